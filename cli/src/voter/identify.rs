//! Finding a voter's contests. The client searches its own copy of the roll, so no node learns
//! which code it holds.

use std::sync::Arc;

use electt_client::booth::{Claim, Progress, Proof, Registered, Step, sources};
use electt_client::sealed::Sealed;
use electt_client::{BallotBox, Code};
use electt_election::State;
use electt_wire::charter::Listing;
use electt_wire::{ConstituencyId, LogId, ProviderId, VoterId};

use super::VoterError;
use super::signon::Accounts;
use crate::error::Error;
use crate::session::Connection;

/// A contest that this voter may vote in.
pub struct Entitled {
    pub ballot_box: BallotBox,
    pub registered: Registered,
    pub claim: Claim,
}

impl Entitled {
    pub fn name(&self) -> String {
        self.ballot_box.rules.profile.name.to_string()
    }
}

/// The voter whom `code` names in each contest where it names one.
pub fn voters_of(
    state: &State,
    log: LogId,
    code: &Code,
) -> Result<Vec<(ConstituencyId, VoterId)>, Error> {
    let mut found = Vec::new();
    for contest in state.status()?.constituencies {
        for used in state.rules(contest)?.iter().flat_map(|rules| &rules.providers) {
            let identity = code.identity_key(log, contest, used.provider).public();
            found.extend(state.voter_id(contest, identity)?.map(|voter| (contest, voter)));
        }
    }
    Ok(found)
}

/// Signs on only where no code settles the matter.
pub async fn entitlements(
    connection: &Connection,
    sealed: &Sealed,
    codes: &[Arc<Code>],
    accounts: &mut Accounts,
) -> Result<Vec<Entitled>, Error> {
    let mut entitled = Vec::new();
    let at_hand = |step: Step| matches!(step, Step::Code(_)) && !codes.is_empty();
    for listing in &sealed.charter.contests {
        let mut claim = Claim::new(sealed, listing, at_hand);
        while let Progress::Needs(steps) = claim.progress()
            && let Some(&step) = steps.first()
        {
            let found = match step {
                Step::Code(provider) => by_code(connection, listing.id, provider, codes)?,
                Step::SignOn(provider) => {
                    by_sign_on(connection, sealed, listing, provider, accounts).await?
                }
            };
            claim.settle(step, found);
        }
        let registered = match claim.progress() {
            Progress::Found(registered) => registered.clone(),
            Progress::TwoVoters => {
                return Err(VoterError::OtherVoter(listing.name.to_string()).into());
            }
            Progress::Needs(_) | Progress::NotOnRoll => continue,
        };
        let ballot_box = BallotBox::new(&connection.state(), sealed.fingerprint, listing.id)?;
        entitled.push(Entitled { ballot_box, registered, claim });
    }
    Ok(entitled)
}

fn by_code(
    connection: &Connection,
    contest: ConstituencyId,
    provider: ProviderId,
    codes: &[Arc<Code>],
) -> Result<Option<(Registered, Proof)>, Error> {
    for code in codes {
        let identity = code.identity_key(connection.log(), contest, provider).public();
        if let Some(voter) = Registered::find(&connection.state(), contest, identity)? {
            return Ok(Some((voter, Proof::Code(code.clone()))));
        }
    }
    Ok(None)
}

async fn by_sign_on(
    connection: &Connection,
    sealed: &Sealed,
    listing: &Listing,
    provider: ProviderId,
    accounts: &mut Accounts,
) -> Result<Option<(Registered, Proof)>, Error> {
    let mut failure = None;
    for source in sources(sealed, listing, provider) {
        match accounts.identify(connection, sealed, listing.id, source).await {
            Ok(sign_on) => {
                let identity = sign_on.key()?.public();
                if let Some(voter) = Registered::find(&connection.state(), listing.id, identity)? {
                    return Ok(Some((voter, Proof::SignOn(Box::new(sign_on)))));
                }
            }
            // Another station may know this voter.
            Err(error @ Error::Client(_)) => failure = Some(error),
            Err(error) => return Err(error),
        }
    }
    failure.map_or(Ok(None), Err)
}
