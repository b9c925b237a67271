//! The costly checks of what a station is handed.
//!
//! A receipt is a promise, so a station gives one only for what the log would apply. The
//! cryptography is checked here, off the event loop and many submissions at a time. Whatever may
//! have changed meanwhile is checked again just before the entry is stored.

use std::borrow::Cow;

use electt_client::api::{ApiError, Submission};
use electt_crypto::{List, Signature};
use electt_election::{Screening, State, StoreError, screen_votes};
use electt_wire::body::{Channel, Marks, Register, Sheet, Vote};
use electt_wire::{EntityId, Fingerprint, Reason, StationId};

use super::Caller;
use super::inbox::Inbox;
use crate::host::{StateView, View};

/// Submissions, each with the verdict on its signatures and proofs.
pub(super) type Screened = Vec<(Caller, Submission, Result<(), ApiError>)>;

/// What the rules are asked about.
struct Trial<'a> {
    sheet: Option<Cow<'a, Sheet>>,
    vote: Cow<'a, Vote>,
    teller: Option<EntityId>,
}

pub(super) fn screen(
    view: &dyn View,
    station: StationId,
    fingerprint: Fingerprint,
    submissions: Vec<(Caller, Submission)>,
) -> Result<Screened, StoreError> {
    let (store, mut verdicts, mut trials) = (StateView(view), Vec::new(), Vec::new());
    for (at, (_, submission)) in submissions.iter().enumerate() {
        let signed = teller_signed(&State::new(&store), fingerprint, submission)?;
        if signed.is_ok() {
            trials.extend(trial(view, submission)?.map(|trial| (at, trial)));
        }
        verdicts.push(signed.map_err(ApiError::from));
    }
    let votes: Vec<Screening> =
        trials.iter().map(|(_, t)| (t.sheet.as_deref(), &*t.vote, t.teller)).collect();
    for ((at, _), found) in trials.iter().zip(screen_votes(&store, station, &votes)?) {
        verdicts[*at] = judge(&submissions[*at].1, found);
    }
    Ok(submissions
        .into_iter()
        .zip(verdicts)
        .map(|((by, what), verdict)| (by, what, verdict))
        .collect())
}

fn trial<'a>(view: &dyn View, submission: &'a Submission) -> Result<Option<Trial<'a>>, StoreError> {
    let (sheet, vote) = match submission {
        Submission::Vote { sheet, vote, .. } => (sheet.as_deref(), Cow::Borrowed(&**vote)),
        Submission::Rejected { vote, .. } => (None, Cow::Borrowed(&**vote)),
        // The casting signature is checked last, so a token is sound if that alone is wrong.
        Submission::Issued { token } => {
            let (token, signature) = ((**token).clone(), Signature([0xff; 64]));
            (None, Cow::Owned(Vote { token, marks: Marks::default(), signature }))
        }
        Submission::Revocation { .. } => return Ok(None),
    };
    let sheet = match sheet {
        Some(sheet) => Some(Cow::Borrowed(sheet)),
        None => Inbox::read_sheet(view, vote.token.casting.sheet)?.map(|sheet| Cow::Owned(*sheet)),
    };
    Ok(Some(Trial { sheet, vote, teller: teller_of(submission).map(|(id, _)| id) }))
}

fn judge(submission: &Submission, found: Result<(), Reason>) -> Result<(), ApiError> {
    match (submission, found) {
        (Submission::Rejected { .. }, Ok(())) => {
            let why = "these marks are in order, so the paper is not rejected; register the vote";
            Err(ApiError::new("MarksAreSound", why, false))
        }
        (Submission::Rejected { .. }, Err(reason)) if reason.is_about_marks() => Ok(()),
        (Submission::Issued { .. }, Err(Reason::BadCastingSignature)) => Ok(()),
        (_, found) => Ok(found?),
    }
}

/// The teller who hands it in, unless that is the station's software.
pub(super) fn teller_of(submission: &Submission) -> Option<(EntityId, Signature)> {
    match submission {
        Submission::Vote { teller, .. } => *teller,
        Submission::Revocation { teller, signature, .. }
        | Submission::Rejected { teller, signature, .. } => Some((*teller, *signature)),
        Submission::Issued { token } => token.issuer,
    }
}

pub(super) fn teller_signed(
    state: &State,
    fingerprint: Fingerprint,
    submission: &Submission,
) -> Result<Result<(), Reason>, StoreError> {
    let (votes, revocations) = match submission {
        // The rules check an issuer's signature themselves.
        Submission::Issued { token } => {
            let for_paper = token.issuer.is_some() && token.casting.channel == Channel::Paper;
            return Ok(if for_paper { Ok(()) } else { Err(Reason::BadToken) });
        }
        Submission::Rejected { vote, .. } if vote.token.casting.channel != Channel::Paper => {
            return Ok(Err(Reason::BadToken));
        }
        Submission::Vote { teller: None, .. } => return Ok(Ok(())),
        Submission::Vote { vote, .. } | Submission::Rejected { vote, .. } => {
            ([(**vote).clone()].into(), List::default())
        }
        Submission::Revocation { sheet, .. } => (List::default(), [*sheet].into()),
    };
    let Some((teller, signature)) = teller_of(submission) else { return Ok(Ok(())) };
    let Some(entity) = state.entity(teller)? else { return Ok(Err(Reason::UnknownTeller)) };
    let digest = Register { teller, votes, revocations, signature }.digest(fingerprint);
    Ok(if entity.key.verifies(&digest, &signature) {
        Ok(())
    } else {
        Err(Reason::BadTellerSignature)
    })
}
