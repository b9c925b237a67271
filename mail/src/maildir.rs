//! Reads the mail that has arrived in a Maildir.
//!
//! A mail stays where it is until its caller has dealt with it, and then leaves by one rename. So
//! a crash loses none. Flags are not used, since opening the mailbox in a mail program sets them.

mod message;
mod mime;
mod quotes;

use std::fs::{self, DirBuilder, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use zeroize::Zeroizing;

pub use self::message::Incoming;
use crate::MailError;
use crate::limits::{MAX_INCOMING_BYTES, MAX_WAITING};

/// Where a mail goes once it is dealt with. Mail programs show each as a folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Folder {
    /// Its sender has had a reply.
    Answered,
    /// It is automatic, or no reply could be sent.
    Unanswered,
}

/// A mailbox with one file for each mail.
#[derive(Clone, Debug)]
pub struct Maildir(PathBuf);

fn failed(path: &Path) -> impl Fn(io::Error) -> MailError {
    move |source| MailError::File { path: path.to_owned(), source }
}

/// Another program may move a mail at any time. It is then found again under its new name.
fn unless_gone<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}

impl Maildir {
    /// Refuses a folder that is not a Maildir.
    pub fn open(path: &Path) -> Result<Self, MailError> {
        let sound = ["new", "cur"].iter().all(|folder| path.join(folder).is_dir());
        let wrong = || MailError::NotAMaildir { path: path.to_owned() };
        sound.then(|| Self(path.to_owned())).ok_or_else(wrong)
    }

    /// The mails that have not been put away, oldest first.
    pub fn waiting(&self) -> Result<Vec<PathBuf>, MailError> {
        let mut found: Vec<(SystemTime, PathBuf)> = Vec::new();
        for folder in ["cur", "new"].map(|folder| self.0.join(folder)) {
            for entry in fs::read_dir(&folder).map_err(failed(&folder))? {
                let entry = entry.map_err(failed(&folder))?;
                let about = unless_gone(entry.metadata()).map_err(failed(&folder))?;
                let hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
                if let Some(about) = about.filter(|about| about.is_file() && !hidden) {
                    found.push((about.modified().map_err(failed(&folder))?, entry.path()));
                }
                if found.len() == 2 * MAX_WAITING {
                    found.sort();
                    found.truncate(MAX_WAITING);
                }
            }
        }
        found.sort();
        Ok(found.into_iter().take(MAX_WAITING).map(|(_, path)| path).collect())
    }

    /// `None` if the mail is no longer there.
    pub fn read(&self, mail: &Path) -> Result<Option<Incoming>, MailError> {
        let mut bytes = Zeroizing::new(Vec::new());
        let read =
            File::open(mail).and_then(|f| f.take(MAX_INCOMING_BYTES).read_to_end(&mut bytes));
        Ok(unless_gone(read).map_err(failed(mail))?.map(|_| Incoming::parse(&bytes)))
    }

    /// Moves a mail out of those that wait.
    pub fn put_away(&self, mail: &Path, folder: Folder) -> Result<(), MailError> {
        let folder = self.0.join(match folder {
            Folder::Answered => ".Answered",
            Folder::Unanswered => ".Unanswered",
        });
        let mut builder = DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        for part in ["tmp", "new", "cur"] {
            builder.recursive(true).create(folder.join(part)).map_err(failed(&folder))?;
        }
        let part = mail.parent().and_then(Path::file_name).unwrap_or_default();
        let to = folder.join(part).join(mail.file_name().unwrap_or_default());
        unless_gone(fs::rename(mail, to)).map(drop).map_err(failed(mail))
    }
}
