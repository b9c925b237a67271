//! How far a station may rely on its own clock.
//!
//! Cut off from the log, it has nothing else to close by. Refusing votes can be undone by setting
//! the clock right, so any clock is enough for that. Erasing the identity share cannot be undone.
//! That happens at once only by a clock that has agreed with a block and has run evenly since. Any
//! other must stay past the closing time for an hour, in which no block says otherwise.

use electt_wire::limits::HEARTBEAT_MS;
use electt_wire::{Header, Time};

/// The core runs every few seconds. A longer step between two runs, either way, is a clock that
/// was set or a machine that slept. A clock this close to a block's time agrees with it.
const JUMP_MS: u64 = 60_000;
/// How long a doubtful clock must stay past the closing time.
const GRACE_MS: u64 = 60 * 60_000;

/// A restart forgets all this, and so counts as a jump.
#[derive(Default)]
pub struct Watch {
    last: Option<Time>,
    height: Option<u64>,
    /// When the newest block came, if that was since the start.
    heard: Option<Time>,
    trusted: bool,
    overdue_since: Option<Time>,
}

impl Watch {
    /// Returns whether the clock has jumped since the last call.
    pub fn read(&mut self, now: Time) -> bool {
        let jumped = self.last.replace(now).is_some_and(|last| last.0.abs_diff(now.0) > JUMP_MS);
        if jumped {
            (self.trusted, self.overdue_since) = (false, None);
            self.heard = self.heard.map(|_| now);
        }
        jumped
    }

    pub fn compare(&mut self, now: Time, newest: &Header) {
        if self.height.replace(newest.height).is_some_and(|height| height != newest.height) {
            (self.heard, self.trusted, self.overdue_since) = (Some(now), false, None);
        }
        self.trusted |= now.0.abs_diff(newest.time.0) <= JUMP_MS;
    }

    /// Whether blocks still come, so that the log will tell the time itself.
    pub fn hears_the_log(&self, now: Time) -> bool {
        self.heard.is_some_and(|heard| now.since(heard) <= 2 * HEARTBEAT_MS)
    }

    /// When a station that closes at `closes` is to close for good, as things stand.
    pub fn final_at(&mut self, now: Time, closes: Time) -> Time {
        if now < closes || self.trusted {
            self.overdue_since = None;
            return closes;
        }
        self.overdue_since.get_or_insert(now).plus(GRACE_MS)
    }
}
