//! `electt teller`: the desk at a polling station, and votes by post, mail, SMS and telephone.

mod args;
mod counter;
mod desk;
pub mod import;
mod mailbox;
mod remote;
mod replies;
mod returns;
pub mod senders;
pub mod sms;
mod steps;

use std::path::PathBuf;

use electt_client::api::ApiError;
use electt_client::desk::DeskError;
use electt_client::staff::KeyLinkError;
use electt_client::text::TextError;
use electt_inputs::roll::table::TableError;
use electt_mail::MailError;

use self::args::Step;
pub use self::args::{EXAMPLES, Teller};
use self::counter::Counter;
use crate::error::Error;
use crate::session::block_on;
use crate::terminal;

#[derive(Debug, thiserror::Error)]
pub enum TellerError {
    #[error("give the teller's link, from the station's staff, in ELECTT_TELLER or with --link")]
    NoLink,
    #[error(transparent)]
    Link(#[from] KeyLinkError),
    #[error("{0}")]
    Refused(ApiError),
    #[error("nothing was read from {path:?}: {cause}")]
    Table { path: PathBuf, cause: TableError },
    #[error("nothing was read from {path:?}: it needs {needs}")]
    Unusable { path: PathBuf, needs: &'static str },
    #[error("the report would take the place of {0:?}; give another name with --report")]
    ReportOverInput(PathBuf),
    #[error(
        "{0} not taken; the report says why. Mend the file and import it again: lines that were \
         taken are not counted twice"
    )]
    LinesRefused(String),
    #[error("{0} still waiting: {1}. Nothing is lost; run this again")]
    MailWaiting(String, String),
    #[error(transparent)]
    Mail(#[from] MailError),
    #[error(
        "set {} to a random secret of at least {} letters and digits, and give the gateway the same",
        sms::SECRET_VARIABLE,
        sms::MIN_SECRET_BYTES
    )]
    NoSecret,
}

fn refusal(error: &DeskError) -> ApiError {
    ApiError::new(error.name(), error, error.is_passing())
}

fn unreadable(error: &TextError) -> ApiError {
    ApiError::new(error.name(), error, false)
}

impl From<DeskError> for Error {
    fn from(error: DeskError) -> Self {
        TellerError::Refused(refusal(&error)).into()
    }
}

impl From<TextError> for Error {
    fn from(error: TextError) -> Self {
        TellerError::Refused(unreadable(&error)).into()
    }
}

pub fn run(args: Teller) -> Result<(), Error> {
    let json = args.json;
    let result = block_on(async {
        let counter = Counter::open(args.link.as_deref(), args.node).await?;
        match args.step {
            None => desk::run(&counter).await,
            Some(Step::Check { voter }) => steps::check(&counter, &voter, json).await,
            Some(Step::Issue(step)) => steps::issue(&counter, &step, json).await,
            Some(Step::Register(step)) => steps::register(&counter, &step, json).await,
            Some(Step::Reject(step)) => steps::reject(&counter, &step, json).await,
            Some(Step::Revoke { sheet, yes }) => steps::revoke(&counter, &sheet, yes, json).await,
            Some(Step::Text { words }) => steps::text(&counter, &words.join(" "), json).await,
            Some(Step::Import(step)) => import::run(&counter, &step, json).await,
            Some(Step::Mail(step)) => mailbox::run(&counter, &step, json).await,
            Some(Step::Sms(step)) => sms::run(&counter, &step, json).await,
        }
    });
    if json && let Err(Error::Teller(TellerError::Refused(refusal))) = &result {
        terminal::print_json(refusal)?;
    }
    result
}
