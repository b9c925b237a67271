//! What a message may cost.

use std::cell::Cell;

use electt_crypto::{Bytes, List};
use electt_election::layout::Form;
use electt_election::{MemoryStore, Refusal, Store, StoreError, admit, execute};
use electt_rules::{FORMS, World};
use electt_wire::body::{
    Batch, Body, Profile, Provider, ProviderKind, Register, Station, Target, Voters, teller_digest,
};
use electt_wire::limits::*;
use electt_wire::logfile::{Reader, preamble};
use electt_wire::{EntityId, Message, Reason, decode, encode};

/// Counts the entries read, and their bytes.
struct Metered<'a>(&'a MemoryStore, Cell<(usize, usize)>);

impl Metered<'_> {
    fn charge(&self, bytes: usize) {
        self.1.update(|(reads, total)| (reads + 1, total + bytes));
    }
}

impl Store for Metered<'_> {
    fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>, StoreError> {
        self.0.get(key).inspect(|value| self.charge(value.as_ref().map_or(0, Vec::len)))
    }

    fn scan(
        &self,
        start: &[u8],
        end: &[u8],
        limit: usize,
    ) -> Result<Vec<(Vec<u8>, Vec<u8>)>, StoreError> {
        let entries = self.0.scan(start, end, limit)?;
        entries.iter().for_each(|(_, value)| self.charge(value.len()));
        Ok(entries)
    }
}

/// The reads and writes of the block that `command` makes, each with their bytes.
fn cost(world: &mut World, command: &str) -> [(usize, usize); 2] {
    let before = world.store().clone();
    assert!(world.play(command).unwrap().ends_with(": applied\n"));
    let store = Metered(&before, Cell::default());
    let writes = execute(&store, world.blocks().last().unwrap()).unwrap().writes;
    [store.1.get(), (writes.len(), writes.values().flatten().map(Vec::len).sum())]
}

#[test]
fn the_cost_of_a_vote_does_not_grow_with_the_roll_or_the_turnout() {
    for form in FORMS {
        let costs = [(3, 1), (600, 40)].map(|(voters, votes)| {
            let mut world = World::new(0, form);
            let draft = "draft confirmation=mandatory";
            world.play(&format!("{draft}\nvoters more={voters}\nopen\ncrowd bob@{votes}")).unwrap();
            ["cast ana alice", "confirm ana"].map(|command| cost(&mut world, command))
        });
        assert_eq!(costs[0], costs[1], "{form:?}");
    }
}

#[test]
fn a_length_past_its_limit_is_refused_with_the_limit() {
    let (id, profile) = (Default::default(), Profile::default());
    let voters = Voters { constituency: id, sources: List::default(), voters: List::default() };
    let batch = Batch { number: 0, sheets: List::default(), registers: List::default() };
    // Each body, how far from its end a length begins, and that length's limit.
    let cases = [
        (Body::Profile(profile.clone()), 8, MAX_NAME_BYTES),
        (Body::Profile(profile), 4, MAX_EXTRA_FIELDS),
        (Body::HandOver(List::default()), 4, MAX_INSTANCES),
        (Body::Voters(voters.clone()), 8, MAX_IDENTITIES),
        (Body::Voters(voters), 4, MAX_BATCH_ITEMS),
        (Body::Revoke(Target::Voters(List::default())), 4, MAX_BATCH_ITEMS),
        (Body::Batch(batch.clone()), 8, MAX_BATCH_ITEMS),
        (Body::Batch(batch), 4, MAX_BATCH_ITEMS),
        (
            Body::Expose { constituency: id, share: Default::default(), seen: [].into() },
            4,
            MAX_DISPUTES,
        ),
        (Body::Account(List::default()), 4, MAX_CONSTITUENCIES),
        (Body::Result(List::default()), 4, MAX_CONSTITUENCIES),
    ];
    for (body, back, limit) in cases {
        let bytes = encode(&body);
        // Nothing follows the length, so the refusal comes before anything is read for it.
        let refusal = |length: usize| {
            let claim = [&bytes[..bytes.len() - back], &(length as u32).to_le_bytes()].concat();
            decode::<Body>(&claim).unwrap_err().to_string()
        };
        assert_eq!(refusal(limit), "the bytes end too early", "{}", body.name());
        for length in [limit + 1, u32::MAX as usize] {
            assert_eq!(
                refusal(length),
                format!("a length of {length} is over the limit of {limit}")
            );
        }
    }

    let message = [&[0; 40][..], &(MAX_BODY_BYTES as u32 + 1).to_le_bytes()].concat();
    let refusal = decode::<Message>(&message).unwrap_err().to_string();
    assert!(refusal.ends_with(&format!("limit of {MAX_BODY_BYTES}")), "{refusal}");
    assert!(Bytes::<MAX_BODY_BYTES>::new(vec![0; MAX_BODY_BYTES + 1]).is_err());
    let frame = [preamble(), (MAX_FRAME_BYTES as u32 + 1).to_le_bytes().into()].concat();
    let refusal = Reader::new(frame.as_slice()).unwrap().next_block().unwrap_err().to_string();
    assert!(refusal.ends_with(&format!("limit of {MAX_FRAME_BYTES}")), "{refusal}");
}

/// Posts `room` messages and one more. Only that one is past the limit.
fn fill(world: &mut World, by: &str, room: usize, body: impl Fn(&World, usize) -> Body) {
    let key = world.key(by);
    let messages = (0..=room).map(|at| world.sign(&key, &body(world, at)).unwrap()).collect();
    let outcomes = world.commit(messages, world.now().plus(1)).unwrap();
    let ignored =
        outcomes.iter().enumerate().filter_map(|(at, outcome)| Some((at, outcome.ignored?)));
    assert_eq!(ignored.collect::<Vec<_>>(), [(room, Reason::LimitReached)]);
}

#[test]
fn the_log_holds_only_so_many_of_each() {
    let mut world = World::new(0, Form::Packed);
    world.play("draft").unwrap();
    let (mut voting, profile) = (world.clone(), Profile::default);
    let rules = world.state().rules(world.status().constituencies[0]).unwrap().unwrap();
    fill(&mut world, "owner", MAX_CONSTITUENCIES - 1, |_, _| {
        Body::Constituency(rules.clone().into())
    });
    fill(&mut world, "owner", MAX_STATIONS - 1, |_, _| {
        Body::Station(Station { profile: profile(), closes: None, lookups: 0 })
    });
    fill(&mut world, "owner", MAX_PROVIDERS - 1, |_, _| {
        Body::Provider(Provider {
            profile: profile(),
            kind: ProviderKind::Teller,
            stations: [].into(),
        })
    });
    voting.play("open").unwrap();
    fill(&mut voting, "north1", MAX_TELLERS - 1, |world, at| {
        let key = world.key(&at.to_string());
        let consent = key.sign(&teller_digest(world.log(), EntityId(world.id("north1"))));
        Body::Teller { key: key.public(), profile: profile(), consent }
    });
}

#[test]
fn buffers_refuse_a_signer_once_too_many_of_its_messages_were_ignored() {
    let mut world = World::new(0, Form::Packed);
    world.play("draft").unwrap();
    for by in ["alice", "i1"] {
        let (key, junk) = (world.key(by), Body::Bootstrap(Profile::default()));
        for (ignored, expected) in
            [(MAX_IGNORED_MESSAGES - 1, Ok(())), (1, Err(Refusal::OverQuota))]
        {
            let messages = (0..ignored).map(|_| world.sign(&key, &junk).unwrap()).collect();
            world.commit(messages, world.now().plus(1)).unwrap();
            let useless = Body::Revoke(Target::Key { entity: EntityId::default(), subtree: false });
            assert_eq!(offer(&mut world, by, &useless), expected, "{by}");
        }
    }
    // What would be applied still gets through, or the member could be silenced.
    assert_eq!(offer(&mut world, "alice", &Body::Profile(Profile::default())), Ok(()));
}

fn offer(world: &mut World, by: &str, body: &Body) -> Result<(), Refusal> {
    let message = world.sign(&world.key(by), body).unwrap();
    admit(world.store(), &message, message.digest(world.log()), body).unwrap()
}

#[test]
fn buffers_refuse_a_station_instance_past_its_allowance() {
    let mut world = World::new(0, Form::Packed);
    world.play("open staff=2 voters=ana/raj").unwrap();
    let (key, allowance) = (world.key("north1"), STATION_SPARE_ITEMS + 2 * STATION_ITEMS_PER_VOTE);
    let batch = |number: u32, items: usize| {
        let sheets = List::new(vec![Default::default(); items]).unwrap();
        let register =
            Register::sign(Default::default(), EntityId::default(), &key, [].into(), sheets);
        Body::Batch(Batch { number, sheets: [].into(), registers: [register].into() })
    };
    // A batch itself counts as one item.
    let third = allowance as usize / 3;
    for (number, items) in (0..).zip([third, third, allowance as usize - 2 * third - 4, 0]) {
        assert_eq!(offer(&mut world, "north1", &batch(number, items)), Ok(()));
        let message = world.sign(&key, &batch(number, items)).unwrap();
        world.commit(vec![message], world.now().plus(1)).unwrap();
    }
    assert_eq!(offer(&mut world, "north1", &batch(4, 0)), Err(Refusal::OverAllowance(allowance)));
    assert_eq!(offer(&mut world, "north2", &batch(0, 0)), Ok(()));
}
