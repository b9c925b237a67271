//! What a process has used, by its own account.

use std::collections::BTreeMap;
use std::fs;
use std::hint::black_box;
use std::process::ExitCode;
use std::time::Instant;

use electt_crypto::{Hash, Seed, SigningKey, system_rng};
use electt_testnet::Usage;
use rustix::process::{Pid, Signal, kill_process};
use rustix::time::{ClockId, clock_gettime};
use serde::{Deserialize, Serialize};

use crate::Fallible;

#[derive(Serialize, Deserialize)]
pub struct Used {
    pub cpu_seconds: f64,
    pub wall_seconds: f64,
    pub peak_kib: u64,
}

impl Used {
    /// From the standard error of a command that [`report_after`] ran.
    pub fn reported_in(errors: &str) -> serde_json::Result<Self> {
        serde_json::from_str(errors.lines().last().unwrap_or_default())
    }
}

pub fn seconds(clock: ClockId) -> f64 {
    let time = clock_gettime(clock);
    time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
}

pub fn own_cpu_seconds() -> f64 {
    seconds(ClockId::ProcessCPUTime)
}

pub fn peak_kib(process: u32) -> Option<u64> {
    Usage::of(process).map(|used| used.peak_memory / 1024)
}

/// The CPU seconds of these processes' living threads, by name. Names that differ only in a number
/// at the end are one.
pub fn by_thread(processes: impl IntoIterator<Item = u32>) -> Fallible<BTreeMap<String, f64>> {
    let mut times: BTreeMap<String, f64> = BTreeMap::new();
    for process in processes {
        for thread in fs::read_dir(format!("/proc/{process}/task"))? {
            let thread = thread?.path();
            let read = |file: &str| fs::read_to_string(thread.join(file));
            // It may have ended since.
            let (Ok(name), Ok(figures)) = (read("comm"), read("schedstat")) else { continue };
            let name = name.trim_end_matches(|last: char| !last.is_alphabetic());
            let nanoseconds: f64 = figures.split(' ').next().unwrap_or_default().parse()?;
            *times.entry(name.to_owned()).or_default() += nanoseconds / 1e9;
        }
    }
    Ok(times)
}

/// Only for a child that has not been waited for.
pub fn signal(process: u32, signal: Signal) -> Fallible<()> {
    Ok(kill_process(Pid::from_raw(process.try_into()?).ok_or("no such process")?, signal)?)
}

/// Runs `program`, and then writes what it used as the last line of standard error.
pub fn report_after(program: fn() -> ExitCode) -> ExitCode {
    let (begun, code) = (Instant::now(), program());
    let (cpu_seconds, wall_seconds) = (own_cpu_seconds(), begun.elapsed().as_secs_f64());
    let used =
        peak_kib(std::process::id()).map(|peak_kib| Used { cpu_seconds, wall_seconds, peak_kib });
    eprintln!("\n{}", serde_json::to_string(&used).unwrap_or_default());
    code
}

/// The CPU time of one Ed25519 signature check, in microseconds.
pub fn yardstick_us() -> f64 {
    const CHECKS: u32 = 5_000;
    let (key, digest) = (SigningKey::from_seed(&Seed::random(&mut system_rng())), Hash::default());
    let (public, signature) = (key.public(), key.sign(&digest));
    let start = seconds(ClockId::ThreadCPUTime);
    for _ in 0..CHECKS {
        black_box(black_box(public).verifies(&digest, &signature));
    }
    (seconds(ClockId::ThreadCPUTime) - start) * 1e6 / f64::from(CHECKS)
}
