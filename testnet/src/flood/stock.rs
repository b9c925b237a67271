//! What a flood is made of.

use electt_client::api::Submission;
use electt_crypto::{Seed, SigningKey, system_rng};
use electt_wire::body::Body;
use electt_wire::{LogId, Message, VoterId, encode};

use crate::{Ballot, Election, Name, TestnetError};

pub(super) const UNDECODABLE: &[u8] = &[0xff; 2000];

/// All are encoded.
pub(super) struct Stock {
    /// The station has given a receipt for it.
    pub taken_vote: Vec<u8>,
    pub forged_vote: Vec<u8>,
    pub unenrolled_vote: Vec<u8>,
    pub logged: Vec<Vec<u8>>,
    log: LogId,
    /// No log knows it.
    key: SigningKey,
    nonce: u64,
}

fn new_key() -> SigningKey {
    SigningKey::from_seed(&Seed::random(&mut system_rng()))
}

impl Stock {
    pub async fn gather(election: &mut Election) -> Result<Self, TestnetError> {
        let (booth, network) = (election.booth()?, election.network());
        let ballot = election.prepare(1).await?.pop().ok_or(TestnetError::NotOpen)?;
        election.step(booth.hand_in(&ballot)).await??;
        let (taken, station) = (ballot.submission(), network.node(Name::Station)?);

        let Submission::Vote { sheet: Some(sheet), vote, .. } = &taken else {
            return Err(TestnetError::NotOpen);
        };
        let ballot_box = station.ballot_box(booth.sealed(), sheet.content.constituency).await?;
        let blank = |voter: VoterId| {
            Ballot::make(&ballot_box, voter, new_key(), &[]).map(|made| encode(&made.submission()))
        };
        let blocks = station.blocks(1, 0).await?;
        Ok(Self {
            taken_vote: encode(&taken),
            forged_vote: blank(vote.token.casting.voter)?,
            unenrolled_vote: blank(VoterId::default())?,
            logged: blocks.iter().flat_map(|block| &block.block.messages).map(encode).collect(),
            log: network.ready(Name::Station)?.log,
            key: new_key(),
            nonce: 0,
        })
    }

    fn sign(&mut self) -> Message {
        self.nonce += 1;
        Message::sign(self.log, &self.key, self.nonce, &Body::Verdict { accepted: true })
            .expect("a verdict is far below the limit on a body")
    }

    /// A new one each time. Its signature is right, so a node cannot blame whoever passes it on.
    pub fn of_unknown_key(&mut self) -> Vec<u8> {
        encode(&self.sign())
    }

    pub fn badly_signed(&mut self) -> Vec<u8> {
        encode(&Message { nonce: 0, ..self.sign() })
    }
}
