//! The commands of a station's staff, and their help.

use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::Staff;
use crate::args::Output;

const STATION: &str = "\
Examples:
  On the station's server, while `electt run` is running:
    electt station status
    electt station add-teller \"Ann Lee\"
  From another machine:
    export ELECTT_STATION='STAFF_LINK'
    electt station bundle --out library.bundle";

const LINK: &str = "\
Examples:
  electt station link --home server
  electt station link --node http://192.168.1.2:8400
  If the link has got into the wrong hands, stop the server, and then:
    electt station link --renew";

const STATUS: &str = "\
Examples:
  electt station status
  electt station status --station 'STAFF_LINK' --json";

const ADD_TELLER: &str = "\
The name is public. Adding someone again shows their link again.

Examples:
  electt station add-teller \"Ann Lee\"";

const REVOKE_TELLER: &str = "\
Examples:
  electt station revoke-teller \"Ann Lee\"";

const BUNDLE: &str = "\
At the end of the day, run `electt close` first: the bundle then also says that the station is done.

Examples:
  electt station bundle --out /media/stick/library.bundle";

const CLOSE: &str = "\
Examples:
  electt close
  electt close --station 'STAFF_LINK' --yes";

const IMPORT: &str = "\
Examples:
  electt import library.bundle --node https://vote.example.org";

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Run a polling station: its tellers, its queue and its bundle
    #[command(subcommand, after_help = STATION)]
    Station(Station),
    /// Close a station for good, and erase its share of its identity key
    #[command(after_help = CLOSE)]
    Close(Close),
    /// Put a station's bundle on the log, through any node
    #[command(after_help = IMPORT)]
    Import(Import),
}

#[derive(Debug, Subcommand)]
pub enum Station {
    /// Print the secret link that makes its holder this station's staff
    #[command(after_help = LINK)]
    Link {
        /// Make a new link, and the old one useless; the server must be stopped
        #[arg(long)]
        renew: bool,
        #[command(flatten)]
        at: At,
    },
    /// Show the queue, the link to the log, the tellers and the paper account
    #[command(after_help = STATUS)]
    Status(At),
    /// Add a teller, and print their secret link; needs the log
    #[command(after_help = ADD_TELLER)]
    AddTeller {
        name: String,
        #[command(flatten)]
        at: At,
    },
    /// Refuse a teller from now on; the votes that they registered still count
    #[command(after_help = REVOKE_TELLER)]
    RevokeTeller {
        name: String,
        /// Do not ask
        #[arg(long)]
        yes: bool,
        #[command(flatten)]
        at: At,
    },
    /// Write all that the log lacks to a file, to be carried to `electt import`
    #[command(after_help = BUNDLE)]
    Bundle {
        /// The file to write; an earlier bundle of this server is replaced
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
        #[command(flatten)]
        at: At,
    },
}

#[derive(Debug, Args)]
pub struct At {
    #[command(flatten)]
    pub staff: Staff,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Debug, Args)]
pub struct Close {
    /// Do not ask
    #[arg(long)]
    pub yes: bool,
    #[command(flatten)]
    pub at: At,
}

#[derive(Debug, Args)]
pub struct Import {
    /// From `electt station bundle`
    #[arg(value_name = "FILE")]
    pub bundle: PathBuf,
    /// The server has lost the store that this came from: import whatever the log can still take
    #[arg(long)]
    pub lost_store: bool,
    /// Any node of the election that is linked to the log [default: those that the home knows]
    #[arg(long, value_name = "URL", env = "ELECTT_NODE", value_delimiter = ',')]
    pub node: Vec<String>,
    /// The folder of a server, an organiser or a member of the election
    #[arg(long, value_name = "DIR", env = "ELECTT_HOME")]
    #[arg(default_value = crate::session::DEFAULT_HOME)]
    pub home: PathBuf,
    #[command(flatten)]
    pub output: Output,
}
