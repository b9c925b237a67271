//! Printed sheets and the report.

mod args;
mod audit;
mod error;
mod outlet;
mod plan;
mod reconcile;
mod report;
mod sheets;

use self::args::Auditing;
pub use self::args::Command;
pub use self::error::PrintError;
use crate::error::Error;
use crate::session::block_on;

pub fn run(command: Command) -> Result<(), Error> {
    match &command {
        Command::Sheets(args) => match &args.audit {
            Some(Auditing::Audit(args)) => block_on(audit::audit(args)),
            None => block_on(sheets::sheets(args)),
        },
        Command::Report(args) => block_on(report::report(args)),
    }
}
