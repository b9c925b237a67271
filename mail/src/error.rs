//! What stops a run, and what fails one letter.

use std::io;
use std::path::PathBuf;

/// Stops a run, since no later letter would fare better. The journal holds what was sent until then.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs)]
pub enum MailError {
    #[error("the mail setting `{setting}` {why}")]
    Setting { setting: &'static str, why: &'static str },
    #[error("the password would travel unencrypted; choose STARTTLS or TLS, or give no login")]
    PasswordInClear,
    #[error("cannot talk to {server} ({cause}); check the host, the port and the kind of security")]
    Unreachable { server: String, cause: String },
    #[error("{server} does not offer STARTTLS; try TLS, usually on port 465, or another server")]
    NoStartTls { server: String },
    #[error(
        "no secure connection to {server} ({cause}); check the host name and the kind of security, \
         or give the certificate of the server's authority"
    )]
    Tls { server: String, cause: String },
    #[error("{server} refused the login ({words}); check the user and the password")]
    Login { server: String, words: String },
    #[error("{server} takes no mail from this sender ({words}); check `from` and the login")]
    Sender { server: String, words: String },
    #[error("{server} takes no mail for now ({words}); run this again later, or lower the rate")]
    Busy { server: String, words: String },
    #[error(
        "{count} letters failed in a row, the last with: {words}; mend that, and run this again"
    )]
    KeepsFailing { count: usize, words: String },
    #[error("cannot use {path:?}: {source}")]
    File { path: PathBuf, source: io::Error },
    #[error("{path:?} is not a Maildir; give the folder that holds `new` and `cur`")]
    NotAMaildir { path: PathBuf },
    #[error("another run is using {path:?}; wait for it to end")]
    JournalInUse { path: PathBuf },
    #[error(
        "{path:?} is not a mail journal that this version can read; check the path, or upgrade"
    )]
    JournalVersion { path: PathBuf },
    #[error("line {line} of {path:?} is damaged; restore the file, or letters may be sent twice")]
    JournalDamaged { path: PathBuf, line: usize },
    #[error("{path:?} has reached {limit} bytes; start a new journal for the next mailing")]
    JournalFull { path: PathBuf, limit: u64 },
    #[error("the system gives no random numbers: {0}")]
    Random(getrandom::Error),
    #[error("row {row} of the mail merge has {cells} cells for {headings} headings")]
    MergeRow { row: usize, cells: usize, headings: usize },
}

/// Why one letter was not sent. A later run tries it again.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs)]
pub enum Failure {
    #[error("{why}")]
    BadLetter { why: &'static str },
    #[error("the server refused it ({words}); check the address")]
    Refused { words: String },
    #[error("the server did not take it for now ({words}); run this again later")]
    Deferred { words: String },
}
