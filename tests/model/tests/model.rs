//! The part of the model check that is quick enough for every change.

use electt_model::{Bounds, Checker, Finding};

/// The liar proposes in round 1, where it can offer a rival to a block that round 0 committed.
#[test]
fn two_rounds_are_safe_and_the_search_can_follow_replicas_that_forget_nothing() {
    let mut checker = Checker::new(Bounds { rounds: 2 });
    let report = checker.search(1);
    for fault in Finding::FAULTS {
        assert_eq!(report.traces.get(&fault), None, "{}", fault.name());
    }
    for sight in Finding::SIGHTS {
        assert!(report.traces.contains_key(&sight), "not reached: {}", sight.name());
    }

    let walked = checker.walk(0..40).unwrap_or_else(|failure| panic!("{failure}"));
    assert!(walked.commits > 0 && walked.restarts > 0 && walked.with_old_lock > 0, "{walked:?}");
}
