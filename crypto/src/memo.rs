//! Remembers runs of public points that were decoded a moment ago.
//!
//! Decoding takes most of the time of a tally's checks, and each check reads points that the one
//! before it decoded: a shuffle's outputs, the bases of shares, the shares. A run is known by the hash
//! of its bytes, so what is remembered changes no result. Nothing secret may come here.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use curve25519_dalek::RistrettoPoint;
use rayon::prelude::*;

use crate::{Hash, Hasher, Point};

/// Past this many points, about 16 MB, the runs that were used longest ago are forgotten.
const MAX_POINTS: usize = 100 * 1024;
/// Or past this many runs.
const MAX_RUNS: usize = 256;

pub(crate) type Run = Arc<Vec<RistrettoPoint>>;

/// Whether a later check will want the same points.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Use {
    Again,
    Last,
}

/// The run that was used longest ago comes first.
struct Memo(VecDeque<(Hash, Run)>);

impl Memo {
    fn take(&mut self, name: Hash) -> Option<Run> {
        let at = self.0.iter().position(|(known, _)| *known == name)?;
        self.0.remove(at).map(|(_, run)| run)
    }

    fn put(&mut self, name: Hash, run: Run) {
        self.0.push_back((name, run));
        while self.0.len() > MAX_RUNS
            || self.0.iter().map(|(_, run)| run.len()).sum::<usize>() > MAX_POINTS
        {
            self.0.pop_front();
        }
    }
}

fn memo() -> MutexGuard<'static, Memo> {
    static MEMO: Mutex<Memo> = Mutex::new(Memo(VecDeque::new()));
    MEMO.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What `make` gives. `name` must cover all that this depends on.
pub(crate) fn recall(
    name: Hash,
    wanted: Use,
    make: impl FnOnce() -> Option<Vec<RistrettoPoint>>,
) -> Option<Run> {
    // The lock is free while `make` runs, since that waits for other threads.
    let known = memo().take(name);
    let run = known.or_else(|| make().map(Arc::new))?;
    if wanted == Use::Again {
        memo().put(name, run.clone());
    }
    Some(run)
}

/// `None` if one of them does not decode.
pub(crate) fn open(points: &[Point], wanted: Use) -> Option<Run> {
    let bytes: Vec<u8> = points.iter().flat_map(|point| point.0).collect();
    let name = Hasher::new("memo-points").bytes(&bytes).finish();
    recall(name, wanted, || open_all(points))
}

/// As [`open`], and remembers nothing.
pub(crate) fn open_all(points: &[Point]) -> Option<Vec<RistrettoPoint>> {
    points.par_iter().map(Point::open).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_keeps_to_both_limits_and_forgets_the_oldest_first() {
        for (length, kept) in [(1, MAX_RUNS), (MAX_POINTS / 4, 4)] {
            let (mut memo, run) =
                (Memo(VecDeque::new()), Arc::new(vec![Default::default(); length]));
            let name = |number: usize| Hasher::new("test").u64(number as u64).finish();
            (0..=kept).for_each(|number| memo.put(name(number), run.clone()));
            assert!(memo.take(name(0)).is_none());
            assert!((1..=kept).all(|number| memo.take(name(number)).is_some()));
        }
    }
}
