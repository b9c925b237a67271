//! Whether a station takes a sound submission, given all that came before it: on the log, and
//! here.

use electt_client::api::{ApiError, Submission};
use electt_client::staff::PaperState;
use electt_crypto::PublicKey;
use electt_election::state::{Void, VoteRecord};
use electt_election::{State, StoreError};
use electt_wire::body::{Channel, Receipt, Role, Token, Vote};
use electt_wire::{ConstituencyId, EntityId, Reason, SheetId, hash_bytes};

use super::Post;
use super::ledger::{Fate, Ledger, Notes};
use crate::duties::Seen;
use crate::duties::inbox::{Entry, Inbox, Kind};
use crate::duties::intake::{teller_of, teller_signed};
use crate::index;

type Verdict<T = ()> = Result<Result<T, ApiError>, StoreError>;

fn vote_on(state: &State, sheet: SheetId) -> Result<Option<VoteRecord>, StoreError> {
    let Some(sheet) = state.sheet(sheet)? else { return Ok(None) };
    sheet.vote.map_or(Ok(None), |number| state.vote(sheet.content.constituency, number))
}

fn token_of(submission: &Submission) -> Option<&Token> {
    match submission {
        Submission::Vote { vote, .. } | Submission::Rejected { vote, .. } => Some(&vote.token),
        Submission::Issued { token } => Some(token),
        Submission::Revocation { .. } => None,
    }
}

/// A station instance at one moment.
pub struct Counter<'a> {
    pub(super) seen: &'a Seen<'a>,
    pub(super) post: &'a Post,
    pub(super) inbox: &'a Inbox,
    pub ledger: &'a Ledger,
    pub notes: &'a Notes,
    /// `None` where this station takes no votes from devices.
    pub software_teller: Option<PublicKey>,
}

impl Counter<'_> {
    pub fn state_of(&self, sheet: SheetId) -> Result<PaperState, StoreError> {
        let (state, held) = (&self.seen.state, self.inbox.vote_on(sheet).map(|(_, kind)| kind));
        let (vote, issue) = (vote_on(state, sheet)?, self.ledger.issue(sheet));
        Ok(
            if self.inbox.held(&hash_bytes(&sheet)).is_some()
                || vote.as_ref().is_some_and(|vote| vote.void == Some(Void::RevokedByTeller))
            {
                PaperState::Revoked
            } else if vote.is_some() || matches!(held, Some(Kind::Vote(..))) {
                PaperState::Used
            } else if held.is_some() || state.sheet(sheet)?.is_some_and(|s| s.rejected.is_some()) {
                PaperState::Rejected
            } else {
                match issue.map(|issue| issue.fate) {
                    None => PaperState::Unused,
                    Some(Fate::Standing) => PaperState::Issued,
                    Some(Fate::Spoiled | Fate::Followed) => PaperState::Spoiled,
                }
            },
        )
    }

    /// Whether this very submission was taken before. Its sender may never have got the answer,
    /// and is owed it even after voting has ended.
    pub fn has_taken(&self, submission: &Submission) -> Result<bool, StoreError> {
        let (view, state) = (&**self.seen.view, &self.seen.state);
        let held = |vote: &Vote| self.inbox.held(&hash_bytes(vote)).map(|held| held.kind);
        let on_log = |vote: &Vote| index::find(view, &hash_bytes(vote)).map(|at| at.is_some());
        Ok(match submission {
            Submission::Vote { vote, .. } => {
                let casting = vote.token.casting;
                let same = |recorded: VoteRecord| {
                    recorded.voter == casting.voter && recorded.marks == vote.marks
                };
                matches!(held(vote), Some(Kind::Vote(..)))
                    || on_log(vote)? && vote_on(state, casting.sheet)?.is_some_and(same)
            }
            Submission::Rejected { vote, .. } => {
                held(vote) == Some(Kind::Rejected)
                    || on_log(vote)?
                        && self.state_of(vote.token.casting.sheet)? == PaperState::Rejected
            }
            Submission::Issued { token } => {
                let sheet = token.casting.sheet;
                Ledger::token(view, sheet)?.is_some_and(|kept| kept == **token)
                    && self.ledger.issue(sheet).is_some_and(|issue| issue.fate == Fate::Standing)
            }
            // Sheet IDs are public, so only the teller who revoked it may learn this.
            Submission::Revocation { sheet, teller, .. } => {
                self.state_of(*sheet)? == PaperState::Revoked
                    && self.may_revoke(*sheet, *teller)?.is_ok()
                    && teller_signed(state, self.post.fingerprint, submission)?.is_ok()
            }
        })
    }

    /// The answer to a submission that is taken.
    pub fn receipt(&self, submission: &Submission) -> Verdict<Option<Receipt>> {
        let Submission::Vote { sheet, vote, .. } = submission else { return Ok(Ok(None)) };
        let id = vote.token.casting.sheet;
        let key = match sheet.as_ref().filter(|sheet| sheet.content.id() == id) {
            Some(sheet) => Some(sheet.content.sheet_key),
            None => match self.seen.state.sheet(id)? {
                Some(sheet) => Some(sheet.content.sheet_key),
                None => Inbox::read_sheet(&**self.seen.view, id)?.map(|s| s.content.sheet_key),
            },
        };
        let key = or_refuse!(key.ok_or(Reason::UnknownSheet));
        let receipt = Receipt::sign(self.post.fingerprint, &*self.seen.key, vote, key);
        Ok(Ok(Some(receipt.map_err(crate::host::unsigned)?)))
    }

    fn is_trusted(&self, id: EntityId) -> Result<bool, StoreError> {
        let on_log = self.seen.state.entity(id)?.is_some_and(|teller| !teller.revoked);
        Ok(on_log && !self.notes.dismissed.contains(&id))
    }

    /// The checks on a screened submission that depend on what came before it.
    pub fn may_take(&self, submission: &Submission) -> Verdict {
        let (state, token) = (&self.seen.state, token_of(submission));
        let teller = match teller_of(submission) {
            Some((teller, _)) => teller,
            None => {
                let from_device = token.is_some_and(|t| t.casting.channel == Channel::Device);
                let Some(key) = self.software_teller.filter(|_| from_device) else {
                    let message = "this station takes such a vote only through one of its tellers";
                    return Ok(Err(ApiError::new("NeedsTeller", message, false)));
                };
                or_refuse!(state.entity_id(key)?.ok_or(Reason::TooEarly))
            }
        };
        let entity = state.entity(teller)?;
        let own = entity.is_some_and(|t| t.role == Role::Teller && t.station == Some(self.post.id));
        refuse_unless!(own, UnknownTeller);
        refuse_unless!(self.is_trusted(teller)?, RevokedSigner);
        match (submission, token) {
            (Submission::Revocation { sheet, .. }, _) => self.may_revoke(*sheet, teller),
            (_, token) => token.map_or(Ok(Ok(())), |token| self.may_use(token)),
        }
    }

    fn may_use(&self, Token { casting, issuer, .. }: &Token) -> Verdict {
        if let Some((issuer, _)) = issuer {
            refuse_unless!(self.is_trusted(*issuer)?, RevokedSigner);
        }
        let on_log = self.seen.state.voter(casting.voter)?.and_then(|voter| voter.vote);
        let is_newest = on_log.is_none_or(|(_, sequence)| casting.sequence > sequence);
        refuse_unless!(is_newest, AlreadyVoted);
        refuse_unless!(!self.inbox.has_voted(casting.voter, casting.sequence), AlreadyVoted);
        let holder = self.ledger.issue(casting.sheet).map(|issue| issue.voter);
        let (error, why) = match self.state_of(casting.sheet)? {
            PaperState::Used | PaperState::Revoked => return Ok(Err(Reason::SheetUsed.into())),
            PaperState::Rejected => return Ok(Err(Reason::SheetRejected.into())),
            PaperState::Spoiled => {
                ("SheetSpoiled", "this sheet was spoiled; use the one that replaced it")
            }
            PaperState::Issued if holder != Some(casting.voter) => {
                ("SheetIssued", "this sheet was issued to another voter; take a fresh one")
            }
            PaperState::Issued | PaperState::Unused => return Ok(Ok(())),
        };
        Ok(Err(ApiError::new(error, why, false)))
    }

    fn may_revoke(&self, sheet: SheetId, teller: EntityId) -> Verdict {
        let held = self.inbox.vote_on(sheet).map(|(hash, _)| Inbox::read(&**self.seen.view, hash));
        let registered = match held.transpose()?.flatten() {
            Some(Entry::Vote { vote, teller, rejected: false, .. }) => {
                Some((teller.map(|(id, _)| id), vote.token.casting.channel))
            }
            _ => vote_on(&self.seen.state, sheet)?.map(|vote| (Some(vote.teller), vote.channel)),
        };
        refuse_unless!(registered.is_some(), NoSuchVote);
        refuse_unless!(registered == Some((Some(teller), Channel::Paper)), NotRevocable);
        Ok(Ok(()))
    }

    /// The paper token that a submission issues here, with its constituency, and what it makes of
    /// the voter's earlier sheet. A vote issues its own token unless that names an issuer.
    pub fn issue<'s>(
        &self,
        submission: &'s Submission,
    ) -> Result<Option<(ConstituencyId, &'s Token, Fate)>, StoreError> {
        let on_its_own = matches!(submission, Submission::Issued { .. });
        let here =
            |t: &&Token| t.casting.channel == Channel::Paper && t.issuer.is_some() == on_its_own;
        let Some(token) = token_of(submission).filter(here) else { return Ok(None) };
        let earlier = self.ledger.newest(token.casting.voter).map(|sheet| self.state_of(sheet));
        let rejected = earlier.transpose()? == Some(PaperState::Rejected);
        let fate = if rejected { Fate::Followed } else { Fate::Spoiled };
        let voter = self.seen.state.voter(token.casting.voter)?;
        Ok(voter.map(|voter| (voter.constituency, token, fate)))
    }
}
