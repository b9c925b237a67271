//! Why a command ends with exit code 1.

use std::io;
use std::path::PathBuf;

use electt_client::ClientError;
use electt_election::VerifyError;
use electt_node::NodeError;
use electt_regions::{ManifestError, RegionError};
use electt_tally::{BltError, CountError};
use electt_testnet::{PlanError, TestnetError};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot read {path:?}: {cause}; check the path and its permissions")]
    Read { path: PathBuf, cause: io::Error },
    #[error("{path:?} is not a sound ballot file: {cause}")]
    Ballots { path: PathBuf, cause: BltError },
    #[error("{path:?} cannot be held as an election, and nothing was started: {cause}")]
    Plan { path: PathBuf, cause: PlanError },
    #[error("{log:?} does not verify: {cause}{}", advice(.cause))]
    Unsound { log: PathBuf, cause: VerifyError },
    #[error("{path:?} is not a sound manifest: {cause}")]
    Manifest { path: PathBuf, cause: ManifestError },
    #[error("{path:?} does not verify: {cause}")]
    Regions { path: PathBuf, cause: RegionError },
    #[error("one log has one fingerprint; give several only with a manifest")]
    Fingerprints,
    #[error("{0:?} is not an https:// or http:// address; give a node's URL, or a log file")]
    Scheme(String),
    #[error("{0:?} has joined a log already; leave out --new-log, or give another home")]
    Joined(PathBuf),
    #[error("{0} of the checks failed; mend what they name, and run `electt doctor` again")]
    Unhealthy(usize),
    #[error("interrupted; every process has been stopped, and {0:?} holds what was done so far")]
    Interrupted(PathBuf),
    #[error(
        "{cause}. The run had --seed {seed} --kills {kills}, and {folder:?} keeps its homes and logs"
    )]
    Chaos { seed: u64, kills: usize, folder: PathBuf, cause: Box<TestnetError> },
    #[error("the election was {0}, so there is no result")]
    NoResult(&'static str),
    #[error("cannot {what}: {cause}")]
    System { what: &'static str, cause: io::Error },
    #[error(transparent)]
    Member(#[from] crate::member::MemberError),
    #[error(transparent)]
    Codes(#[from] crate::codes::CodesError),
    #[error(transparent)]
    Passphrase(#[from] crate::member::passphrase::PassphraseError),
    #[error(transparent)]
    Identities(#[from] crate::codes::IdentitiesError),
    #[error(transparent)]
    Config(#[from] crate::operator::config::ConfigError),
    #[error(transparent)]
    Voter(#[from] crate::voter::VoterError),
    #[error(transparent)]
    Count(#[from] CountError),
    #[error(transparent)]
    Client(#[from] ClientError),
    #[error(transparent)]
    Session(#[from] crate::session::SessionError),
    #[error(transparent)]
    Storage(#[from] electt_storage::StorageError),
    #[error(transparent)]
    Token(#[from] electt_storage::TokenError),
    #[error(transparent)]
    Store(#[from] electt_election::StoreError),
    #[error(transparent)]
    TooLong(#[from] electt_crypto::TooLong),
    #[error(transparent)]
    Invitation(#[from] electt_client::invitation::InvitationError),
    #[error(transparent)]
    Organiser(#[from] crate::organiser::OrganiserError),
    #[error(transparent)]
    Node(#[from] NodeError),
    #[error(transparent)]
    Testnet(#[from] TestnetError),
    #[error(transparent)]
    Cast(#[from] crate::cast::CastError),
    #[error(transparent)]
    Host(#[from] crate::host::HostError),
    #[error(transparent)]
    Print(#[from] crate::print::PrintError),
    #[error(transparent)]
    Station(#[from] crate::station::StationError),
    #[error(transparent)]
    Teller(#[from] crate::teller::TellerError),
    #[error(transparent)]
    Up(#[from] crate::up::UpError),
}

impl Error {
    pub fn system(what: &'static str) -> impl Fn(io::Error) -> Self {
        move |cause| Self::System { what, cause }
    }
}

fn advice(cause: &VerifyError) -> &'static str {
    match cause {
        VerifyError::Unfinished { .. } => {
            "; fetch the log again once the election is over, or pass --allow-unfinished"
        }
        _ => "",
    }
}
