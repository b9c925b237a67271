//! Every bound on sending and reading mail.

use std::time::Duration;

/// A letter with a longer subject fails, in bytes.
pub const MAX_SUBJECT_BYTES: usize = 900;
/// A letter with a longer body fails, in bytes.
pub const MAX_BODY_BYTES: usize = 1 << 20;
/// A longer name is cut short in the header, in characters.
pub const MAX_NAME_CHARS: usize = 128;
/// Longer words from a server are cut short, in characters.
pub const MAX_WORDS_CHARS: usize = 400;
/// A journal takes no new letter past this size, in bytes: about six million letters.
pub const MAX_JOURNAL_BYTES: u64 = 1 << 30;

/// The waits before a passing failure is tried again. After the last, it is reported.
pub const RETRY_WAITS: [Duration; 3] =
    [Duration::from_secs(2), Duration::from_secs(10), Duration::from_secs(30)];
/// A run stops when this many letters fail in a row, not counting those that failed before.
pub const MAX_FAILURES_IN_A_ROW: usize = 10;
/// The wait for a connection, and for each answer until the login is done.
pub const CONNECT_TIMEOUT: Duration = Duration::from_secs(30);
/// The wait for each later answer. It is long, since giving up leaves a letter's outcome unknown.
pub const ANSWER_TIMEOUT: Duration = Duration::from_secs(300);

/// Only this much of a mail is read, in bytes. Its text comes before its attachments.
pub const MAX_INCOMING_BYTES: u64 = 1 << 20;
/// Mails that are listed at once. The others wait for the next listing.
pub const MAX_WAITING: usize = 20_000;
