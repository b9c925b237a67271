//! The way of a message from a caller, a duty or gossip into the pool.
//!
//! One job at a time checks all that has gathered meanwhile. So messages keep their order, their
//! signatures are checked as a batch, and one write to the disk serves many callers.

use std::collections::VecDeque;

use electt_client::api::ApiError;
use electt_consensus::Amount;
use electt_crypto::{Claim, verify_each};
use electt_election::{Refusal, State, StoreError, admit};
use electt_p2p::PeerId;
use electt_wire::{Digest, Message, MessageError, Reason, Time, decode_each};

use super::job::Finished;
use super::parcel::Verdicts;
use super::pool::{Admitted, is_by_sheet_key};
use super::{Action, Caller, Core, CoreError, GossipId, Lane, Reply};
use crate::host::{StateView, View};
use crate::limits::{CHECKED_AT_ONCE, EARLY, EARLY_MS, PARCEL, UNCHECKED};

#[derive(Default)]
pub(super) struct Intake {
    /// From callers and duties. Gossip cannot take their room.
    local: Queue,
    /// From strangers, and from the log's servers.
    gossip: [Queue; 2],
    /// Likewise, waiting for the next block. A quicker node answers a block before this one has
    /// executed it, and dropping that answer would cost the wait for its next offer.
    early: [Queue; 2],
    verdicts: Verdicts,
    checking: bool,
}

#[derive(Clone, Copy)]
enum Source {
    /// A caller or, with none, a duty.
    Local(Option<Caller>),
    Gossip(GossipId, PeerId),
    /// Gossip that has had its verdict, and is worth judging again until this steady time.
    Early(Time, PeerId),
}

struct Unchecked {
    source: Source,
    digest: Digest,
    message: Message,
}

pub(super) struct Checked(Unchecked, Finding);

enum Finding {
    Unsound(MessageError),
    Refused(Refusal),
    Admitted { by_sheet_key: bool },
}

#[derive(Default)]
struct Queue {
    items: VecDeque<Unchecked>,
    bytes: usize,
}

impl Queue {
    /// Returns whether there was room.
    fn push(&mut self, item: Unchecked, limit: Amount) -> bool {
        let bytes = self.bytes + item.message.encoded_len();
        let room = self.items.len() < limit.messages && bytes <= limit.bytes;
        if room {
            self.bytes = bytes;
            self.items.push_back(item);
        }
        room
    }

    fn take(&mut self, limit: Amount) -> Vec<Unchecked> {
        let (mut taken, before) = (Vec::new(), self.bytes);
        while taken.len() < limit.messages
            && before - self.bytes < limit.bytes
            && let Some(item) = self.items.pop_front()
        {
            self.bytes -= item.message.encoded_len();
            taken.push(item);
        }
        taken
    }
}

impl Intake {
    pub fn retry_early(&mut self, now: Time) {
        for (early, gossip) in self.early.iter_mut().zip(&mut self.gossip) {
            for item in std::mem::take(early).items {
                if matches!(item.source, Source::Early(until, _) if until > now) {
                    gossip.push(item, UNCHECKED);
                }
            }
        }
    }
}

fn check(view: &dyn View, items: Vec<Unchecked>) -> Result<Vec<Checked>, StoreError> {
    let claim = |Unchecked { digest, message, .. }: &Unchecked| Claim {
        key: message.signer,
        digest: digest.0,
        signature: message.signature,
    };
    let signed = verify_each(&items.iter().map(claim).collect::<Vec<_>>());
    let judge = |(item, signed): (Unchecked, bool)| {
        let finding = match signed.then(|| item.message.decode_body()) {
            None => Finding::Unsound(MessageError::BadSignature),
            Some(Err(error)) => Finding::Unsound(error.into()),
            Some(Ok(body)) => match admit(&StateView(view), &item.message, item.digest, &body)? {
                Ok(()) => Finding::Admitted { by_sheet_key: is_by_sheet_key(&body) },
                Err(refusal) => Finding::Refused(refusal),
            },
        };
        Ok(Checked(item, finding))
    };
    items.into_iter().zip(signed).map(judge).collect()
}

fn may_be_early(refusal: &Refusal) -> bool {
    use Reason::*;
    let Refusal::Rule(reason) = refusal else { return matches!(refusal, Refusal::TooSoon(_)) };
    matches!(
        reason,
        UnknownSigner
            | WrongRole
            | TooEarly
            | NoSuchVote
            | StationsOpen
            | NotTheReceiver
            | NoCustody
    )
}

impl Core {
    pub(super) fn post(&mut self, caller: Option<Caller>, message: Message) {
        let digest = message.digest(self.log);
        if caller.is_none() && self.pool.owns(&digest) {
            return;
        }
        let item = Unchecked { source: Source::Local(caller), digest, message };
        if let (false, Some(caller)) = (self.intake.local.push(item, UNCHECKED), caller) {
            let why = "this node has too many messages to check; retry in a few seconds";
            self.actions.push_back(Action::Reply(caller, Err(ApiError::new("Busy", why, true))));
        }
    }

    pub(super) fn hear_parcel(
        &mut self,
        id: GossipId,
        from: PeerId,
        bytes: &[u8],
    ) -> Result<(), CoreError> {
        let messages: Vec<Message> = match decode_each(bytes, PARCEL.messages) {
            Ok(messages) => messages,
            Err(error) => {
                self.reject(id, from, format_args!("it is not a message: {error}"));
                return Ok(());
            }
        };
        self.intake.verdicts.expect(id, messages.len());
        let side = self.side_of(from);
        for message in messages {
            let digest = message.digest(self.log);
            if let Some(relay) = self.pool.hear_again(self.clock.steady, &digest, &message) {
                self.pass_message(id, digest, relay);
                continue;
            }
            let item = Unchecked { source: Source::Gossip(id, from), digest, message };
            if self.too_late(digest)?.is_some() || !self.intake.gossip[side].push(item, UNCHECKED) {
                self.pass_message(id, digest, false);
            }
        }
        Ok(())
    }

    fn pass_message(&mut self, parcel: GossipId, digest: Digest, relay: bool) {
        if let Some(relayed) = self.intake.verdicts.add(parcel, digest, relay) {
            relayed.iter().for_each(|digest| self.pool.note_relayed(self.clock.steady, digest));
            self.pass(parcel, !relayed.is_empty());
        }
    }

    /// Which of a pair of queues takes this peer's gossip.
    fn side_of(&self, peer: PeerId) -> usize {
        self.sync.servers.contains(&peer).into()
    }

    /// A proposal that repeats a logged message is invalid. So this is asked again just before a
    /// message enters the pool, if a block has come since the view that admitted it.
    fn too_late(&self, digest: Digest) -> Result<Option<Refusal>, StoreError> {
        let placement = State::new(&StateView(&*self.machine.disk.view()?)).placement(digest)?;
        let over = self.chain.has_ended().then_some(Refusal::Rule(Reason::ElectionOver));
        Ok(placement.map(Refusal::OnLog).or(over))
    }

    pub(super) fn advance_intake(&mut self) -> Result<(), CoreError> {
        let [strangers, servers] = &mut self.intake.gossip;
        self.health.most_unchecked = self.health.most_unchecked.max(strangers.items.len());
        if self.intake.checking {
            return Ok(());
        }
        let mut items = self.intake.local.take(CHECKED_AT_ONCE);
        items.extend([servers, strangers].into_iter().flat_map(|q| q.take(CHECKED_AT_ONCE)));
        if !items.is_empty() {
            self.intake.checking = true;
            let (view, blocks) = (self.machine.disk.view()?, self.chain.blocks());
            self.compute(Lane::Check, move || Ok(Finished::Checked(blocks, check(&*view, items)?)));
        }
        Ok(())
    }

    pub(super) fn checked(&mut self, blocks: u64, checked: Vec<Checked>) -> Result<(), CoreError> {
        self.intake.checking = false;
        let (mut changes, mut replies) = (Vec::new(), Vec::new());
        let is_outdated = blocks < self.chain.blocks();
        for Checked(item, mut finding) in checked {
            if is_outdated
                && matches!(finding, Finding::Admitted { .. })
                && let Some(refusal) = self.too_late(item.digest)?
            {
                finding = Finding::Refused(refusal);
            }
            let Source::Local(caller) = item.source else {
                self.take_gossip(blocks, item, finding);
                continue;
            };
            let Unchecked { digest, message, .. } = item;
            let answer = match finding {
                Finding::Admitted { by_sheet_key } => self
                    .pool
                    .own(self.clock.steady, Admitted { digest, message, by_sheet_key, blocks })
                    .map(|change| changes.extend(change))
                    .map(|()| Reply::Posted(digest))
                    .map_err(|error| ApiError::new("Busy", error, true)),
                Finding::Refused(refusal) => explain(refusal).map(|()| Reply::OnLog(digest)),
                Finding::Unsound(error) => {
                    let why = format_args!("the message cannot go on the log: {error}");
                    Err(ApiError::new("Malformed", why, false))
                }
            };
            replies.extend(caller.map(|caller| Action::Reply(caller, answer)));
        }
        if !changes.is_empty() {
            self.machine.disk.commit(&changes)?;
        }
        self.actions.extend(replies);
        if is_outdated {
            self.intake.retry_early(self.clock.steady);
            self.pool.sweep_soon(self.clock.steady);
        }
        Ok(())
    }

    fn take_gossip(&mut self, blocks: u64, item: Unchecked, finding: Finding) {
        let (Unchecked { source, digest, message }, now) = (item, self.clock.steady);
        let relay = match (finding, source) {
            (Finding::Unsound(error), Source::Gossip(id, from)) => {
                if self.intake.verdicts.spoil(id) {
                    self.reject(id, from, format_args!("a message is unsound: {error}"));
                }
                return;
            }
            (Finding::Admitted { by_sheet_key }, _) => {
                self.pool.hear(now, Admitted { digest, message, by_sheet_key, blocks })
            }
            (Finding::Refused(refusal), Source::Gossip(_, from) | Source::Early(_, from))
                if may_be_early(&refusal) =>
            {
                let source = match source {
                    Source::Early(..) => source,
                    _ => Source::Early(now.plus(EARLY_MS), from),
                };
                let side = self.side_of(from);
                self.intake.early[side].push(Unchecked { source, digest, message }, EARLY);
                false
            }
            _ => false,
        };
        if let Source::Gossip(id, _) = source {
            self.pass_message(id, digest, relay);
        }
    }
}

/// Sending a message again is always safe, so one that is on the log is no error.
fn explain(refusal: Refusal) -> Result<(), ApiError> {
    match refusal {
        Refusal::OnLog(_) => Ok(()),
        Refusal::Rule(reason) => Err(reason.into()),
        Refusal::OverQuota | Refusal::OverAllowance(_) => {
            Err(ApiError::new("OverQuota", refusal, false))
        }
        Refusal::TooSoon(_) => Err(ApiError::new(Reason::TooEarly.name(), refusal, true)),
        Refusal::NoLog => Err(ApiError::new("Busy", refusal, true)),
    }
}
