//! How often each fault fired over many runs.

use std::collections::BTreeMap;
use std::fmt;

use crate::Seen;

#[derive(Default)]
pub struct Summary {
    pub passed: u64,
    /// In how many runs, and how many times in all.
    seen: BTreeMap<Seen, (u64, u64)>,
}

impl Summary {
    pub fn add(&mut self, run: &BTreeMap<Seen, u64>) {
        self.passed += 1;
        for (seen, times) in run {
            let total = self.seen.entry(*seen).or_default();
            *total = (total.0 + 1, total.1 + times);
        }
    }

    pub fn runs_with(&self, seen: Seen) -> u64 {
        self.seen.get(&seen).map_or(0, |(runs, _)| *runs)
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{:>8} {:>10}", "seeds", "times")?;
        Seen::ALL.iter().try_for_each(|seen| {
            let (runs, times) = self.seen.get(seen).copied().unwrap_or_default();
            writeln!(f, "{runs:8} {times:10}  {}", seen.words())
        })
    }
}
