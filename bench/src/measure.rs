//! One election, and its figures.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use electt_tally::{BallotFile, LotSeed, Method};
use electt_testnet::{Name, Options, Outcome, Plan, Stage, replay};
use electt_wire::body::Mode;
use electt_wire::printable;
use serde::Serialize;

use crate::Fallible;
use crate::folder::finish;
use crate::usage::{Used, yardstick_us};

const MIB: f64 = 1024.0 * 1024.0;

pub struct Trial<'a> {
    pub file: &'a BallotFile,
    pub method: Method,
    pub mode: Mode,
    pub instances: usize,
}

#[derive(Serialize)]
pub struct Figures {
    pub contest: String,
    pub tally: &'static str,
    pub ballots: usize,
    pub instances: usize,
    pub signature_check_us: f64,
    pub votes_per_second: f64,
    pub tally_seconds: f64,
    /// From starting the first node to the last block.
    pub election_seconds: f64,
    pub log_bytes_per_ballot: f64,
    pub verifier_cpu_ms_per_ballot: f64,
    pub verifier_peak_mib: f64,
    /// Of the election instance that used the most.
    pub instance_cpu_ms_per_ballot: f64,
    pub node_peak_mib: BTreeMap<String, f64>,
}

impl Trial<'_> {
    pub async fn run(&self) -> Fallible<Figures> {
        let plan = Plan::new(self.file, self.method, self.mode)?;
        let (contest, ballots) = (printable(&self.file.title), plan.voters());
        let tally = if self.mode == Mode::Traceable { "traceable" } else { "shuffled" };
        eprintln!("{contest}: {ballots} ballots, {tally}");

        let (program, folder) = (std::env::current_exe()?, tempfile::tempdir()?);
        let options =
            Options { instances: self.instances, ..Options::new(&program, folder.path()) };
        let outcome = match replay(plan, options).await {
            Ok(outcome) => outcome,
            Err(error) => {
                return Err(format!("{error} (all is kept in {})", folder.keep().display()).into());
            }
        };
        self.check(&outcome)?;

        let (verifier, each) = (verify(&program, &outcome.log)?, ballots.max(1) as f64);
        let seconds = |wanted: fn(Stage) -> bool| -> f64 {
            outcome
                .stages
                .iter()
                .filter(|(stage, _)| wanted(*stage))
                .map(|(_, time)| time.as_secs_f64())
                .sum()
        };
        let nodes = || outcome.usage.iter().filter(|(name, _)| !matches!(name, Name::Member(_)));
        let instances = nodes().filter(|(name, _)| matches!(name, Name::Instance(_)));
        let instance_cpu =
            instances.map(|(_, usage)| usage.cpu).max().ok_or("no node was measured")?;
        Ok(Figures {
            contest,
            tally,
            ballots,
            instances: self.instances,
            signature_check_us: yardstick_us(),
            votes_per_second: outcome.votes_per_second().unwrap_or(0.0),
            tally_seconds: seconds(|stage| stage == Stage::Tally),
            election_seconds: seconds(|stage| stage < Stage::Saving),
            log_bytes_per_ballot: outcome.log.metadata()?.len() as f64 / each,
            verifier_cpu_ms_per_ballot: verifier.cpu_seconds * 1e3 / each,
            verifier_peak_mib: verifier.peak_kib as f64 / 1024.0,
            instance_cpu_ms_per_ballot: instance_cpu.as_secs_f64() * 1e3 / each,
            node_peak_mib: nodes()
                .map(|(name, used)| (name.to_string(), used.peak_memory as f64 / MIB))
                .collect(),
        })
    }

    /// A fast election with the wrong result would measure nothing.
    fn check(&self, outcome: &Outcome) -> Fallible<()> {
        let held = outcome.report.contests.first().ok_or("the election has no contest")?;
        let seed = held.lot_seed.map(|seed| LotSeed(seed.0));
        let (contest, ballots) = (self.file.contest(self.method), self.file.ballots(self.method));
        if held.count != Some(electt_tally::count(&contest, &ballots, seed.as_ref())?) {
            return Err(
                "the election's result differs from a plain count of the same ballots".into()
            );
        }
        Ok(())
    }
}

/// Runs `electt verify` in a process of its own, once the network has stopped.
fn verify(program: &Path, log: &Path) -> Fallible<Used> {
    let (_, errors) = finish(Command::new(program).arg("verify").arg(log))?;
    Ok(Used::reported_in(&errors)?)
}
