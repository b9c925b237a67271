//! What nodes and clients read from the state.

use electt_crypto::attest::Attestation;
use electt_crypto::ceremony::Deal;
use electt_crypto::{Hash, Hasher, List, Point, PublicKey};
use electt_tally::ContestResult;
use electt_wire::body::{
    Attempt, Constituency, Declared, Election, GroupId, PileId, Provider, Subject, Work,
};
use electt_wire::charter::Charter;
use electt_wire::limits::{HEARTBEAT_MS, MAX_CONSTITUENCIES};
use electt_wire::{
    ConstituencyId, Digest, DisputeId, EntityId, LogId, Neighbours, ProviderId, SheetId, StationId,
    Time, VoterId, encode,
};

use super::tables::*;
use super::*;

pub(super) type Found<T> = Result<Option<T>, StoreError>;

/// What a transport key's proof is bound to. A member's key has no attempt.
pub fn transport_context(log: LogId, holder: EntityId, attempt: Option<Attempt>) -> Hash {
    Hasher::new("transport-context").hash(&log.0).hash(&holder.0).bytes(&encode(&attempt)).finish()
}

/// What the identity keys of one provider in one constituency are bound to.
pub fn identity_context(log: LogId, constituency: ConstituencyId, provider: ProviderId) -> Hash {
    Hasher::new("identity-context").hash(&log.0).hash(&constituency.0).hash(&provider.0).finish()
}

macro_rules! getters {
    ($($(#[$doc:meta])* $name:ident($($arg:ident: $kind:ty),*) -> $value:ty = $table:ident[$key:expr];)*) => {
        $($(#[$doc])* pub fn $name(&self, $($arg: $kind),*) -> Found<$value> {
            self.get($table, $key)
        })*
    };
}

impl State<'_> {
    getters! {
        /// `None` before the first block.
        tip() -> Tip = TIP[()];
        election() -> Election = ELECTION[()];
        /// `None` before the seal.
        charter() -> Charter = CHARTER[()];
        placement(digest: Digest) -> Placement = MESSAGES[digest];
        entity(id: EntityId) -> Entity = ENTITIES[id];
        entity_id(key: PublicKey) -> EntityId = KEYS[key];
        /// To whom this member has handed its token.
        transfer(member: EntityId) -> Transfer = TRANSFERS[member];
        station(id: StationId) -> StationRecord = STATIONS[id];
        provider(id: ProviderId) -> Provider = PROVIDERS[id];
        rules(id: ConstituencyId) -> Constituency = RULES[id];
        standing(id: ConstituencyId) -> Standing = STANDINGS[id];
        /// The hash that the provider's registrar posted last.
        registry(id: ConstituencyId, provider: ProviderId) -> Hash = REGISTRIES[(id, provider)];
        group(id: GroupId) -> Group = GROUPS[id];
        voter(id: VoterId) -> VoterRecord = VOTERS[id];
        sheet(id: SheetId) -> SheetRecord = SHEETS[id];
        vote(constituency: ConstituencyId, number: u64) -> VoteRecord = VOTES[(constituency, number)];
        /// Whether `key` confirmed the sheet, or revoked it.
        confirmation(sheet: SheetId, key: PublicKey) -> bool = CONFIRMATIONS[(sheet, key)];
        dispute(id: DisputeId) -> DisputeRecord = DISPUTES[id];
        tally(id: ConstituencyId) -> TallyRecord = TALLIES[id];
        /// The plain ballots of one chunk, once it is decrypted.
        plain(pile: PileId, chunk: u32) -> Vec<Plain> = PLAIN[(pile, chunk)];
        count(id: ConstituencyId) -> ContestResult = COUNTS[id];
        attestation(subject: Subject) -> Attestation = ATTESTATIONS[subject];
    }

    /// Before the first block, that of an election that has not begun.
    pub fn status(&self) -> Result<Status, StoreError> {
        Ok(self.get(STATUS, ())?.unwrap_or_default())
    }

    /// The holder of `key`, revoked or not.
    pub fn entity_of(&self, key: PublicKey) -> Found<(EntityId, Entity)> {
        self.entity_id(key)?.map(|id| Ok((id, self.must(ENTITIES, id)?))).transpose()
    }

    /// Every holder of an announced key, revoked or not.
    pub fn entities(&self) -> Result<Vec<(EntityId, Entity)>, StoreError> {
        self.all(ENTITIES, ())
    }

    pub fn providers(&self) -> Result<Vec<(ProviderId, Provider)>, StoreError> {
        self.all(PROVIDERS, ())
    }

    /// Visits the voters of all constituencies, in the order of their IDs.
    pub fn each_voter(
        &self,
        mut visit: impl FnMut(VoterId, VoterRecord),
    ) -> Result<(), StoreError> {
        self.each(VOTERS, (), |id, voter| {
            visit(id, voter);
            Ok(())
        })
    }

    pub fn voter_id(&self, constituency: ConstituencyId, identity: PublicKey) -> Found<VoterId> {
        Ok(self.get(IDENTITIES, (constituency, identity))?.map(|(voter, _)| voter))
    }

    /// Those who govern `height`, as far as the log has come.
    pub fn neighbours_at(&self, height: u64) -> Found<Neighbours> {
        let mut found = None;
        self.each(NEIGHBOURS, (), |from, neighbours| {
            if from <= height {
                found = Some(neighbours);
            }
            Ok(())
        })?;
        Ok(found)
    }

    pub fn quorums(&self, constituency: ConstituencyId) -> Result<Quorums, StoreError> {
        let mut groups = Vec::new();
        for id in [GroupId::Candidates(constituency), GroupId::Observers(constituency)] {
            groups.extend(self.group(id)?.filter(|group| !group.is_empty()));
        }
        Ok(Quorums(groups))
    }

    /// The names of members dropped from a constituency's groups and, where some candidates hold
    /// keys, of the standing ones who have no seat.
    pub fn left_out(&self, id: ConstituencyId) -> Result<Vec<String>, StoreError> {
        let (rules, seats) = (self.must(RULES, id)?, self.must(STANDINGS, id)?.seats);
        let mut names: Vec<String> = Vec::new();
        for member in self.quorums(id)?.0.iter().flat_map(|group| &group.dropped) {
            names.push(self.must(ENTITIES, *member)?.profile.name.as_str().to_owned());
        }
        let seated: Vec<u16> = seats.iter().filter_map(|(_, choice)| *choice).collect();
        let unseated = (0..)
            .zip(&rules.choices)
            .filter(|(at, choice)| !seated.is_empty() && !choice.withdrawn && !seated.contains(at));
        names.extend(unseated.map(|(_, choice)| choice.name.as_str().to_owned()));
        Ok(names)
    }

    /// The keys that a constituency's sheets are encrypted to, outermost first, once all are usable.
    pub fn sheet_keys(&self, constituency: ConstituencyId) -> Found<Vec<Point>> {
        let mut groups = self.quorums(constituency)?.0;
        let Some(instances) = self.group(GroupId::Encryption)? else { return Ok(None) };
        groups.push(instances);
        Ok(groups.iter().map(|group| group.usable()?.point()).collect())
    }

    /// The deals posted so far in the group's current attempt, in the holders' order.
    pub fn deals(&self, group: &Group) -> Result<Vec<Deal>, StoreError> {
        let dealers = (0..).zip(&group.holders).filter(|(_, holder)| holder.dealt);
        dealers.map(|(index, _)| self.must(DEALS, (group.id, index))).collect()
    }

    pub fn has_said(&self, instance: EntityId, notice: Notice) -> Result<bool, StoreError> {
        Ok(self.get(NOTICES, (instance, notice))?.is_some())
    }

    pub fn has_batch(&self, instance: EntityId, number: u32) -> Result<bool, StoreError> {
        Ok(self.get(BATCHES, (instance, number))?.is_some())
    }

    /// Each fault on the log, with the height at which it was first seen.
    pub fn faults(&self) -> Result<Vec<(EntityId, Fault, u64)>, StoreError> {
        let faults = self.all(FAULTS, ())?.into_iter();
        Ok(faults.map(|((entity, fault), height)| (entity, fault, height)).collect())
    }

    /// The tellers whose votes reached the log after their revocation, and how many did.
    pub fn revoked_tellers_with_votes(&self) -> Result<Vec<(EntityId, u64)>, StoreError> {
        let mut tellers = Vec::new();
        self.each(ENTITIES, (), |id, entity| {
            tellers
                .extend(Some((id, entity.votes_after_revocation)).filter(|(_, votes)| *votes > 0));
            Ok(())
        })?;
        Ok(tellers)
    }

    /// Whether members may now say "free and fair": voting has ended, and each of the
    /// constituency's stations is closed, excluded or waived.
    pub fn may_expose(&self, status: &Status, id: ConstituencyId) -> Result<bool, StoreError> {
        let (Some(rules), Some(standing)) = (self.rules(id)?, self.standing(id)?) else {
            return Ok(false);
        };
        let open = |station: &StationId| {
            status.unclosed.contains(station) && !standing.dismissed.contains_key(station)
        };
        Ok(matches!(status.phase, Phase::Flush | Phase::Review)
            && standing.failed.is_none()
            && !rules.stations.iter().any(open))
    }

    /// A constituency's disputes, open and settled, by rising ID.
    pub fn disputes(
        &self,
        constituency: ConstituencyId,
    ) -> Result<Vec<(DisputeId, DisputeRecord)>, StoreError> {
        let mut disputes = Vec::new();
        self.each(DISPUTES, (), |id, dispute| {
            disputes.extend((dispute.constituency == constituency).then_some((id, dispute)));
            Ok(())
        })?;
        Ok(disputes)
    }

    /// Every pile of the tally.
    pub fn piles(&self) -> Result<Vec<(PileId, Pile)>, StoreError> {
        self.all(PILES, ())
    }

    /// The shuffles of a pile that are in progress: the mixer, its start's hash, its next part.
    pub fn shuffles(&self, pile: PileId) -> Result<Vec<(EntityId, Hash, u32)>, StoreError> {
        let shuffles = self.all(SHUFFLES, pile)?.into_iter();
        Ok(shuffles.map(|((_, mixer), (start, check))| (mixer, start, check.next_part())).collect())
    }

    /// The work that lacks shares, with the indices of the instances that have posted theirs.
    pub fn pending_work(&self) -> Result<Vec<(Work, Vec<u16>)>, StoreError> {
        self.all(PENDING, ())
    }

    /// The result that instances must post, once every count is done.
    pub fn result(&self, status: &Status) -> Found<List<Declared, MAX_CONSTITUENCIES>> {
        if !matches!(status.phase, Phase::Tally | Phase::Closed) || !status.uncounted.is_empty() {
            return Ok(None);
        }
        let too_long = |_| StoreError::damaged("the result is over its limit");
        let mut result = List::default();
        for &constituency in &status.constituencies {
            let mut line = Declared { constituency, elected: List::default(), figures: None };
            if let (Some(tally), Some(count)) =
                (self.tally(constituency)?, self.count(constituency)?)
            {
                let mut figures = Hasher::new("figures");
                figures.bytes(&count.summary_bytes()).u64(tally.votes).u64(tally.spoiled);
                figures.u64(tally.unconfirmed).hash(&tally.lot_seed.unwrap_or_default());
                line.figures = Some(figures.finish());
                line.elected = List::new(count.elected).map_err(too_long)?;
            }
            result.push(line).map_err(too_long)?;
        }
        Ok(Some(result))
    }

    /// What the instances sign to attest `subject`, once that has happened.
    pub fn attestation_digest(&self, status: &Status, subject: Subject) -> Found<Hash> {
        let Some(fingerprint) = status.fingerprint() else { return Ok(None) };
        let mut hasher = Hasher::new("attestation");
        hasher.hash(&fingerprint.0).bytes(&encode(&subject));
        Ok(match subject {
            Subject::Opening => status.opened.then(|| hasher.finish()),
            Subject::Result if status.phase == Phase::Closed => {
                self.result(status)?.map(|result| hasher.bytes(&encode(&result)).finish())
            }
            Subject::Result => None,
        })
    }

    /// Whether a block at `time` may be the last: the election is over, and either all its closing
    /// notices are in or the wait for them has run out.
    pub fn may_end(&self, time: Time) -> Result<bool, StoreError> {
        let status = self.status()?;
        if !status.phase.is_final() {
            return Ok(false);
        }
        if time >= status.since.plus(status.last_block_wait_ms) {
            return Ok(true);
        }
        let closed = status.phase == Phase::Closed;
        for &instance in &status.instances {
            if self.must(ENTITIES, instance)?.revoked {
                continue;
            }
            for id in [GroupId::Encryption, GroupId::Identity] {
                if self
                    .must(GROUPS, id)?
                    .holder(instance)
                    .is_some_and(|(_, h)| h.fate == Fate::Held)
                {
                    return Ok(false);
                }
            }
            if closed && !self.has_said(instance, Notice::Result)? {
                return Ok(false);
            }
        }
        let attested = |subject: Subject| Ok(self.attestation(subject)?.is_some());
        Ok(!closed || (attested(Subject::Opening)? && attested(Subject::Result)?))
    }

    /// When a block is due even with no message waiting. `None` before the first and after the last.
    pub fn next_block_due(&self) -> Found<Time> {
        let Some(tip) = self.tip()?.filter(|tip| !tip.header.last) else { return Ok(None) };
        let now = tip.header.time;
        if tip.has_messages || self.may_end(now)? {
            return Ok(Some(now));
        }
        let status = self.status()?;
        let mut due = now.plus(HEARTBEAT_MS).min(status.next_deadline().unwrap_or(Time(u64::MAX)));
        if status.phase == Phase::Voting {
            for &station in &status.unclosed {
                let closes = self.must(STATIONS, station)?.station.closes;
                due = due.min(closes.filter(|closes| *closes > now).unwrap_or(due));
            }
        }
        Ok(Some(due))
    }
}
