//! What those who are invited do: joining, keeping a key, and a member's decisions.

mod approve;
mod certify;
pub mod contest;
mod custody;
mod dispute;
mod erase;
mod error;
mod join;
mod key;
pub mod passphrase;
mod restore;
mod review;
mod summary;
#[cfg(test)]
mod tests;
mod visit;

use clap::Subcommand;
use electt_wire::Time;

pub use self::error::MemberError;
pub use self::visit::do_what_is_due;
use crate::error::Error;
use crate::session;

const JOIN_EXAMPLES: &str = "\
Examples:
  A candidate, an observer or a registrar, who pastes the invitation when asked:
    electt join
  A server, which prints a reply for the organiser:
    electt join INVITATION --home server --domain vote.example.org
    electt join INVITATION --home server --host 192.0.2.1
  Either, with the key on a hardware token (the PIN is asked for, or read from ELECTT_TOKEN_PIN):
    electt join --token LABEL --token-module /path/to/pkcs11.so";

const KEY_EXAMPLES: &str = "\
Examples:
  electt key sheet --out sheet.txt
  electt key passphrase
  electt key restore --home new-home
  electt key restore --home new-home --token LABEL --token-module /path/to/pkcs11.so
  electt key hand-over --to NAME
  electt key take-over --token LABEL --token-module /path/to/pkcs11.so

Without a terminal, passphrases are read from ELECTT_PASSPHRASE and ELECTT_NEW_PASSPHRASE, your
token's PIN from ELECTT_TOKEN_PIN, and that of one handed to you from ELECTT_HELD_TOKEN_PIN.";

const APPROVE_EXAMPLES: &str = "\
Examples:
  electt approve
  electt approve --fingerprint FINGERPRINT --yes
  electt approve --object --contest chair";

const CLOSE_EXAMPLES: &str = "\
Examples:
  electt close-early
  electt close-early --contest motion --yes";

const DISPUTE_EXAMPLES: &str = "\
Examples:
  electt dispute list
  electt dispute raise --station north --reason \"The box was left unattended\"
  electt dispute agree 5e1f0c9a7b3d2e48
  electt dispute disagree 5e1f0c9a7b3d2e48
  electt dispute exclude north
  electt dispute waive north";

const CERTIFY_EXAMPLES: &str = "\
Examples:
  electt certify
  electt certify --refuse --contest chair";

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Accept an invitation, as a server, a candidate, an observer or a registrar
    #[command(after_help = JOIN_EXAMPLES)]
    Join(Box<join::Join>),
    /// Protect your key with a passphrase, print its recovery sheet, restore it, or hand it over
    #[command(subcommand, after_help = KEY_EXAMPLES)]
    Key(key::Key),
    /// Read the sealed set-up, and approve it or object
    #[command(after_help = APPROVE_EXAMPLES)]
    Approve(approve::Approve),
    /// Ask to end voting before its closing time
    #[command(after_help = CLOSE_EXAMPLES)]
    CloseEarly(approve::CloseEarly),
    /// Raise, list and answer disputes, once voting has ended
    #[command(subcommand, after_help = DISPUTE_EXAMPLES)]
    Dispute(dispute::Dispute),
    /// Check the log and call the vote free and fair, so that it is counted; or refuse to
    #[command(after_help = CERTIFY_EXAMPLES)]
    Certify(certify::Certify),
}

pub fn run(command: Command) -> Result<(), Error> {
    session::block_on(async {
        match command {
            Command::Join(args) => join::join(*args).await,
            Command::Key(command) => key::key(command).await,
            Command::Approve(args) => approve::approve(args).await,
            Command::CloseEarly(args) => approve::close_early(args).await,
            Command::Dispute(command) => dispute::dispute(command).await,
            Command::Certify(args) => certify::certify(args).await,
        }
    })
}

pub fn when(time: Time) -> String {
    session::show_time(time, None)
}
