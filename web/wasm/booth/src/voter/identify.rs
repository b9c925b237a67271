//! Finding the voter in every contest.
//!
//! The page calls `show`, and then, for as long as `plan` gives it errands: runs each with `request`
//! and `reply`, and puts each `search` to a node. `standing` then says where that has led.

use std::collections::BTreeSet;
use std::sync::Arc;

use electt_client::booth::{
    Claim, FoundVoters, MAX_SOUGHT, Progress, Proof, Search, Step, sources,
};
use electt_client::signon::{SignOn, nonce};
use electt_client::{ClientError, Code, CodeError, LinkError, VotingLink};
use electt_crypto::{PublicKey, Seed, SigningKey};
use electt_wasm_shared::{Answer, Problem, fresh_seed, from_json, to_json};
use electt_wire::body::{Provider, ProviderKind};
use electt_wire::{ConstituencyId, ProviderId, Reason, SheetId, encode};
use serde::Deserialize;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use wasm_bindgen::prelude::wasm_bindgen;
use zeroize::Zeroizing;

use super::Booth;

#[derive(Deserialize)]
struct Account {
    provider: ProviderId,
    token: Zeroizing<String>,
    subject: Zeroizing<String>,
}

/// Gathering a sign-on's answers or, with no `trial`, its grants for the contest's draft.
#[derive(Deserialize)]
struct Errand {
    contest: ConstituencyId,
    provider: ProviderId,
    trial: Option<usize>,
}

/// A proof that may lead to a voter, for the claim at `at`.
struct Trial<T> {
    at: usize,
    step: Step,
    proof: T,
}

#[derive(Default)]
pub struct Identity {
    codes: Vec<Arc<Code>>,
    accounts: Vec<Account>,
    requester: Option<Arc<SigningKey>>,
    /// In the charter's order.
    claims: Vec<Claim>,
    signing_on: Vec<Trial<SignOn>>,
    sought: Vec<Trial<(PublicKey, Proof)>>,
}

impl Identity {
    fn has(&self, step: Step) -> bool {
        match step {
            Step::Code(_) => !self.codes.is_empty(),
            Step::SignOn(provider) => self.account(provider).is_ok(),
        }
    }

    fn account(&self, provider: ProviderId) -> Answer<&Account> {
        let account = self.accounts.iter().find(|account| account.provider == provider);
        Ok(account.ok_or(Reason::UnknownProvider)?)
    }

    pub fn claim(&mut self, contest: ConstituencyId) -> Answer<&mut Claim> {
        let claim = self.claims.iter_mut().find(|claim| claim.contest == contest);
        Ok(claim.ok_or(Reason::UnknownConstituency)?)
    }
}

fn code_problem(error: CodeError) -> Problem {
    let name = match error {
        CodeError::Length(_) => "CodeLength",
        CodeError::Character(_) => "CodeCharacter",
        CodeError::Slip => "CodeSlip",
    };
    Problem::new(name, error)
}

/// Reads a voting link, or a code by itself.
#[wasm_bindgen(js_name = readInvitation)]
pub fn read_invitation(text: &str) -> Answer<String> {
    if !text.contains("://") {
        let code: Code = text.parse().map_err(code_problem)?;
        return to_json(&json!({ "fingerprint": null, "code": *code.reveal() }));
    }
    let link: VotingLink =
        text.parse().map_err(|error: LinkError| Problem::new("BadLink", error))?;
    let code = link.code.map(|code| code.reveal());
    to_json(&json!({ "fingerprint": link.fingerprint, "code": code }))
}

/// For PKCE: a browser offers no hash outside a secure context.
#[wasm_bindgen]
pub fn sha256(text: &str) -> Vec<u8> {
    Sha256::digest(text).to_vec()
}

fn service_json(id: ProviderId, provider: &Provider) -> Option<Value> {
    let ProviderKind::Oidc { issuer, client_id } = &provider.kind else { return None };
    let (name, issuer, client) =
        (provider.profile.name.as_str(), issuer.as_str(), client_id.as_str());
    Some(json!({ "provider": id, "name": name, "issuer": issuer, "clientId": client }))
}

fn errand_json(errand: &Errand, sign_on: &SignOn) -> Value {
    let Errand { contest, provider, trial } = errand;
    json!({ "contest": contest, "provider": provider, "trial": trial, "servers": sign_on.instances() })
}

#[wasm_bindgen]
impl Booth {
    /// Starts afresh with these codes and accounts.
    pub fn show(&mut self, secrets: &str) -> Answer<()> {
        #[derive(Deserialize)]
        struct Secrets {
            codes: Vec<Zeroizing<String>>,
            accounts: Vec<Account>,
            requester: Zeroizing<String>,
        }
        let Secrets { codes, accounts, requester } = from_json(secrets)?;
        let seed = Zeroizing::new(hex::decode(&*requester).unwrap_or_default());
        let seed = Seed::from_bytes(&seed).ok_or(Problem::new("Damaged", "the key is damaged"))?;
        let requester = SigningKey::from_seed(&seed);
        let codes = codes.iter().map(|code| code.parse().map(Arc::new).map_err(code_problem));
        let (codes, requester) = (codes.collect::<Answer<_>>()?, Some(Arc::new(requester)));
        let mut identity = Identity { codes, accounts, requester, ..Identity::default() };
        let claim = |listing| Claim::new(&self.sealed, listing, |step| identity.has(step));
        identity.claims = self.sealed.charter.contests.iter().map(claim).collect();
        self.identity = identity;
        Ok(())
    }

    /// What a token must carry for this device alone to use it.
    pub fn nonce(&self) -> Answer<String> {
        let requester = self.identity.requester.as_ref().ok_or(Reason::UnknownSigner)?;
        Ok(nonce(self.sealed.charter.log, requester.public()))
    }

    /// Takes each claim one step on. Returns the errands that this needs, or `null` if nothing that
    /// was shown takes any claim further.
    pub fn plan(&mut self) -> Answer<String> {
        let (sealed, identity) = (&self.sealed, &mut self.identity);
        let mut errands: Option<Vec<Value>> = None;
        for (at, listing) in sealed.charter.contests.iter().enumerate() {
            let Some(Progress::Needs(steps)) = identity.claims.get(at).map(Claim::progress) else {
                continue;
            };
            let Some(step) = steps.into_iter().find(|step| identity.has(*step)) else { continue };
            let (contest, errands) = (listing.id, errands.get_or_insert_default());
            identity.claims[at].settle(step, None);
            match step {
                Step::Code(provider) => identity.sought.extend(identity.codes.iter().map(|code| {
                    let key = code.identity_key(sealed.charter.log, contest, provider);
                    Trial { at, step, proof: (key.public(), Proof::Code(code.clone())) }
                })),
                Step::SignOn(provider) => {
                    for source in sources(sealed, listing, provider) {
                        let subject = &identity.account(provider)?.subject;
                        let proof = SignOn::new(sealed, contest, source, subject, &fresh_seed())?;
                        let trial = Some(identity.signing_on.len());
                        errands.push(errand_json(&Errand { contest, provider, trial }, &proof));
                        identity.signing_on.push(Trial { at, step, proof });
                    }
                }
            }
        }
        to_json(&errands)
    }

    /// The errands that must be run before the contest's draft is signed.
    pub fn grants(&mut self, contest: &str) -> Answer<String> {
        let contest: ConstituencyId = contest.parse()?;
        let sign_ons = self.identity.claim(contest)?.sign_ons();
        let errands = sign_ons.map(|(provider, sign_on)| {
            errand_json(&Errand { contest, provider, trial: None }, sign_on)
        });
        to_json(&errands.collect::<Value>())
    }

    /// The body of an errand's `POST /v1/sign-ons`.
    pub fn request(&mut self, errand: &str) -> Answer<Vec<u8>> {
        let errand: Errand = from_json(errand)?;
        let token = self.identity.account(errand.provider)?.token.clone();
        let requester = self.identity.requester.clone().ok_or(Reason::UnknownSigner)?;
        let (sign_on, sheet) = self.sign_on(&errand)?;
        Ok(encode(&sign_on.request(&token, &requester, sheet)?))
    }

    /// Checks and keeps an instance's reply. Says whether the errand is done.
    pub fn reply(&mut self, errand: &str, reply: &str) -> Answer<bool> {
        let (sign_on, sheet) = self.sign_on(&from_json(errand)?)?;
        Ok(sign_on.add(sheet, from_json(reply)?)?)
    }

    /// The body of the next `POST /v1/voters`, whose answer goes to `found`.
    pub fn search(&mut self) -> Answer<Option<Vec<u8>>> {
        let Identity { signing_on, sought, claims, .. } = &mut self.identity;
        for Trial { at, step, proof } in signing_on.drain(..) {
            if let Ok(key) = proof.key() {
                let proof = (key.public(), Proof::SignOn(Box::new(proof)));
                sought.push(Trial { at, step, proof });
            }
        }
        let asked = sought.iter().take(MAX_SOUGHT).map(|t| (claims[t.at].contest, t.proof.0));
        let search = Search::collect(asked)?;
        Ok((!search.is_empty()).then(|| encode(&search)))
    }

    pub fn found(&mut self, answer: &str) -> Answer<()> {
        let FoundVoters { voters } = from_json(answer)?;
        let Identity { sought, claims, .. } = &mut self.identity;
        if voters.len() != sought.len().min(MAX_SOUGHT) {
            return Err(ClientError::BadAnswer("it is not for this search".into()).into());
        }
        for (Trial { at, step, proof }, voter) in sought.drain(..voters.len()).zip(voters) {
            claims[at].settle(step, voter.map(|voter| (voter, proof.1)));
        }
        Ok(())
    }

    pub fn standing(&self) -> Answer<String> {
        let charter = &self.sealed.charter;
        let (mut places, mut wanted, mut two_voters) = (Vec::new(), BTreeSet::new(), false);
        for (claim, listing) in self.identity.claims.iter().zip(&charter.contests) {
            let (registered, complete) = match claim.progress() {
                Progress::Needs(steps) => {
                    wanted.extend(steps);
                    (claim.named(), false)
                }
                Progress::Found(registered) => (Some(registered), true),
                Progress::NotOnRoll => continue,
                Progress::TwoVoters => {
                    two_voters = true;
                    continue;
                }
            };
            places.extend(registered.map(|registered| {
                json!({
                    "contest": listing.id,
                    "name": listing.name.as_str(),
                    "voter": registered.voter,
                    "stations": registered.stations_among(&listing.stations),
                    "vote": registered.vote,
                    "complete": complete,
                })
            }));
        }
        let services = |is_listed: &dyn Fn(Step) -> bool| -> Value {
            let listed = charter.providers.iter().filter(|(id, _)| is_listed(Step::SignOn(*id)));
            listed.filter_map(|(id, provider)| service_json(*id, provider)).collect()
        };
        to_json(&json!({
            "places": places,
            "wantsCode": wanted.iter().any(|step| matches!(step, Step::Code(_))),
            "services": services(&|step| wanted.contains(&step)),
            "used": services(&|step| self.identity.has(step)),
            "twoVoters": two_voters,
        }))
    }
}

impl Booth {
    fn sign_on(&mut self, errand: &Errand) -> Answer<(&mut SignOn, Option<SheetId>)> {
        let found = match errand.trial {
            Some(at) => self.identity.signing_on.get_mut(at).map(|trial| (&mut trial.proof, None)),
            None => {
                let sheet = self.drafts.get(&errand.contest).ok_or(Reason::UnknownSheet)?.sheet.id;
                let mut sign_ons = self.identity.claim(errand.contest)?.sign_ons();
                let own = sign_ons.find(|(provider, _)| *provider == errand.provider);
                own.map(|(_, sign_on)| (sign_on, Some(sheet)))
            }
        };
        Ok(found.ok_or(Reason::UnknownProvider)?)
    }
}
