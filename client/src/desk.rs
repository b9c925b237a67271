//! The teller's steps, as functions over what the station answers.
//!
//! Nothing here does I/O, so the terminal and the page run the same checks. The station has the
//! last word on each [`Submission`]. Signatures are deterministic, so a step that is repeated after
//! a lost reply makes the same bytes, and the station gives the same answer.
//!
//! | Step | Calls |
//! |---|---|
//! | Check a document | [`Desk::search`], [`Search::finish`], [`Desk::entitle`] |
//! | Scan a sheet | [`Desk::code`], [`Desk::sheet`] |
//! | Issue, or replace | [`Checked::for_sheet`], [`Desk::issue`] |
//! | Register | [`Desk::token`], [`Scanned::twice`], [`Desk::register`], [`Desk::receipt`] |
//! | Reject, or revoke | [`Desk::reject`], [`Desk::revoke`] |

mod entry;
mod error;
mod search;
mod sheet;
mod slip;
mod voter;

use electt_crypto::{List, PublicKey, Signature, SigningKey};
use electt_wire::body::{Casting, Channel, Marks, Provider, Receipt, Register, Token, Via, Vote};
use electt_wire::{ConstituencyId, Fingerprint, ProviderId};

pub use self::entry::Entry;
pub use self::error::DeskError;
pub use self::search::{Candidate, Search};
pub use self::sheet::Scanned;
pub use self::slip::Slip;
pub use self::voter::{Checked, Entitled, Shown};
use crate::api::Submission;
use crate::node::bad_answer;
use crate::paper::PaperCode;
use crate::sealed::Sealed;
use crate::staff::{Paper, PaperState, TellerLink, TellerStatus};
use crate::{BallotBox, ClientError};

/// What a teller must agree to before [`Desk::revoke`].
pub const REVOKE_WARNING: &str = "Revoking is final. This vote will never count, the voter cannot \
    vote again in this contest, and the sheet cannot be entered again.";

/// One teller at one station.
pub struct Desk {
    pub link: TellerLink,
    pub sealed: Sealed,
    pub teller: TellerStatus,
    key: SigningKey,
    boxes: Vec<BallotBox>,
}

/// Whose vote a sheet carries.
#[derive(Clone, Copy)]
pub enum Bearer<'a> {
    /// The voter to whom this station issued it.
    Issued,
    /// The voter to whom another station issued it.
    Slip(&'a Slip),
    /// A voter who is identified in the same step, as for a vote by post.
    Voter(&'a Entitled),
}

impl Desk {
    /// The contests whose ballot boxes [`Self::new`] needs.
    pub fn contests(sealed: &Sealed, teller: &TellerStatus) -> Vec<ConstituencyId> {
        let here = sealed.charter.contests.iter().filter(|c| c.stations.contains(&teller.station));
        here.map(|contest| contest.id).collect()
    }

    pub fn new(
        link: TellerLink,
        sealed: Sealed,
        teller: TellerStatus,
        mut boxes: Vec<BallotBox>,
    ) -> Result<Self, DeskError> {
        let (found, expected) = (sealed.fingerprint, link.fingerprint);
        if found != expected {
            return Err(ClientError::OtherElection { found, expected }.into());
        }
        boxes.retain(|b| b.rules.paper && b.rules.stations.contains(&teller.station));
        match () {
            () if teller.revoked => Err(DeskError::TellerRevoked),
            () if boxes.is_empty() => Err(DeskError::NoPaper),
            () => Ok(Self { key: link.key(), link, sealed, teller, boxes }),
        }
    }

    /// Those of the contests that take paper here.
    pub fn ballot_boxes(&self) -> &[BallotBox] {
        &self.boxes
    }

    pub fn ballot_box(&self, contest: ConstituencyId) -> Result<&BallotBox, DeskError> {
        self.boxes.iter().find(|b| b.constituency == contest).ok_or(DeskError::OtherContest)
    }

    fn fingerprint(&self) -> Fingerprint {
        self.sealed.fingerprint
    }

    fn provider(&self, id: ProviderId) -> Option<&Provider> {
        self.sealed.charter.provider(id)
    }

    /// Reads a marking part's code, and gives the key by which to ask the station for its sheet.
    pub fn code(&self, typed: &str) -> Result<(PaperCode, PublicKey), DeskError> {
        let code: PaperCode = typed.parse()?;
        if !code.is_for(self.fingerprint()) {
            return Err(DeskError::OtherElection);
        }
        let caster = code.casting_key(self.fingerprint()).public();
        Ok((code, caster))
    }

    /// Picks the sheet that `code` is printed on out of the station's answer.
    pub fn sheet(&self, code: PaperCode, papers: Vec<Paper>) -> Result<Scanned, DeskError> {
        let paper = papers.into_iter().find(|paper| code.names(paper.content.0.id()));
        let paper = paper.ok_or(DeskError::UnknownSheet)?;
        let layout = self.ballot_box(paper.content.0.constituency)?.layout.clone();
        Ok(Scanned::new(code, paper, layout))
    }

    fn bind(&self, sheet: &Scanned, voter: &Entitled) -> Result<Token, DeskError> {
        if voter.contest != sheet.contest() {
            return Err(DeskError::OtherContest);
        }
        if let Some(issued) = &sheet.token {
            let same = issued.casting.voter == voter.elector.voter;
            return if same { Ok(issued.clone()) } else { Err(DeskError::SheetIssued) };
        }
        let (id, channel) = (voter.elector.voter, Channel::Paper);
        let casting = Casting { voter: id, sheet: sheet.id, channel, sequence: 0 };
        let ballot_box = self.ballot_box(voter.contest)?;
        Ok(crate::token(ballot_box, casting, &Marks::default(), &voter.credentials)?)
    }

    /// Gives a voter a sheet. With `replace`, the sheet that they had is spoiled. Hand out neither
    /// sheet nor slip until the station has taken the submission.
    pub fn issue(
        &self,
        sheet: &Scanned,
        voter: &Entitled,
        replace: bool,
    ) -> Result<(Submission, Slip), DeskError> {
        sheet.unused()?;
        if !replace && voter.elector.issued.is_some_and(|other| other != sheet.id) {
            return Err(DeskError::HasSheet);
        }
        voter.may_vote()?;
        let (mut token, id) = (self.bind(sheet, voter)?, self.teller.id);
        if token.issuer.is_none() {
            token.issuer = Some((id, self.key.sign(&token.issuer_digest(self.fingerprint(), id))));
        }
        let slip = Slip::new(self.fingerprint(), token.clone());
        Ok((Submission::Issued { token: Box::new(token) }, slip))
    }

    /// The token with which to register or reject a sheet.
    pub fn token(&self, sheet: &Scanned, bearer: Bearer) -> Result<Token, DeskError> {
        sheet.not_withdrawn()?;
        let token = match bearer {
            Bearer::Issued => sheet.token.clone().ok_or(DeskError::NotIssued),
            Bearer::Slip(slip) => slip.token_for(self.fingerprint(), sheet.id),
            Bearer::Voter(voter) => self.bind(sheet, voter),
        };
        token.map_err(|error| sheet.explain(error))
    }

    fn sign(&self, sheet: &Scanned, token: Token, marks: Marks) -> Result<Signed, DeskError> {
        let (fingerprint, teller) = (self.fingerprint(), self.teller.id);
        let via = Via { station: self.teller.station, teller: Some(teller) };
        let casting_key = sheet.code.casting_key(fingerprint);
        let vote = self.ballot_box(sheet.contest())?.cast(token, marks, via, &casting_key);
        let votes = [vote.clone()].into();
        let register = Register::sign(fingerprint, teller, &self.key, votes, List::default());
        Ok((Box::new(vote), register.signature))
    }

    /// A used sheet passes, since only the station can tell a repeat from a second vote. Give its
    /// refusal to [`Scanned::explain`].
    pub fn register(
        &self,
        sheet: &Scanned,
        token: Token,
        marks: Marks,
    ) -> Result<Submission, DeskError> {
        if sheet.state == PaperState::Rejected {
            return Err(DeskError::SheetRejected);
        }
        sheet.check(&marks).map_err(|error| sheet.explain(error))?;
        let (vote, signature) = self.sign(sheet, token, marks)?;
        Ok(Submission::Vote { sheet: None, vote, teller: Some((self.teller.id, signature)) })
    }

    /// Checks the station's answer to [`Self::register`].
    pub fn receipt(
        &self,
        sheet: &Scanned,
        sent: &Submission,
        answer: Option<Receipt>,
    ) -> Result<Receipt, DeskError> {
        let (Submission::Vote { vote, .. }, Some(receipt)) = (sent, answer) else {
            return Err(bad_answer("it gives no receipt").into());
        };
        self.sealed.check_receipt(&receipt, &sheet.content, vote)?;
        Ok(receipt)
    }

    /// Records a wrongly marked paper, which leaves its voter's vote unused. `marks` is `None`
    /// where they cannot be made out.
    pub fn reject(
        &self,
        sheet: &Scanned,
        token: Token,
        marks: Option<Marks>,
    ) -> Result<Submission, DeskError> {
        if sheet.state == PaperState::Used {
            return Err(DeskError::SheetUsed);
        }
        let off_the_sheet = || Marks { positions: [u16::MAX].into(), counts: List::default() };
        let marks = marks.unwrap_or_else(off_the_sheet);
        if sheet.check(&marks).is_ok() {
            return Err(DeskError::MarksAreSound);
        }
        let (vote, signature) = self.sign(sheet, token, marks)?;
        Ok(Submission::Rejected { vote, teller: self.teller.id, signature })
    }

    /// Takes back a vote that this teller registered. Show [`REVOKE_WARNING`] first.
    pub fn revoke(&self, sheet: &Scanned) -> Result<Submission, DeskError> {
        if !matches!(sheet.state, PaperState::Used | PaperState::Revoked) {
            return Err(DeskError::NoSuchVote);
        }
        let (teller, sheets) = (self.teller.id, [sheet.id].into());
        let signed = Register::sign(self.fingerprint(), teller, &self.key, List::default(), sheets);
        Ok(Submission::Revocation { sheet: sheet.id, teller, signature: signed.signature })
    }
}

/// A vote, and its teller's signature.
type Signed = (Box<Vote>, Signature);
