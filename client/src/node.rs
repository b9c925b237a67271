//! The routes of one node, as typed calls.

use electt_crypto::{Hash, PublicKey};
use electt_election::Follower;
use electt_wire::body::Receipt;
use electt_wire::logfile::Reader;
use electt_wire::{
    CertifiedBlock, ConstituencyId, Digest, Message, OutcomeProof, Reason, SheetId, VoterId,
    encode, printable,
};
use serde::de::DeserializeOwned;

use crate::ClientError;
use crate::api::{
    ApiError, FoundVoter, LookedUp, MAX_WAIT_MS, MessageStatus, Placed, Received, Recorded,
    SignedOn, Status, Submission, Tracked,
};
use crate::lookup::LookupRequest;
use crate::signon::SignOnRequest;

/// How many times [`Node::post`] waits [`MAX_WAIT_MS`] before it gives up.
const MAX_POST_ROUNDS: u32 = 15;

pub struct Reply {
    pub status: u16,
    pub body: Vec<u8>,
}

impl Reply {
    /// What any status but 200 means.
    pub(crate) fn refusal(&self) -> ClientError {
        let status = self.status;
        match serde_json::from_slice(&self.body) {
            Ok(error) => ClientError::Refused(error),
            // A reverse proxy says this in its own way while its node restarts.
            Err(_) if matches!(status, 429 | 502..=504) => {
                let why = format_args!("its proxy answers with HTTP status {status}; retry soon");
                ClientError::Refused(ApiError::new("Busy", why, true))
            }
            Err(_) => bad_answer(format!("HTTP status {status}, which Electt does not send")),
        }
    }
}

/// A way to reach one node.
pub trait Transport {
    /// A POST if there is a body, and otherwise a GET. `path` begins with a slash.
    fn request(
        &self,
        path: &str,
        body: Option<Vec<u8>>,
    ) -> impl Future<Output = Result<Reply, ClientError>>;
}

/// Only [`Node::follow`] checks what the node says. The rest is its word, until a proof or a
/// [`Follower`] bears it out.
#[derive(Clone, Debug)]
pub struct Node<T>(pub T);

pub(crate) fn bad_answer(error: impl ToString) -> ClientError {
    ClientError::BadAnswer(printable(&error.to_string()))
}

impl<T: Transport> Node<T> {
    pub(crate) async fn bytes(
        &self,
        path: &str,
        body: Option<Vec<u8>>,
    ) -> Result<Vec<u8>, ClientError> {
        let reply = self.0.request(path, body).await?;
        if reply.status == 200 {
            return Ok(reply.body);
        }
        Err(reply.refusal())
    }

    pub(crate) async fn json<R: DeserializeOwned>(
        &self,
        path: &str,
        body: Option<Vec<u8>>,
    ) -> Result<R, ClientError> {
        serde_json::from_slice(&self.bytes(path, body).await?).map_err(bad_answer)
    }

    pub async fn status(&self) -> Result<Status, ClientError> {
        self.json("/v1/status", None).await
    }

    /// One page of unchecked blocks; empty if none came within `wait_ms`.
    pub async fn blocks(
        &self,
        from: u64,
        wait_ms: u64,
    ) -> Result<Vec<CertifiedBlock>, ClientError> {
        let page = self.bytes(&format!("/v1/log?from={from}&wait={wait_ms}"), None).await?;
        let mut reader = Reader::new(page.as_slice()).map_err(bad_answer)?;
        std::iter::from_fn(|| reader.next_block().transpose())
            .collect::<Result<_, _>>()
            .map_err(bad_answer)
    }

    /// Checks and applies all the blocks that the node has. If it has none that are new, waits up
    /// to `wait_ms` for one.
    pub async fn follow(
        &self,
        follower: &mut Follower,
        mut wait_ms: u64,
    ) -> Result<(), ClientError> {
        let mut blocks: Vec<CertifiedBlock> = Vec::new();
        loop {
            let before = follower.next_height();
            let page = self.blocks(before + blocks.len() as u64, wait_ms).await?;
            if page.is_empty() {
                return Ok(());
            }
            blocks.extend(page);
            follower.extend(&blocks)?;
            blocks.drain(..(follower.next_height() - before) as usize);
            // A block that the follower left is followed at once by the one that it needs.
            wait_ms = if blocks.is_empty() { 0 } else { MAX_WAIT_MS };
        }
    }

    /// Once this returns, the node holds the message on disk until it is in the log.
    pub async fn submit(&self, message: &Message) -> Result<MessageStatus, ClientError> {
        self.json("/v1/messages", Some(encode(message))).await
    }

    pub async fn message(
        &self,
        digest: Digest,
        wait_ms: u64,
    ) -> Result<MessageStatus, ClientError> {
        self.json(&format!("/v1/messages/{digest}?wait={wait_ms}"), None).await
    }

    /// Submits a message, and waits until it is applied or ignored.
    pub async fn post(&self, message: &Message) -> Result<Placed, ClientError> {
        for _ in 0..MAX_POST_ROUNDS {
            let mut status = self.submit(message).await?;
            if status.placed.is_none() {
                status = self.message(status.digest, MAX_WAIT_MS).await?;
            }
            let Some(placed) = status.placed else { continue };
            let Some(code) = placed.ignored else { return Ok(placed) };
            return Err(
                Reason::from_code(code).map_or_else(|| bad_answer("an unknown reason"), Into::into)
            );
        }
        Err(bad_answer("the message is still in no block; the log may have stalled"))
    }

    pub async fn voter(
        &self,
        constituency: ConstituencyId,
        identity: PublicKey,
    ) -> Result<VoterId, ClientError> {
        let found: FoundVoter =
            self.json(&format!("/v1/voters/{constituency}/{identity}"), None).await?;
        Ok(found.voter)
    }

    /// Hands a vote or a revocation to a station. Sending it again gives the same answer.
    pub async fn cast(&self, submission: &Submission) -> Result<Option<Receipt>, ClientError> {
        let received: Received = self.json("/v1/votes", Some(encode(submission))).await?;
        Ok(received.receipt.map(|receipt| receipt.0))
    }

    /// The unchecked proof of what became of the message or vote with this hash.
    pub async fn outcome(
        &self,
        hash: Hash,
        wait_ms: u64,
    ) -> Result<Option<OutcomeProof>, ClientError> {
        let recorded: Recorded =
            self.json(&format!("/v1/outcomes/{hash}?wait={wait_ms}"), None).await?;
        Ok(recorded.proof.map(|proof| proof.0))
    }

    pub async fn track(&self, sheet: SheetId) -> Result<Tracked, ClientError> {
        self.json(&format!("/v1/sheets/{sheet}"), None).await
    }

    pub async fn sign_on(&self, request: &SignOnRequest) -> Result<SignedOn, ClientError> {
        self.json("/v1/sign-ons", Some(encode(request))).await
    }

    pub async fn look_up(&self, request: &LookupRequest) -> Result<LookedUp, ClientError> {
        self.json("/v1/lookups", Some(encode(request))).await
    }
}
