//! An instance answers a voter who has signed on, and grants them a sheet.

use electt_client::ClientError;
use electt_client::api::{ApiError, Encoded, SignedOn};
use electt_client::signon::{Ask, Query, Service, SignOnRequest, nonce};
use electt_crypto::Seed;
use electt_crypto::identity::{Answer, handle};
use electt_election::{State, StoreError};
use electt_signon::{Expected, Jwks, Subject, TokenError};
use electt_wire::body::grant_digest;
use electt_wire::{EntityId, Reason, Time};

use super::{Caller, Finished, Host, Job, Seen, keys, lookups};
use crate::host::token_missing;

/// The checks that need neither the provider's keys nor a secret.
pub fn permit_sign_on(
    state: &State,
    request: &SignOnRequest,
    instance: Option<EntityId>,
) -> Result<Result<Service, ApiError>, StoreError> {
    Ok(match request.permit(state) {
        Ok(service) if instance.is_some_and(|id| service.group.holder(id).is_some()) => Ok(service),
        Ok(_) => Err(lookups::no_share()),
        Err(ClientError::Store(error)) => return Err(error),
        Err(ClientError::Rule(Reason::UnknownSigner)) => {
            let why = "the request is not signed by the key that it names; sign on again";
            Err(ApiError::new("BadSignature", why, false))
        }
        Err(ClientError::Rule(reason)) => Err(reason.into()),
        Err(error) => Err(ApiError::new("Malformed", error, false)),
    })
}

fn subject(service: &Service, query: &Query, keys: &Jwks, now: Time) -> Result<Subject, ApiError> {
    let nonce = nonce(service.log, query.requester);
    let expected =
        Expected { issuer: &service.issuer, client_id: &service.client_id, nonce: &nonce };
    electt_signon::check(query.token.as_str(), keys, &expected, now.0 / 1000).map_err(|error| {
        let (name, retry) = match error {
            TokenError::Expired { .. } => ("TokenExpired", false),
            TokenError::OtherClient => ("TokenForOtherClient", false),
            TokenError::OtherNonce => ("TokenForOtherKey", false),
            // The provider may have changed its keys since the last fetch.
            TokenError::UnknownKey => ("BadSignOnToken", true),
            _ => ("BadSignOnToken", false),
        };
        ApiError::new(name, error, retry)
    })
}

/// `provider_keys` must be those of the issuer that the log names for the request's provider.
pub(super) fn begin(
    host: &mut Host,
    seen: &Seen,
    running: usize,
    caller: Caller,
    request: SignOnRequest,
    provider_keys: Jwks,
) -> Result<Result<Job, ApiError>, StoreError> {
    if running >= lookups::MAX_RUNNING {
        return Ok(Err(lookups::busy()));
    }
    let service = match permit_sign_on(&seen.state, &request, Some(seen.id))? {
        Ok(service) => service,
        Err(error) => return Ok(Err(error)),
    };
    // An instance that is cut off from the log must still stop in time.
    let now = host.now.max(seen.tip.header.time);
    if seen.status.deadlines.is_some_and(|deadlines| now >= deadlines.end) {
        return Ok(Err(Reason::TooLate.into()));
    }
    let (Some((index, _)), Some(share)) =
        (service.group.holder(seen.id), keys::share(host.secrets, &service.group)?)
    else {
        return Ok(Err(lookups::no_share()));
    };
    let (seed, key) = (Seed::random(host.rng), seen.key.clone());
    let work = move || {
        let subject = subject(&service, &request.query, &provider_keys, now)?;
        let mut reply = SignedOn { index, answer: None, grant: None };
        match &request.query.ask {
            Ask::Answer { reply_to } => {
                let handles = [handle(subject.as_str())];
                let answer = Answer::new(&service.context, &share, &handles, reply_to, &seed);
                let why = "the request's reply key is not a valid point";
                let answer = answer.ok_or_else(|| ApiError::new("Malformed", why, false))?;
                reply.answer = Some(Encoded(answer));
            }
            Ask::Grant { sheet, reply_seed, answers } => {
                let why = "the answers are not those of enough instances for the person who \
                           signed on; sign on again";
                let identity = service.identity_key(subject.as_str(), reply_seed, answers);
                let identity = identity.ok_or_else(|| ApiError::new("BadAnswers", why, false))?;
                let digest = grant_digest(service.fingerprint, &identity.public(), *sheet);
                reply.grant = Some(Encoded(key.try_sign(&digest).map_err(|_| token_missing())?));
            }
        }
        Ok(reply)
    };
    Ok(Ok(Job::new(move || Ok(Finished::SignedOn(caller, work())))))
}
