//! A fuzz target for each decoder and file reader.
//!
//! `scripts/fuzz` runs the targets under libFuzzer, and this crate's tests run them on their seeds,
//! on what was once found, and on a few seeded mutations. No target opens a socket.

mod ballots;
mod carried;
mod election;
mod homes;
mod http;
mod inputs;
mod letters;
mod log;
mod node;
mod regions;
mod samples;
mod signon;
mod store;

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
        store::TARGETS,
        http::TARGETS,
        regions::TARGETS,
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
