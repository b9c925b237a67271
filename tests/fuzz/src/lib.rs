//! A fuzz target for each decoder and file reader.
//!
//! `scripts/fuzz` runs the targets under libFuzzer, and this crate's tests run them on their seeds,
//! on what was once found, and on a few seeded mutations. No target opens a socket.

mod ballots;
mod carried;
mod election;
mod homes;
mod inputs;
mod letters;
mod log;
mod node;
mod samples;
mod signon;

// What reads a decrypted sheet is private to `electt-election`, and is reached there only by a
// whole tally. So it is compiled again here, with the one type that it needs.
#[allow(dead_code)]
#[path = "../../../election/src/layout/mod.rs"]
mod layout;
mod state {
    #[derive(Debug, PartialEq)]
    pub enum Plain {
        Ballot { marks: Vec<crate::layout::Mark>, weight: u64 },
        Spoiled,
        Unconfirmed,
    }
}

use std::fs;

type Seeds = Vec<Vec<u8>>;

#[derive(Clone, Copy)]
pub struct Target {
    pub name: &'static str,
    /// Says whether the reader took the input. A panic is a find.
    pub run: fn(&[u8]) -> bool,
    /// Inputs that the reader takes.
    pub seeds: fn() -> Seeds,
}

const fn target(name: &'static str, run: fn(&[u8]) -> bool, seeds: fn() -> Seeds) -> Target {
    Target { name, run, seeds }
}

pub fn targets() -> Vec<Target> {
    [
        log::TARGETS,
        node::TARGETS,
        ballots::TARGETS,
        inputs::TARGETS,
        carried::TARGETS,
        letters::TARGETS,
        signon::TARGETS,
        homes::TARGETS,
    ]
    .concat()
}

impl Target {
    /// The inputs that once made it fail, from `finds/NAME`.
    pub fn finds(&self) -> Seeds {
        let files = fs::read_dir(samples::path("tests/fuzz/finds").join(self.name));
        files.into_iter().flatten().map(|file| fs::read(file.unwrap().path()).unwrap()).collect()
    }
}
