//! One vote: whether it is sound, and whether it is the one that counts.

use electt_crypto::{Claim, Hash, PublicKey, verify_each};
use electt_wire::body::{Channel, GroupId, Role, TokenEntry, Via, Vote, grant_digest};
use electt_wire::limits::MAX_SEQUENCE;
use electt_wire::{ConstituencyId, EntityId, Reason, SheetId};

use super::batch::{Desk, Served};
use super::{Handled, Run, Stop};
use crate::StoreError;
use crate::state::tables::{ENTITIES, GROUPS, SHEETS, VOTERS, VOTES};
use crate::state::{Dismissal, Phase, SheetRecord, Void, VoteRecord, VoterRecord};

/// The signatures that a vote rests on, each with the reason to give if it is wrong.
type Claims = Vec<(Claim, Reason)>;

impl Run<'_> {
    /// Judges and applies votes in order. Each comes with its registering teller, or the reason
    /// why it has none.
    pub(super) fn add_votes(
        &mut self,
        desk: &mut Desk,
        votes: &[(&Vote, Result<EntityId, Reason>)],
    ) -> Result<Vec<Result<(), Reason>>, StoreError> {
        let mut prepared: Vec<Result<(EntityId, Claims), Reason>> = Vec::with_capacity(votes.len());
        for (vote, teller) in votes {
            let claims =
                teller.map_err(Stop::from).and_then(|t| Ok((t, self.claims(desk, t, vote)?)));
            prepared.push(Stop::split(claims)?);
        }
        let claims = prepared.iter().flatten().flat_map(|(_, claims)| claims);
        let claims: Vec<Claim> = claims.map(|(claim, _)| *claim).collect();
        let sound = if self.presume { vec![true; claims.len()] } else { verify_each(&claims) };

        let mut sound = sound.into_iter();
        let mut add = |vote: &Vote, prepared: Result<(EntityId, Claims), Reason>| -> Handled {
            let (teller, claims) = prepared?;
            let wrong = claims.iter().filter(|_| sound.next() != Some(true));
            match wrong.map(|(_, reason)| *reason).collect::<Vec<Reason>>().first() {
                Some(reason) => Err((*reason).into()),
                None => self.add_vote(desk, teller, vote),
            }
        };
        votes
            .iter()
            .zip(prepared)
            .map(|((vote, _), prepared)| Stop::split(add(vote, prepared)))
            .collect()
    }

    /// The checks that no other vote can affect.
    fn claims(&self, desk: &mut Desk, teller: EntityId, vote: &Vote) -> Handled<Claims> {
        ensure!(self.status.phase >= Phase::Voting, TooEarly);
        let (casting, station, fingerprint) = (&vote.token.casting, desk.station, desk.fingerprint);
        let voter = self.state.voter(casting.voter)?.ok_or(Reason::UnknownVoter)?;
        let served = desk.served(self, voter.constituency)?;
        ensure!(voter.stations.is_empty() || voter.stations.contains(&station), WrongStation);
        let sheet = self.state.sheet(casting.sheet)?.map(|sheet| sheet.content);
        let sheet =
            sheet.filter(|s| s.constituency == voter.constituency).ok_or(Reason::UnknownSheet)?;
        ensure!(casting.channel == Channel::Device || served.rules.paper, PaperNotTaken);
        ensure!(
            casting.sequence <= if served.rules.revoting { MAX_SEQUENCE } else { 0 },
            BadSequence
        );

        let mut claims = Claims::new();
        if let Some((issuer, signature)) = vote.token.issuer {
            let key = self.issuer_key(served, issuer)?;
            let digest = vote.token.issuer_digest(fingerprint, issuer);
            claims.push((Claim { key, digest, signature }, Reason::BadTellerSignature));
        }
        let entries = &vote.token.entries;
        let mandatory = (0..).zip(&served.rules.providers).filter(|(_, used)| used.mandatory);
        let mandatory: Vec<u8> = mandatory.map(|(index, _)| index).collect();
        let listed = entries.iter().map(|entry| &entry.provider);
        ensure!(
            if mandatory.is_empty() { entries.len() == 1 } else { listed.eq(&mandatory) },
            BadToken
        );
        let digest = casting.identity_digest(fingerprint, &vote.marks);
        for entry in entries {
            let (key, needs_grants) = identity_of(served, &voter, entry).ok_or(Reason::BadToken)?;
            claims.push((
                Claim { key, digest, signature: entry.signature },
                Reason::BadIdentitySignature,
            ));
            ensure!(needs_grants || entry.grants.is_empty(), BadGrants);
            if needs_grants {
                self.grant_claims(
                    entry,
                    grant_digest(fingerprint, &key, casting.sheet),
                    &mut claims,
                )?;
            }
        }
        let digest = vote.token.casting_digest(
            fingerprint,
            &vote.marks,
            Via { station, teller: Some(teller) },
        );
        let cast = Claim { key: sheet.caster(), digest, signature: vote.signature };
        claims.push((cast, Reason::BadCastingSignature));
        Ok(claims)
    }

    /// A token may be issued at any of the constituency's stations that is not excluded.
    fn issuer_key(&self, served: &Served, issuer: EntityId) -> Handled<PublicKey> {
        let teller = self.state.entity(issuer)?.filter(|entity| entity.role == Role::Teller);
        let (key, station) =
            teller.and_then(|t| Some((t.key, t.station?))).ok_or(Reason::UnknownTeller)?;
        ensure!(served.rules.stations.contains(&station), UnknownTeller);
        let dismissal = served.standing.dismissed.get(&station);
        ensure!(
            dismissal.is_none_or(|dismissal| *dismissal == Dismissal::Waived),
            StationDismissed
        );
        Ok(key)
    }

    fn grant_claims(&self, entry: &TokenEntry, digest: Hash, claims: &mut Claims) -> Handled {
        let group = self.state.must(GROUPS, GroupId::identity(entry.station))?;
        let distinct = entry.grants.is_sorted_by(|a, b| a.0 < b.0);
        ensure!(distinct && entry.grants.len() == usize::from(group.threshold), BadGrants);
        for &(index, signature) in &entry.grants {
            let holder = group.holders.get(usize::from(index)).ok_or(Reason::BadGrants)?;
            let key = self.state.must(ENTITIES, holder.entity)?.key;
            claims.push((Claim { key, digest, signature }, Reason::BadGrants));
        }
        Ok(())
    }

    /// Applies a vote whose signatures hold, if its marks are in order and it is the one to count.
    fn add_vote(&mut self, desk: &mut Desk, teller: EntityId, vote: &Vote) -> Handled {
        let (casting, station) = (vote.token.casting, desk.station);
        let mut voter = self.state.must(VOTERS, casting.voter)?;
        let mut sheet = self.state.must(SHEETS, casting.sheet)?;
        let id: ConstituencyId = voter.constituency;
        let (on_paper, screening) = (casting.channel == Channel::Paper, desk.screening);
        let served = desk.served(self, id)?;
        ensure!(voter.vote.is_none_or(|(_, sequence)| casting.sequence > sequence), AlreadyVoted);
        ensure!(sheet.vote.is_none(), SheetUsed);
        ensure!(sheet.rejected.is_none(), SheetRejected);
        if let Err(reason) = served.layout.check_marks(casting.channel, &vote.marks) {
            if on_paper && !screening {
                sheet.rejected = Some(reason);
                self.state.put(SHEETS, casting.sheet, &sheet);
                self.count_paper(station, id, |paper| paper.rejected += 1)?;
            }
            return Err(reason.into());
        }

        if on_paper {
            self.count_paper(station, id, |paper| paper.recorded += 1)?;
        }
        let number = served.standing.votes;
        served.standing.votes += 1;
        match voter.vote.replace((number, casting.sequence)) {
            Some((replaced, _)) => self.void_vote(served, id, replaced, Void::Replaced)?,
            None => served.standing.voted += 1,
        }
        sheet.vote = Some(number);
        served.standing.awaiting_confirmation +=
            u64::from(self.awaits_confirmation(served, casting.sheet, &sheet)?);
        let issuer = vote.token.issuer.map(|(issuer, _)| issuer).filter(|issuer| *issuer != teller);
        for teller in [Some(teller), issuer].into_iter().flatten() {
            if self.state.entity(teller)?.is_some_and(|teller| teller.revoked) {
                self.state.update(ENTITIES, teller, |teller| teller.votes_after_revocation += 1)?;
            }
        }
        let record = VoteRecord {
            voter: casting.voter,
            sheet: casting.sheet,
            station,
            teller,
            issuer,
            channel: casting.channel,
            marks: vote.marks.clone(),
            weight: voter.weight,
            void: None,
        };
        self.state.put(VOTES, (id, number), &record);
        self.state.put(VOTERS, casting.voter, &voter);
        self.state.put(SHEETS, casting.sheet, &sheet);
        Ok(())
    }

    /// Final for the voter and for the sheet: both stay used.
    pub(super) fn revoke_vote(
        &mut self,
        desk: &mut Desk,
        teller: EntityId,
        id: SheetId,
    ) -> Handled {
        let sheet = self.state.sheet(id)?.ok_or(Reason::NoSuchVote)?;
        let (constituency, number) =
            (sheet.content.constituency, sheet.vote.ok_or(Reason::NoSuchVote)?);
        let served = desk.served(self, constituency)?;
        let vote = self.state.must(VOTES, (constituency, number))?;
        ensure!(vote.teller == teller && vote.channel == Channel::Paper, NotRevocable);
        ensure!(vote.void.is_none(), AlreadySaid);
        self.count_paper(vote.station, constituency, |paper| paper.revoked += 1)?;
        Ok(self.void_vote(served, constituency, number, Void::RevokedByTeller)?)
    }

    fn void_vote(
        &mut self,
        served: &mut Served,
        constituency: ConstituencyId,
        number: u64,
        void: Void,
    ) -> Result<(), StoreError> {
        let sheet = self.state.update(VOTES, (constituency, number), |vote| {
            vote.void = Some(void);
            vote.sheet
        })?;
        let awaited = self.awaits_confirmation(served, sheet, &self.state.must(SHEETS, sheet)?)?;
        served.standing.awaiting_confirmation -= u64::from(awaited);
        Ok(())
    }

    fn awaits_confirmation(
        &self,
        served: &Served,
        id: SheetId,
        sheet: &SheetRecord,
    ) -> Result<bool, StoreError> {
        Ok(served.layout.may_need_confirming(sheet.content.flag)
            && self.state.confirmation(id, sheet.content.sheet_key)?.is_none())
    }
}

/// The identity string that a token's entry names, and whether it needs grants.
fn identity_of(
    served: &Served,
    voter: &VoterRecord,
    entry: &TokenEntry,
) -> Option<(PublicKey, bool)> {
    let index = usize::from(entry.provider);
    let provider = served.rules.providers.get(index)?.provider;
    let identity =
        voter.identities.iter().find(|i| i.provider == provider && i.station == entry.station)?;
    Some((identity.key, *served.needs_grants.get(index)?))
}
