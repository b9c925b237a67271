//! What staff tell their station instance, and what it answers.
//!
//! Every order can be given twice without harm. A request still names the time, or anyone who had
//! overheard one could go on watching the queue, and so put a time on each vote.

use bincode::{Decode, Encode};
use electt_crypto::{Hash, Hasher, List, PublicKey, Signature, TooLong};
use electt_wire::body::{Name, Sheet, teller_digest};
use electt_wire::limits::MAX_BODY_BYTES;
use electt_wire::{ConstituencyId, Digest, EntityId, Fingerprint, LogId, StationId, Time, encode};
use serde::{Deserialize, Serialize};

use super::{StaffLink, TellerLink, TellerStatus, is_fresh};
#[cfg(feature = "schema")]
use crate::api::schema;
use crate::node::bad_answer;
use crate::{ClientError, Node, Transport};

/// An encoded [`StaffRequest`], in bytes.
pub const MAX_ORDER_BYTES: usize = MAX_BODY_BYTES;
/// Sheets in one order.
const MAX_ORDER_SHEETS: usize = 128;

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub enum Order {
    Status,
    /// Needs the log. Answered with [`StaffAnswer::Posted`].
    AddTeller {
        key: PublicKey,
        name: Name,
        consent: Signature,
    },
    RevokeTeller(EntityId),
    /// Printed sheets, for the log: all of them, or none.
    Sheets(List<Sheet, MAX_ORDER_SHEETS>),
    /// Final.
    Close,
    /// Begins a bundle. Answered with [`StaffAnswer::Bundle`]. The same request again adds no
    /// votes to it.
    Bundle,
    /// One of the batches that a bundle's head lists. Answered with [`StaffAnswer::Batch`].
    Batch(u32),
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct StaffRequest {
    pub order: Order,
    /// By the station's clock, so that the staff's own may be wrong.
    pub time: Time,
    /// By the staff key, which belongs to one instance.
    pub signature: Signature,
}

fn digest(fingerprint: Fingerprint, time: Time, order: &Order) -> Hash {
    Hasher::new("staff-order").hash(&fingerprint.0).u64(time.0).bytes(&encode(order)).finish()
}

impl StaffRequest {
    pub fn is_signed(&self, fingerprint: Fingerprint, staff: PublicKey) -> bool {
        staff.verifies(&digest(fingerprint, self.time, &self.order), &self.signature)
    }

    pub fn is_fresh(&self, now: Time) -> bool {
        is_fresh(self.time, now)
    }
}

/// Whatever the order changed is on the station's disk.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum StaffAnswer {
    Status(Box<StationStatus>),
    /// The message that is on its way to the log.
    Posted(#[cfg_attr(feature = "schema", schemars(with = "schema::Hex"))] Digest),
    /// The bundle is `head`, in hexadecimal, followed by each of these batches.
    Bundle {
        head: String,
        batches: Vec<u32>,
    },
    /// In hexadecimal.
    Batch(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum Stage {
    /// Voting has not opened.
    Waiting,
    Open,
    /// Its clock is past its closing time, and may be wrong. Setting it right opens it again.
    Paused,
    /// For good. The log does not have all of its votes and notices yet.
    Closed,
    /// The log has all that it had to say.
    Finished,
}

/// One station instance's word.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct StationStatus {
    pub name: String,
    #[cfg_attr(feature = "schema", schemars(with = "schema::Hex"))]
    pub log: LogId,
    #[cfg_attr(feature = "schema", schemars(with = "schema::Hex"))]
    pub station: StationId,
    #[cfg_attr(feature = "schema", schemars(with = "schema::Hex"))]
    pub instance: EntityId,
    pub stage: Stage,
    #[cfg_attr(feature = "schema", schemars(with = "schema::Millis"))]
    pub opens: Time,
    #[cfg_attr(feature = "schema", schemars(with = "schema::Millis"))]
    pub closes: Time,
    /// The time by its own clock.
    #[cfg_attr(feature = "schema", schemars(with = "schema::Millis"))]
    pub clock: Time,
    /// While it is paused: in how many milliseconds it closes for good.
    pub grace_ms: Option<u64>,
    /// It still holds its share of the station's identity key.
    pub has_share: bool,
    /// It has a peer, or keeps the log alone.
    pub linked: bool,
    pub peers: u64,
    /// The time of its newest block.
    #[cfg_attr(feature = "schema", schemars(with = "schema::Millis"))]
    pub block: Time,
    /// Votes, rejected papers and revocations that it has not seen on the log.
    pub votes: u64,
    /// The same for printed sheets.
    pub sheets: u64,
    /// The batches that it has made of those.
    pub batches: u64,
    /// How many more references it will look up.
    pub lookups: u64,
    /// Those that this instance added.
    pub tellers: Vec<TellerStatus>,
    /// One line for each of its contests that takes paper.
    pub account: Vec<AccountLine>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct AccountLine {
    #[cfg_attr(feature = "schema", schemars(with = "schema::Hex"))]
    pub constituency: ConstituencyId,
    pub name: String,
    /// Tokens, those for spoiled sheets included.
    pub issued: u32,
    pub spoiled: u32,
}

impl StaffLink {
    /// `clock` is the station's, from its `/v1/status`.
    pub fn sign(&self, order: Order, clock: Time) -> StaffRequest {
        let signature = self.key().sign(&digest(self.fingerprint, clock, &order));
        StaffRequest { order, time: clock, signature }
    }

    /// The link of the teller with this name, and the order that adds them unless they are there.
    /// The key follows from the name, so adding someone twice adds them once. Someone who was
    /// revoked gets a new one.
    pub fn teller(
        &self,
        status: &StationStatus,
        name: &str,
    ) -> Result<(TellerLink, Option<Order>), TooLong> {
        let named = || status.tellers.iter().filter(|teller| teller.name == name);
        let earlier = named().filter(|teller| teller.revoked).count() as u64;
        let secret = self.secret.derive("teller", &encode(&(name, earlier)));
        let link = TellerLink { node: self.node.clone(), fingerprint: self.fingerprint, secret };
        let (key, name) = (link.key(), Name::new(name)?);
        let consent = key.sign(&teller_digest(status.log, status.instance));
        let known = named().any(|teller| teller.key == key.public());
        Ok((link, (!known).then(|| Order::AddTeller { key: key.public(), name, consent })))
    }
}

impl<T: Transport> Node<T> {
    pub async fn staff(&self, link: &StaffLink, order: Order) -> Result<StaffAnswer, ClientError> {
        let status = self.status().await?;
        if let Some(found) = status.fingerprint.filter(|found| *found != link.fingerprint) {
            return Err(ClientError::OtherElection { found, expected: link.fingerprint });
        }
        self.json("/v1/staff", Some(encode(&link.sign(order, status.clock)))).await
    }

    /// Gives an order that is answered with the station's status.
    pub async fn station(
        &self,
        link: &StaffLink,
        order: Order,
    ) -> Result<StationStatus, ClientError> {
        match self.staff(link, order).await? {
            StaffAnswer::Status(status) => Ok(*status),
            _ => Err(bad_answer("it is not a station's status")),
        }
    }

    /// Hands over printed sheets, in as many orders as they need. Then they are on disk.
    pub async fn lodge(&self, link: &StaffLink, sheets: &[Sheet]) -> Result<(), ClientError> {
        let largest = sheets.iter().map(|sheet| encode(sheet).len()).max().unwrap_or(1);
        let at_once = (MAX_ORDER_BYTES / 2 / largest).clamp(1, MAX_ORDER_SHEETS);
        for part in sheets.chunks(at_once) {
            self.station(link, Order::Sheets(List::new(part.to_vec())?)).await?;
        }
        Ok(())
    }
}
