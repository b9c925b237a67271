//! One of Electt's figures, against a peer's and a target.

use serde_json::{Value, json};

use crate::table::rounded;

#[derive(Clone, Copy)]
pub enum Target {
    /// The peer's figure is at least this many times Electt's.
    TimesLess(f64),
    /// Electt's figure is at least this many times the peer's.
    ShareAtLeast(f64),
    /// Electt's figure is at most this many times the other.
    TimesAtMost(f64),
}

/// A figure is `None` where it could not be taken.
pub struct Ratio {
    pub measure: String,
    pub electt: Option<f64>,
    pub peer: &'static str,
    pub theirs: Option<f64>,
    pub target: Target,
}

impl Ratio {
    /// The ratio as the target has it, and whether it meets that.
    fn judge(&self) -> Option<(f64, bool)> {
        let (electt, theirs) = self.electt.zip(self.theirs)?;
        Some(match self.target {
            Target::TimesLess(least) => (theirs / electt, theirs / electt >= least),
            Target::ShareAtLeast(least) => (electt / theirs, electt / theirs >= least),
            Target::TimesAtMost(most) => (electt / theirs, electt / theirs <= most),
        })
    }

    fn in_words(&self, ratio: f64) -> String {
        match self.target {
            Target::TimesLess(_) => format!("{} times less", rounded(ratio)),
            Target::ShareAtLeast(_) => format!("{} times as many", rounded(ratio)),
            Target::TimesAtMost(_) => format!("{} times as much", rounded(ratio)),
        }
    }

    pub fn found(&self) -> String {
        self.judge().map_or("no ratio".to_owned(), |(ratio, _)| self.in_words(ratio))
    }

    pub fn wanted(&self) -> String {
        let (Target::TimesLess(bound) | Target::ShareAtLeast(bound) | Target::TimesAtMost(bound)) =
            self.target;
        self.in_words(bound)
    }

    pub fn verdict(&self) -> &'static str {
        match self.judge() {
            Some((_, true)) => "met",
            Some((_, false)) => "short",
            None if self.electt.is_none() => "failed",
            None => "skipped",
        }
    }

    pub fn to_json(&self) -> Value {
        json!({
            "measure": self.measure,
            "electt": self.electt,
            "peer": self.peer,
            "theirs": self.theirs,
            "ratio": self.judge().map(|(ratio, _)| ratio),
            "target": self.wanted(),
            "verdict": self.verdict(),
        })
    }
}

pub fn figure(value: Option<f64>) -> String {
    value.map_or("not measured".to_owned(), rounded)
}

pub fn markdown(ratios: &[Ratio]) -> String {
    let row = |ratio: &Ratio| {
        let (measure, peer) = (&ratio.measure, ratio.peer);
        let (electt, theirs) = (figure(ratio.electt), figure(ratio.theirs));
        let (found, wanted, verdict) = (ratio.found(), ratio.wanted(), ratio.verdict());
        format!("\n| {measure} | {electt} | {peer}: {theirs} | {found} | {wanted} | {verdict} |")
    };
    let head = "| Measure | Electt | Beside it | Ratio | Target | |\n|---|--:|--:|--:|--:|---|";
    head.to_owned() + &ratios.iter().map(row).collect::<String>()
}
