//! One target under libFuzzer, for `scripts/fuzz`.
//!
//! `FUZZ_TARGET` names it, and its seeds and past finds are first written into the folder
//! `FUZZ_CORPUS`. With no target, this lists them all.

#![no_main]

use std::path::PathBuf;
use std::sync::LazyLock;
use std::{env, fs, panic, process};

use electt_fuzz::{Target, targets};

static TARGET: LazyLock<Target> = LazyLock::new(|| {
    let Ok(name) = env::var("FUZZ_TARGET") else {
        targets().iter().for_each(|target| println!("{}", target.name));
        process::exit(0);
    };
    targets().into_iter().find(|target| target.name == name).expect("a target of that name")
});

fn start() {
    // libFuzzer's hook aborts even at a panic that the product catches, as the workbook reader does.
    drop(panic::take_hook());
    let inputs = (TARGET.seeds)().into_iter().chain(TARGET.finds());
    let corpus = env::var_os("FUZZ_CORPUS").map(PathBuf::from);
    for (at, input) in inputs.enumerate() {
        // What a target prepares on first use should count against no input's time.
        (TARGET.run)(&input);
        corpus.iter().for_each(|to| fs::write(to.join(format!("seed-{at}")), &input).unwrap());
    }
}

libfuzzer_sys::fuzz_target!(init: start(), |bytes: &[u8]| {
    (TARGET.run)(bytes);
});
