//! Signing on at a real provider, and voting with the instances' grants.

use electt_client::api::{ApiError, SignedOn, Submission};
use electt_client::sealed::Sealed;
use electt_client::signon::{Ask, SignOn, SignOnRequest, nonce};
use electt_client::{BallotBox, token};
use electt_crypto::List;
use electt_election::layout::{Mark, Pick};
use electt_node::core::{Call, Reply};
use electt_signon::testing::{self, CLIENT, OTHER_CLIENT};
use electt_signon::{Jwks, fetch_keys};
use electt_wire::body::{Casting, Channel, Via};

use crate::election::{Plan, Roll};
use crate::sim::{BOOT, Sim, key, seed};

const REQUESTER: usize = 120;
const THIEF: usize = 121;

fn ask(
    sim: &mut Sim,
    i: usize,
    request: &SignOnRequest,
    keys: &Jwks,
) -> Result<SignedOn, ApiError> {
    match sim.call(i, Call::SignOn(Box::new(request.clone()), keys.clone()))? {
        Reply::SignedOn(reply) => Ok(reply),
        other => panic!("{other:?}"),
    }
}

#[tokio::test]
async fn a_token_earns_grants_only_for_its_own_subject_client_key_and_time() {
    let Some(provider) = testing::Provider::start() else { return };
    // The simulated clock must be the provider's, give or take the time that set-up takes.
    let mut sim = Sim::new_at(1, 5, electt_wire::Time(testing::now() * 1000));
    let roll = Roll::SignOn(provider.issuer().to_owned().leak());
    let open = sim.open_as(&Plan { roll, ..Plan::of_four() });
    sim.settle();

    provider.set_token_lifetime(1800);
    let (requester, bound) = (key(REQUESTER), nonce(sim.log, key(REQUESTER).public()));
    let ana = provider.sign_on(CLIENT, "ab110", &bound).await;
    let raj = provider.sign_on(CLIENT, "ab111", &bound).await;
    let other_client = provider.sign_on(OTHER_CLIENT, "ab110", &bound).await;
    let keys = fetch_keys(provider.issuer()).await.unwrap();
    let source = open.source;
    let (mut sign_on, ballot_box) = sim.state(BOOT, |state| {
        let sealed = Sealed::of(state, open.fingerprint).unwrap();
        let sign_on = SignOn::new(&sealed, open.constituency, source, "ab110", &seed(131)).unwrap();
        (sign_on, BallotBox::new(state, open.fingerprint, open.constituency).unwrap())
    });
    let choice = [Mark { pick: Pick::Choice(1), count: 1 }];
    let (sheet, marks) = ballot_box.fill_in(&seed(132), &choice, false).unwrap();

    for sheet in [None, Some(sheet.id)] {
        let request = sign_on.request(ana.as_str(), &requester, sheet).unwrap();
        let replies = (1..5).map(|i| ask(&mut sim, i, &request, &keys).unwrap());
        let enough: Vec<bool> = replies.map(|reply| sign_on.add(sheet, reply).unwrap()).collect();
        assert!(!enough[0] && enough[3]);
    }

    let request =
        |token: &str, signer| sign_on.request(token, &key(signer), Some(sheet.id)).unwrap();
    let good = request(ana.as_str(), REQUESTER);
    let (mut unsigned, mut short) = (request(ana.as_str(), THIEF), good.query.clone());
    unsigned.query.requester = requester.public();
    if let Ask::Grant { answers, .. } = &mut short.ask {
        *answers = List::new(answers[1..].to_vec()).unwrap();
    }
    for (request, error) in [
        (request(other_client.as_str(), REQUESTER), "TokenForOtherClient"),
        (request(ana.as_str(), THIEF), "TokenForOtherKey"),
        (request("not.a.token", REQUESTER), "BadSignOnToken"),
        (request(raj.as_str(), REQUESTER), "BadAnswers"),
        (short.sign(sim.log, &requester), "BadAnswers"),
        (unsigned, "BadSignature"),
    ] {
        assert_eq!(ask(&mut sim, 2, &request, &keys).unwrap_err().error, error);
    }

    // The owner knows the identity key too, and lacks only the grants.
    for granted in [false, true] {
        let mut credential = sign_on.credential(sheet.id).unwrap();
        credential.grants.retain(|_| granted);
        let identity = credential.key.public();
        let voter = sim.state(BOOT, |s| s.voter_id(open.constituency, identity).unwrap().unwrap());
        let casting = Casting { voter, sheet: sheet.id, channel: Channel::Device, sequence: 0 };
        let token = token(&ballot_box, casting, &marks, &[credential]).unwrap();
        let via = Via { station: open.station, teller: None };
        let vote = Box::new(ballot_box.cast(token, marks.clone(), via, &sheet.casting_key));
        let sheet = Some(Box::new(sheet.sheet.clone()));
        let taken = sim.call(1, Call::Submit(Submission::Vote { sheet, vote, teller: None }));
        assert_eq!(taken.err().map(|e| e.error), (!granted).then(|| "BadGrants".to_owned()));
    }
    sim.until(|sim| {
        sim.state(BOOT, |s| s.standing(open.constituency).unwrap().unwrap().voted == 1)
    });

    let late = sim.now.max(electt_wire::Time(testing::now() * 1000));
    sim.now = late.plus(1_801_000);
    assert_eq!(ask(&mut sim, 2, &good, &keys).unwrap_err().error, "TokenExpired");
    sim.now = late.plus(3 * 3_600_000);
    assert_eq!(ask(&mut sim, 2, &good, &keys).unwrap_err().error, "TooLate");
}
