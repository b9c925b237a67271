//! From a message's type to its handler.

use electt_crypto::PublicKey;
use electt_wire::Reason;
use electt_wire::body::{Body, Target};

use super::{Handled, Run};
use crate::state::Entity;

impl Run<'_> {
    pub(super) fn dispatch(&mut self, key: PublicKey, body: Body) -> Handled {
        self.still_wanted(&body)?;
        // Neither the first key nor a sheet key has a parent in the trust tree.
        let body = match body {
            Body::Bootstrap(profile) if self.state.tip()?.is_none() => {
                return self.bootstrap(key, profile);
            }
            Body::Confirm { sheet, confirm, receipt } => {
                return self.confirm(key, sheet, confirm, receipt.as_ref());
            }
            body => body,
        };
        let signer = self.authorise(key, &body)?;
        let by = signer.id;
        match body {
            Body::Bootstrap(_) | Body::Confirm { .. } => Err(Reason::WrongRole.into()),
            Body::Key { key, role, profile } => {
                self.announce_key(Entity::new(key, role, Some(by), profile))
            }
            Body::Teller { key, profile, consent } => {
                self.add_teller(signer, key, profile, &consent)
            }
            Body::Profile(profile) => self.own_profile(signer, profile),
            Body::Revoke(Target::Key { entity, subtree }) => self.revoke_key(by, entity, subtree),
            Body::Revoke(Target::Election) => self.call_off(),
            Body::Revoke(Target::Station(id)) => self.revoke_station(id),
            Body::Revoke(Target::Provider(id)) => self.revoke_provider(id),
            Body::Revoke(Target::Constituency(id)) => self.revoke_constituency(id),
            Body::Revoke(Target::Seat { constituency, member }) => {
                self.unseat(constituency, member)
            }
            Body::Revoke(Target::Voters(voters)) => self.revoke_voters(&voters),
            Body::Election(election) => self.announce_election(election),
            Body::HandOver(instances) => self.hand_over(&instances),
            Body::Station(station) => self.announce_station(station),
            Body::StationInstances { station, instances } => {
                self.staff_station(station, &instances)
            }
            Body::Provider(provider) => self.announce_provider(&provider),
            Body::Constituency(rules) => self.announce_constituency(&rules),
            Body::Seat { constituency, member, choice } => self.seat(constituency, member, choice),
            Body::Voters(voters) => self.register_voters(&voters),
            Body::Registry { constituency, provider, hash } => {
                self.registry(by, constituency, provider, hash)
            }

            Body::Transport { attempt: None, key } => self.member_transport(signer, &key),
            Body::Transport { attempt: Some(attempt), key } => self.transport(by, attempt, &key),
            Body::Deal { attempt, deal } => self.deal(by, attempt, deal),
            Body::Complaint { attempt, dealer, complaint } => {
                self.complain(by, attempt, dealer, &complaint)
            }
            Body::Announce { attempt, deals, key, members, threshold } => {
                self.announce_group(by, attempt, deals, &key, &members, threshold)
            }
            Body::Drop { constituency, member } => self.drop_member(constituency, member),
            Body::Seal { charter } => self.seal(charter),

            Body::Approval { fingerprint, constituency, approve } => {
                self.approve(by, fingerprint, constituency, approve)
            }
            Body::Opening { fingerprint } => self.opening(by, fingerprint),
            Body::Batch(batch) => self.batch(&signer, &batch),
            Body::Account(lines) => self.account(&signer, &lines),
            Body::CloseEarly { constituency } => self.close_early(by, constituency),
            Body::VotingFinished { station: None, erased, batches } => {
                self.election_finished(by, erased, batches)
            }
            Body::VotingFinished { station: Some(station), erased, batches } => {
                self.station_finished(by, station, erased, batches)
            }

            Body::Dispute(dispute) => self.raise_dispute(by, dispute),
            Body::Decision { dispute, answer } => self.decide(by, dispute, answer),
            Body::Expose { constituency, share, seen } => {
                self.expose(by, constituency, share, &seen)
            }
            Body::Transfer { to } => self.transfer(&signer, to),
            Body::Custody { member } => self.custody(by, member),
            Body::ExposeFor { member, constituency, share, seen } => {
                self.has_custody(by, member)?;
                self.expose(member, constituency, share, &seen)
            }
            Body::RevokeShare { fingerprint, constituency } => {
                self.revoke_share(by, fingerprint, constituency)
            }
            Body::Verdict { accepted } => self.verdict(by, accepted),

            Body::ShuffleStart { pile, round, start } => self.start_shuffle(by, pile, round, start),
            Body::ShufflePart { pile, start, number, part } => {
                self.shuffle_part(by, pile, start, number, part)
            }
            Body::Shares { work, shares } => self.shares(by, work, shares),
            Body::Result(result) => self.result(by, &result),
            Body::Erasure { erased } => self.erasure(by, erased),
            Body::Attestation { subject, signature } => self.attest(subject, signature),
            Body::Evidence(votes) => self.evidence(&votes),
        }
    }
}
