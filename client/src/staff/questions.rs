//! What a teller asks of its station: what the log says, and what the station holds besides.
//!
//! Casting keys and identity strings are public. Were these questions open to all, anyone could
//! ask them again and again, and so put a time on each vote. For the same reason a question names
//! the time, so that one that is overheard is soon of no use.

use bincode::{Decode, Encode};
use electt_crypto::{Hash, Hasher, PublicKey, Signature};
use electt_wire::body::{SheetContent, Token};
use electt_wire::{
    ConstituencyId, EntityId, Fingerprint, SheetId, StationId, Time, VoterId, encode,
};
use serde::{Deserialize, Serialize};

use super::{TellerLink, is_fresh};
use crate::api::Encoded;
#[cfg(feature = "schema")]
use crate::api::schema;
use crate::node::bad_answer;
use crate::{ClientError, Node, Transport};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub enum Question {
    /// The sheets with this casting key.
    Papers(PublicKey),
    /// The voter with this identity string.
    Elector(ConstituencyId, PublicKey),
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct DeskRequest {
    pub question: Question,
    /// By the station's clock.
    pub time: Time,
    pub teller: PublicKey,
    pub signature: Signature,
}

fn digest(fingerprint: Fingerprint, time: Time, question: &Question) -> Hash {
    Hasher::new("desk-question").hash(&fingerprint.0).u64(time.0).bytes(&encode(question)).finish()
}

impl DeskRequest {
    pub fn is_signed(&self, fingerprint: Fingerprint) -> bool {
        self.teller.verifies(&digest(fingerprint, self.time, &self.question), &self.signature)
    }

    pub fn is_fresh(&self, now: Time) -> bool {
        is_fresh(self.time, now)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum DeskAnswer {
    Papers(Vec<Paper>),
    Elector(Elector),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct TellerStatus {
    #[cfg_attr(feature = "schema", schemars(with = "schema::Hex"))]
    pub id: EntityId,
    #[cfg_attr(feature = "schema", schemars(with = "schema::Hex"))]
    pub key: PublicKey,
    pub name: String,
    #[cfg_attr(feature = "schema", schemars(with = "schema::Hex"))]
    pub station: StationId,
    /// The instance that answers.
    #[cfg_attr(feature = "schema", schemars(with = "schema::Hex"))]
    pub instance: EntityId,
    /// On the log, or so far only here.
    pub revoked: bool,
    /// The station takes votes now.
    pub open: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Paper {
    pub content: Encoded<SheetContent>,
    pub state: PaperState,
    /// The one issued here for it, whatever has become of it since.
    pub token: Option<Encoded<Token>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum PaperState {
    Unused,
    /// Here.
    Issued,
    Used,
    /// Its vote was taken back by the teller who registered it.
    Revoked,
    /// For its marks.
    Rejected,
    /// Its voter was given another sheet here.
    Spoiled,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Elector {
    #[cfg_attr(feature = "schema", schemars(with = "schema::Hex"))]
    pub voter: VoterId,
    /// Where the voter may vote. With none, at all of the constituency's stations.
    #[cfg_attr(feature = "schema", schemars(with = "Vec<schema::Hex>"))]
    pub stations: Vec<StationId>,
    pub voted: bool,
    /// The sheet issued to the voter here, until it is used or rejected.
    #[cfg_attr(feature = "schema", schemars(with = "Option<schema::Hex>"))]
    pub issued: Option<SheetId>,
}

impl TellerLink {
    /// `clock` is the station's, from its `/v1/status`.
    pub fn sign(&self, question: Question, clock: Time) -> DeskRequest {
        let key = self.key();
        let signature = key.sign(&digest(self.fingerprint, clock, &question));
        DeskRequest { question, time: clock, teller: key.public(), signature }
    }
}

impl<T: Transport> Node<T> {
    /// Only an instance of the teller's own station answers.
    pub async fn teller(&self, key: PublicKey) -> Result<TellerStatus, ClientError> {
        self.json(&format!("/v1/tellers/{key}"), None).await
    }

    /// Anyone can give a sheet another's casting key, so there may be more than one.
    pub async fn papers(
        &self,
        link: &TellerLink,
        caster: PublicKey,
        clock: Time,
    ) -> Result<Vec<Paper>, ClientError> {
        let request = link.sign(Question::Papers(caster), clock);
        match self.json("/v1/desk", Some(encode(&request))).await? {
            DeskAnswer::Papers(papers) => Ok(papers),
            DeskAnswer::Elector(_) => Err(bad_answer("it is not a list of sheets")),
        }
    }

    /// Refused with `NotFound` if the roll has no such voter.
    pub async fn elector(
        &self,
        link: &TellerLink,
        constituency: ConstituencyId,
        identity: PublicKey,
        clock: Time,
    ) -> Result<Elector, ClientError> {
        let request = link.sign(Question::Elector(constituency, identity), clock);
        match self.json("/v1/desk", Some(encode(&request))).await? {
            DeskAnswer::Elector(elector) => Ok(elector),
            DeskAnswer::Papers(_) => Err(bad_answer("it is not about a voter")),
        }
    }
}
