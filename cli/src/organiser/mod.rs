//! The organiser's commands, from the first file to the seal.
//!
//! None of them keeps a list of steps done. Each compares the log with what is wanted and posts the
//! difference, so any can be interrupted and run again.

mod admit;
mod args;
mod changes;
mod check;
mod desk;
mod divide;
mod enrol;
mod error;
mod files;
pub mod fit;
mod import;
mod init;
mod invite;
mod letters;
mod local;
mod missing;
mod plan;
mod publish;
mod record;
mod revoke;
mod seal;
mod servers;
mod split;

use self::args::Roll;
pub use self::args::{DecimalMark, Organiser, RollFormat};
pub use self::error::OrganiserError;
pub use self::files::refuse;
pub use self::plan::Survey;
pub use self::record::Record;
use crate::error::Error;
use crate::session::block_on;

pub fn run(command: Organiser) -> Result<(), Error> {
    match command {
        Organiser::Init(args) => init::init(&args),
        Organiser::Check(args) => check::check(&args),
        Organiser::Split(args) => block_on(split::split(&args)),
        Organiser::Publish(args) => block_on(publish::publish(&args)),
        Organiser::Invite(args) => block_on(invite::invite(&args)),
        Organiser::Admit(args) => block_on(admit::admit(&args)),
        Organiser::Revoke(args) => block_on(revoke::revoke(&args)),
        Organiser::Roll(Roll::Check(args)) => check::check_roll(&args),
        Organiser::Roll(Roll::Import(args)) => block_on(import::import(&args)),
        Organiser::Seal(args) => block_on(seal::seal(&args)),
    }
}

#[cfg(test)]
mod tests;
