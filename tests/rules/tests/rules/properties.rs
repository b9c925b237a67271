//! Seeded properties. `SEEDS=n` runs more of them.
//!
//! The world panics if a handler reports a damaged store, if an ignored message changes anything
//! but its sender's faults, or if a counter differs from the records. And each batch fails if
//! `screen_votes` did not foresee what became of its votes.

use std::collections::BTreeSet;
use std::ops::Range;

use electt_crypto::Hash;
use electt_election::MemoryStore;
use electt_rules::{Dice, FORMS, World, log_bytes, random_election, replay, verify};
use electt_wire::body::Body;
use electt_wire::limits::OUTAGE_MS;
use electt_wire::{Message, Reason, decode, encode};

fn seeds(usual: u64) -> Range<u64> {
    0..std::env::var("SEEDS").map_or(usual, |seeds| seeds.parse().unwrap())
}

#[test]
fn every_form_gives_the_same_count() {
    for seed in seeds(5) {
        let figures = FORMS.map(|form| {
            let report = verify(&log_bytes(World::random(seed, form).blocks())).unwrap();
            assert_eq!(report.outcome, "counted", "seed {seed}");
            let contests = report.contests.into_iter().map(|contest| {
                let count = contest.count.unwrap();
                // Each form draws its own lot.
                let elected = count.lots.is_empty().then_some((count.elected, count.stages));
                let totals = (count.candidates, count.first_preferences, count.blank);
                (totals, elected, contest.voted, contest.spoiled, contest.not_counted)
            });
            contests.collect::<Vec<_>>()
        });
        assert_eq!(figures[0], figures[1], "seed {seed}");
        assert_eq!(figures[0], figures[2], "seed {seed}");
    }
}

#[test]
fn one_seed_gives_one_log_and_one_state() {
    let (world, mut store) = (World::random(1, FORMS[1]), MemoryStore::default());
    assert_eq!(replay(&mut store, &random_election(1)).unwrap(), world.outcomes());
    assert!(store == *world.store());
}

/// Posts an election's own messages in the wrong order, from the wrong signers, and changed.
struct Mischief {
    dice: Dice,
    /// Each with the height at which it was posted.
    messages: Vec<(usize, Message)>,
    signers: Vec<String>,
    ids: Vec<Hash>,
    /// The types and answers seen, to show that the handlers were reached.
    seen: BTreeSet<(&'static str, Option<Reason>)>,
}

impl Mischief {
    fn new(seed: u64, world: &World) -> Self {
        let blocks = world.blocks().iter().enumerate();
        let messages: Vec<(usize, Message)> = blocks
            .flat_map(|(at, b)| b.block.messages.iter().map(move |m| (at, m.clone())))
            .collect();
        let signers = messages.iter().filter_map(|(_, message)| world.signer(&message.signer));
        let signers = signers.map(String::from).collect::<BTreeSet<_>>().into_iter().collect();
        let (dice, ids) = (Dice::new(seed), world.ids().collect());
        Self { dice, messages, signers, ids, seen: BTreeSet::new() }
    }

    /// Swaps an ID for another of the election's, or changes a byte, if the result is well-formed.
    fn mutate(&mut self, body: &Body) -> Option<Body> {
        let mut bytes = encode(body);
        let is_id = |at: &usize| self.ids.iter().any(|id| bytes[*at..].starts_with(&id.0));
        let ids: Vec<usize> = (0..bytes.len().min(400)).filter(is_id).collect();
        if !ids.is_empty() && self.dice.one_in(2) {
            let at = *self.dice.pick(&ids);
            bytes[at..at + 32].copy_from_slice(&self.dice.pick(&self.ids).0);
        } else {
            // Counts, indices and switches are small numbers, and so are mostly zeros.
            let small: Vec<usize> = (0..bytes.len()).filter(|at| bytes[*at] < 4).collect();
            let anywhere = self.dice.below(bytes.len());
            let at = if self.dice.one_in(4) { anywhere } else { *self.dice.pick(&small) };
            bytes[at] = *self.dice.pick(&[0, 1, 1, 2, 3, 255]);
        }
        decode(&bytes).ok()
    }

    fn post(&mut self, world: &mut World, message: &Message, honestly: bool) {
        let mut body = message.decode_body().unwrap();
        let mut signer = world.signer(&message.signer).map(String::from);
        if !honestly && self.dice.one_in(5) {
            signer = Some(self.dice.pick(&self.signers).clone());
        }
        for _ in 0..if honestly { 0 } else { self.dice.below(4) } {
            body = self.mutate(&body).unwrap_or(body);
        }
        let digest = message.digest(world.log());
        let message = match signer {
            Some(name) => world.sign(&world.key(&name), &body).unwrap(),
            // A sheet key's message can only be posted as it is, and once.
            None if world.state().placement(digest).unwrap().is_none() => message.clone(),
            None => return,
        };
        let gap = if !honestly && self.dice.one_in(12) { OUTAGE_MS } else { 0 };
        // This fails only where revocations have left too few neighbours, or a station is early.
        if let Ok(outcomes) = world.commit(vec![message], world.now().plus(1 + gap)) {
            self.seen.extend(outcomes.iter().map(|outcome| (body.name(), outcome.ignored)));
        }
    }

    /// From the state before `height`: stray messages, then some of what really came next.
    fn run(&mut self, mut world: World, height: usize) {
        let next = self.messages.partition_point(|(at, _)| *at < height);
        for _ in 0..6 {
            let near = (next + self.dice.below(12)).saturating_sub(6).min(self.messages.len() - 1);
            let anywhere = self.dice.below(self.messages.len());
            let message =
                self.messages[if self.dice.one_in(3) { anywhere } else { near }].1.clone();
            self.post(&mut world, &message, false);
        }
        let mut rest: Vec<Message> =
            self.messages[next..].iter().take(8).map(|m| m.1.clone()).collect();
        if self.dice.one_in(2) {
            self.dice.shuffle(&mut rest);
        }
        for message in rest {
            if !self.dice.one_in(6) {
                self.post(&mut world, &message, true);
            }
        }
        // Honest steps may well be ignored now. What counts is that no handler breaks.
        if self.dice.one_in(10) {
            let _ = world.play("open");
            let _ = world.play("wind_up");
            let _ = world.wait_until(world.now().plus(15 * OUTAGE_MS));
        }
    }
}

fn mischief(form: usize) {
    let mut seen = BTreeSet::new();
    for seed in seeds(1).map(|seed| 3 * seed + form as u64) {
        println!("seed {seed}");
        let honest = World::random(seed, FORMS[form]);
        let (mut mischief, mut world) = (Mischief::new(seed, &honest), honest.rewound());
        for (height, block) in honest.blocks().iter().enumerate().skip(1) {
            mischief.run(world.clone(), height);
            world.append(block.clone());
        }
        seen.append(&mut mischief.seen);
    }
    let applied = seen.iter().filter(|(_, answer)| answer.is_none()).count();
    let reasons: BTreeSet<Reason> = seen.iter().filter_map(|(_, answer)| *answer).collect();
    assert!(applied >= 25 && reasons.len() >= 30, "{applied} types applied, and {reasons:?}");
}

#[test]
fn no_mischief_breaks_a_traceable_election() {
    mischief(0);
}

#[test]
fn no_mischief_breaks_a_shuffled_election_with_paper() {
    mischief(1);
}

#[test]
fn no_mischief_breaks_a_shuffled_election_without_paper() {
    mischief(2);
}

/// A count that fails would stop every node. So set-up must refuse all rules that could not be
/// counted, with whatever votes.
#[test]
fn any_rules_that_are_accepted_can_be_counted() {
    let options: [&[&str]; 9] = [
        &["choices=", "choices=alice", "choices=alice/bob", "", "withdrawn=alice"],
        &["", "none=yes"],
        &["", "", "write_ins=1", "write_ins=3"],
        &["", "seats=2", "seats=4"],
        &["most=1", "most=2", "most=4294967295 repeat=yes"],
        &["", "", "split=yes"],
        &["", "blank=yes"],
        &["", "weight=0.000001", "weight=18446744073709.551615"],
        &["", "blank_lines=2", "confirmation=optional"],
    ];
    let methods =
        ["plurality", "approval", "cumulative", "irv", "stv", "meek", "schulze", "question"];
    let picks = ["alice", "bob", "none", "Dave", "dave", "ALICE", "bob@4294967295", "Erin@7"];
    for seed in seeds(3) {
        let (mut dice, mut world) = (Dice::new(seed), World::new(0, FORMS[seed as usize % 3]));
        world.play("prepare\nkey olga member").unwrap();
        for method in methods.iter().chain(&methods).enumerate() {
            let rules = loop {
                let rules = options.map(|option| *dice.pick(option)).join(" ");
                let rules = format!("constituency c{} method={} {rules}", method.0, method.1);
                if world.play(&rules).unwrap().ends_with(": applied\n") {
                    break rules;
                }
            };
            println!("seed {seed}: {rules}");
            world.play(&format!("seat olga in=c{0}\nvoters more=4 in=c{0}", method.0)).unwrap();
        }
        world.play("open").unwrap();
        for (contest, voter) in
            (0..16).flat_map(|contest| (0..4).map(move |voter| (contest, voter)))
        {
            let marks: Vec<&str> = (0..dice.below(3)).map(|_| *dice.pick(&picks)).collect();
            // A vote that does not even fit the sheet cannot be made.
            let _ = world
                .play(&format!("cast v{voter} {} in=c{contest} flaw=unchecked", marks.join(" ")));
        }
        world.play("count\nresult").unwrap();
        let counts = world.status().constituencies.into_iter().map(|id| world.state().count(id));
        let elected = counts.filter(|count| !count.clone().unwrap().unwrap().elected.is_empty());
        assert!(elected.count() >= 4, "seed {seed}: too few votes were valid");
    }
}
