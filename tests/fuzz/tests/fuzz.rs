//! Every target, without libFuzzer. `SEEDS=n` makes n times as many mutations.

use std::collections::BTreeSet;
use std::io::Write;
use std::panic::catch_unwind;

use electt_fuzz::{Target, targets};
use electt_rules::Dice;
use electt_storage::readers::Sums;

const MUTATIONS: usize = 50;

/// Whether the input was taken. A failure is noted, so that one run shows them all.
fn run(target: &Target, input: &[u8], failures: &mut Vec<String>) -> bool {
    catch_unwind(|| (target.run)(input)).unwrap_or_else(|_| {
        failures.push(format!("{} fails on {}", target.name, hex::encode(input)));
        true
    })
}

fn mutated(dice: &mut Dice, seeds: &[Vec<u8>]) -> Vec<u8> {
    let mut input = dice.pick(seeds).clone();
    for _ in 0..=dice.below(2) {
        let at = dice.below(input.len() + 1);
        let end = input.len().min(at + 1 + dice.below(4));
        let other = dice.pick(seeds);
        let (range, with): (_, Vec<u8>) = match dice.below(6) {
            0 => (at..end, input[at..end].iter().map(|byte| byte ^ 1 << dice.below(8)).collect()),
            1 => (at..end, vec![*dice.pick(&[0, 0xff, b'9', b'"', b'\n']); end - at]),
            2 => (at..at, dice.pick(&["é", "\u{301}", "\u{202e}", "ﬃ", "😀"]).bytes().collect()),
            3 => (at..at, other[dice.below(other.len())..].iter().copied().take(16).collect()),
            4 => (at..end, Vec::new()),
            _ => (at..input.len(), Vec::new()),
        };
        input.splice(range, with);
    }
    input
}

#[test]
fn each_target_takes_its_seeds_and_survives_their_mutations() {
    let rounds: u64 = std::env::var("SEEDS").map_or(1, |rounds| rounds.parse().unwrap());
    let mut failures = Vec::new();
    for target in targets() {
        let (name, seeds) = (target.name, (target.seeds)());
        for (at, seed) in seeds.iter().enumerate() {
            if !run(&target, seed, &mut failures) {
                failures.push(format!("{name} refuses its seed {at}"));
            }
        }
        let mut refused = 0;
        for mut dice in (0..rounds).map(Dice::new) {
            for _ in 0..MUTATIONS {
                refused += usize::from(!run(&target, &mutated(&mut dice, &seeds), &mut failures));
            }
        }
        if refused == 0 && run(&target, &[], &mut failures) {
            failures.push(format!("{name} takes anything"));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn no_past_find_fails_again() {
    let mut failures = Vec::new();
    for target in targets() {
        for find in target.finds() {
            run(&target, &find, &mut failures);
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));

    let names: BTreeSet<&str> = targets().iter().map(|target| target.name).collect();
    assert_eq!(names.len(), targets().len(), "two targets share a name");
    let folders = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/finds"));
    for folder in folders.into_iter().flatten() {
        let name = folder.unwrap().file_name();
        assert!(names.contains(name.to_str().unwrap()), "no target runs the finds in {name:?}");
    }
}

#[test]
fn sums_too_long_for_any_store_are_not_read() {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(b"electt sums 1\n\0\0\0\0\0").unwrap();
    assert!(Sums::load(file.path()).is_some());
    file.as_file().set_len((1 << 30) + 1).unwrap();
    assert!(Sums::load(file.path()).is_none());
}
