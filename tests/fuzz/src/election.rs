//! The elections of the frozen logs, held again so that their actors can sign what a fuzzer makes.

use std::sync::OnceLock;

use electt_client::BallotBox;
use electt_election::layout::Layout;
use electt_election::state::Phase;
use electt_rules::{LOGS, World};
use electt_wire::body::Method;

/// The election after each of its blocks.
pub fn history(which: usize) -> &'static [World] {
    static HISTORIES: [OnceLock<Vec<World>>; LOGS.len()] = [const { OnceLock::new() }; _];
    HISTORIES[which].get_or_init(|| {
        let (_, form, story) = LOGS[which];
        let mut whole = World::new(1, form);
        whole.stop_audits();
        whole.play(story).unwrap();
        let mut history = vec![whole.rewound()];
        for block in &whole.blocks()[1..] {
            let mut next = history[history.len() - 1].clone();
            next.append(block.clone());
            history.push(next);
        }
        history
    })
}

/// The election that has a message of every type, and takes paper.
pub fn every_type() -> &'static [World] {
    history(LOGS.len() - 1)
}

/// The height in it at which voting begins.
pub fn opening() -> usize {
    every_type().iter().position(|world| world.phase() == Phase::Voting).unwrap()
}

/// Ballot boxes for one mark, for a ranking with a write-in, and for marks that repeat.
pub fn ballot_boxes() -> [BallotBox; 3] {
    let world = &every_type()[opening()];
    std::array::from_fn(|kind| {
        let contest = world.status().constituencies[0];
        let mut made = BallotBox::new(&world.state(), world.fingerprint(), contest).unwrap();
        let (rules, (ordered, repeat)) = (&mut made.rules, (kind == 1, kind == 2));
        (rules.marking.ordered, rules.marking.repeat) = (ordered, repeat);
        (rules.write_ins, rules.marking.most) = (u8::from(ordered), [1, 5, 9][kind]);
        rules.method = [Method::Plurality, Method::Irv, Method::Cumulative][kind];
        made.layout = Layout::of(rules);
        made
    })
}
