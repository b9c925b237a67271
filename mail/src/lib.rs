//! Sends codes and notices by SMTP, or writes them for a mail merge, and reads a [`Maildir`].
//!
//! A voter without a letter cannot vote, and one with two starts to doubt the election. So every
//! letter ends with a reported [`Outcome`], and a [`Journal`] lets a run be repeated without harm.
//! Everything here blocks. Nothing is logged, and no `Debug` shows a letter or a password. Both are
//! zeroised here, but the copies that lettre makes while sending are not.

mod error;
mod journal;
mod letter;
pub mod limits;
mod maildir;
mod merge;
mod send;
mod smtp;
#[cfg(feature = "testing")]
pub mod testing;
mod text;

pub use error::{Failure, MailError};
pub use journal::{Journal, Status};
pub use letter::Letter;
pub use maildir::{Folder, Incoming, Maildir};
pub use merge::{Separator, write_merge};
pub use send::{Clock, Outcome, Sender, Summary, send_all};
pub use smtp::{Security, Smtp};
