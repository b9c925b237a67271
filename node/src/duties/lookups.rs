//! An instance answers requests for identity strings.

use electt_client::ClientError;
use electt_client::api::{ApiError, Encoded, LookedUp};
use electt_client::lookup::{LookupRequest, Permitted};
use electt_crypto::Seed;
use electt_crypto::identity::Answer;
use electt_election::StoreError;
use electt_storage::Change;
use electt_wire::{Reason, StationId};

use super::inbox::{self, LOOKUP, QUOTA, QUOTAS_LOST};
use super::station::Station;
use super::{Caller, Finished, Host, Job, Seen, keys};

/// Answers being worked out at once. More requests are refused, with a hint to try again.
pub(super) const MAX_RUNNING: usize = 8;

pub(super) fn busy() -> ApiError {
    ApiError::new("Busy", "this instance is busy; ask again shortly", true)
}

pub(super) fn no_share() -> ApiError {
    ApiError::new(
        "NoShare",
        "this node holds no share of that identity key; ask one of its instances",
        false,
    )
}

pub(super) fn begin(
    host: &mut Host,
    seen: &Seen,
    station: &Station,
    running: usize,
    caller: Caller,
    request: LookupRequest,
) -> Result<Result<Job, ApiError>, StoreError> {
    if running >= MAX_RUNNING {
        return Ok(Err(busy()));
    }
    let Permitted { group, context, quota } = match request.permit(&seen.state, seen.tip.log) {
        Ok(permitted) => permitted,
        Err(ClientError::Store(error)) => return Err(error),
        Err(ClientError::Rule(reason)) => return Ok(Err(reason.into())),
        Err(error) => return Ok(Err(ApiError::new("Malformed", error, false))),
    };
    if let Err(error) = station.may_look_up(host, seen, request.query.requester)? {
        return Ok(Err(error));
    }
    // An instance that is cut off from the log must still stop in time.
    if seen.status.deadlines.is_some_and(|deadlines| host.now >= deadlines.end) {
        return Ok(Err(Reason::TooLate.into()));
    }
    let (Some((index, _)), Some(share)) =
        (group.holder(seen.id), keys::share(host.secrets, &group)?)
    else {
        return Ok(Err(no_share()));
    };
    if let Some((station, limit)) = quota
        && !charge(host, seen, &request, station, limit)?
    {
        let message = match are_quotas_lost(seen)? {
            true => "this instance has lost its count of lookups; ask the others".to_owned(),
            false => format!("this station has used up its quota of {limit} lookups"),
        };
        return Ok(Err(ApiError::new("OverQuota", message, false)));
    }
    let seed = Seed::random(host.rng);
    Ok(Ok(Job::new(move || {
        let answer =
            Answer::new(&context, &share, &request.query.handles, &request.query.reply_to, &seed);
        let malformed =
            || ApiError::new("Malformed", "the request's reply key is not a valid point", false);
        let answer = answer.map(|answer| LookedUp { index, answer: Encoded(answer) });
        Ok(Finished::LookedUp(caller, answer.ok_or_else(malformed)))
    })))
}

/// For a new store whose counts were lost with the old one. Any of them may have been at its limit.
pub(crate) fn spend_quotas() -> Change {
    inbox::put(QUOTAS_LOST, &[], &())
}

fn are_quotas_lost(seen: &Seen) -> Result<bool, StoreError> {
    Ok(inbox::get::<()>(&**seen.view, QUOTAS_LOST, &[])?.is_some())
}

/// How much of a station's quota this instance has used.
pub(super) fn used(seen: &Seen, station: StationId) -> Result<u64, StoreError> {
    if are_quotas_lost(seen)? {
        return Ok(u32::MAX.into());
    }
    Ok(inbox::get(&**seen.view, QUOTA, &station.0.0)?.unwrap_or(0))
}

/// Counts a request against its station's quota, on disk, and says whether it fits. A repeat is
/// free, or anyone who overheard one request could use the quota up.
fn charge(
    host: &mut Host,
    seen: &Seen,
    request: &LookupRequest,
    station: StationId,
    limit: u32,
) -> Result<bool, StoreError> {
    let digest = request.query.digest(seen.tip.log);
    if inbox::get::<()>(&**seen.view, LOOKUP, &digest.0)?.is_some() {
        return Ok(true);
    }
    // An empty request costs one too, so that the quota also bounds what is stored here.
    let used = used(seen, station)? + request.query.handles.len().max(1) as u64;
    if used > limit.into() {
        return Ok(false);
    }
    host.disk
        .commit(&[inbox::put(LOOKUP, &digest.0, &()), inbox::put(QUOTA, &station.0.0, &used)])?;
    Ok(true)
}
