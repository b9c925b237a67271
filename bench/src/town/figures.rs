//! What is measured of the town's election.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::time::Instant;

use serde::Serialize;

use super::desks::Shift;
use super::papers::Printing;
use crate::Fallible;

#[derive(Serialize)]
pub struct Stage {
    name: &'static str,
    seconds: f64,
}

#[derive(Default, Serialize)]
pub struct Figures {
    pub voters: u32,
    pub votes: usize,
    pub signature_check_us: f64,
    pub stages: Vec<Stage>,
    pub printing: Vec<Printing>,
    pub desks: usize,
    /// From the document to the third receipt, while every desk is busy.
    pub desk_ms_per_voter: f64,
    pub desk_cpu_ms_per_voter: f64,
    pub postal_ms_per_voter: f64,
    pub bundle_bytes: u64,
    pub node_peak_mib: BTreeMap<String, f64>,
    pub log_bytes: u64,
    pub verifier_cpu_seconds: f64,
    pub verifier_peak_mib: f64,
}

impl Figures {
    pub fn time<T>(
        &mut self,
        name: &'static str,
        work: impl FnOnce() -> Fallible<T>,
    ) -> Fallible<T> {
        let begun = Instant::now();
        let done = work().map_err(|error| format!("{name}: {error}"))?;
        let seconds = begun.elapsed().as_secs_f64();
        eprintln!("{name}: {seconds:.1} s");
        self.stages.push(Stage { name, seconds });
        Ok(done)
    }

    pub fn add_shifts(&mut self, shifts: &[Shift]) {
        let per_voter = |by_post: bool, seconds: fn(&Shift) -> f64| {
            let own = shifts.iter().filter(|shift| shift.by_post == by_post);
            let voters: usize = own.clone().map(|shift| shift.voters).sum();
            own.map(seconds).sum::<f64>() * 1e3 / voters as f64
        };
        self.desks = shifts.iter().filter(|shift| !shift.by_post).count();
        self.desk_ms_per_voter = per_voter(false, |shift| shift.seconds);
        self.desk_cpu_ms_per_voter = per_voter(false, |shift| shift.cpu_seconds);
        self.postal_ms_per_voter = per_voter(true, |shift| shift.seconds);
    }
}

/// Three Markdown tables.
impl Display for Figures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "| Stage | Seconds |\n|---|--:|")?;
        for Stage { name, seconds } in &self.stages {
            writeln!(f, "| {name} | {seconds:.1} |")?;
        }
        writeln!(f, "| In all | {:.1} |", self.stages.iter().map(|s| s.seconds).sum::<f64>())?;

        writeln!(
            f,
            "\n| Printing for | Sheets | Per second | Per CPU second | Peak memory, MiB |"
        )?;
        writeln!(f, "|---|--:|--:|--:|--:|")?;
        for Printing { station, sheets, seconds, cpu_seconds, peak_mib, .. } in &self.printing {
            let [rate, alone] = [seconds, cpu_seconds].map(|seconds| *sheets as f64 / seconds);
            writeln!(f, "| {station} | {sheets} | {rate:.0} | {alone:.0} | {peak_mib:.0} |")?;
        }

        let mib = |bytes: u64| format!("{:.1}", bytes as f64 / (1024.0 * 1024.0));
        let vote_ms = self.verifier_cpu_seconds * 1e3 / self.votes as f64;
        let rows = [
            ("Voters", self.voters.to_string()),
            ("Paper votes", self.votes.to_string()),
            ("Desks at work at once", self.desks.to_string()),
            ("Desk time per voter, ms", format!("{:.0}", self.desk_ms_per_voter)),
            ("The desk's own CPU per voter, ms", format!("{:.1}", self.desk_cpu_ms_per_voter)),
            ("Postal import per voter, ms", format!("{:.0}", self.postal_ms_per_voter)),
            ("The library's bundle, MiB", mib(self.bundle_bytes)),
            ("Log, MiB", mib(self.log_bytes)),
            ("Log bytes per vote", format!("{:.0}", self.log_bytes as f64 / self.votes as f64)),
            ("Verifier CPU, s", format!("{:.1}", self.verifier_cpu_seconds)),
            ("Verifier CPU per vote, ms", format!("{vote_ms:.2}")),
            (
                "The same, in signature checks",
                format!("{:.1}", vote_ms * 1e3 / self.signature_check_us),
            ),
            ("Verifier's peak memory, MiB", format!("{:.0}", self.verifier_peak_mib)),
        ];
        writeln!(f, "\n| | |\n|---|--:|")?;
        rows.iter().try_for_each(|(title, figure)| writeln!(f, "| {title} | {figure} |"))?;
        let mut nodes = self.node_peak_mib.iter();
        nodes.try_for_each(|(name, peak)| writeln!(f, "| Peak memory of {name}, MiB | {peak:.0} |"))
    }
}
