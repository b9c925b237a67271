//! How a command finds the station that its user is staff of.

use std::path::{Path, PathBuf};

use clap::Args;
use electt_client::staff::StaffLink;
use electt_client::{Http, Node};
use electt_crypto::{Seed, system_rng};
use electt_node::Ready;
use electt_storage::{Home, Vault};

use super::StationError;
use crate::error::Error;
use crate::operator::config::NodeFile;
use crate::session::DEFAULT_HOME;

#[derive(Args)]
pub struct Staff {
    /// The staff link, from `electt station link`; not needed on the station's own server
    #[arg(long, value_name = "LINK", env = "ELECTT_STATION", hide_env_values = true)]
    station: Option<String>,
    /// The folder of the station's server, where no link is given
    #[arg(long, value_name = "DIR", env = "ELECTT_HOME", default_value = DEFAULT_HOME)]
    home: PathBuf,
    /// Where to reach that server, if not at the address in its link or its node.toml
    #[arg(long, value_name = "URL")]
    node: Option<String>,
}

/// The link is a secret.
impl std::fmt::Debug for Staff {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Staff").field("home", &self.home).finish_non_exhaustive()
    }
}

/// Where the server of this home is reached, if it has one.
pub(super) fn url_of(home: &Path) -> Result<Option<String>, Error> {
    let public = NodeFile::load(home)?.map(|file| file.server.public_url()).transpose()?;
    Ok(public.flatten().or_else(|| Ready::last(home).map(|ready| ready.http)))
}

impl Staff {
    fn at_node(&self, mut link: StaffLink) -> StaffLink {
        if let Some(node) = &self.node {
            node.trim_end_matches('/').clone_into(&mut link.node);
        }
        link
    }

    /// Takes no lock on the home, which the running server holds.
    fn of_home(&self) -> Result<StaffLink, Error> {
        let found = url_of(&self.home)?.zip(Vault::peek(&self.home, StaffLink::SECRET_NAME)?);
        let link = found.and_then(|(node, kept)| StaffLink::from_secret(node, &kept));
        Ok(link.ok_or_else(|| StationError::NoStation(self.home.clone()))?)
    }

    pub(super) fn link(&self) -> Result<StaffLink, Error> {
        Ok(self.at_node(match self.station.as_deref().filter(|text| !text.is_empty()) {
            Some(text) => text.parse().map_err(StationError::Link)?,
            None => self.of_home()?,
        }))
    }

    /// Replaces the link of the home, whose server must be stopped.
    pub(super) fn renew(&self) -> Result<StaffLink, Error> {
        let link = StaffLink { secret: Seed::random(&mut system_rng()), ..self.of_home()? };
        Vault::open(&Home::open(&self.home)?)?.put(StaffLink::SECRET_NAME, &link.to_secret())?;
        Ok(self.at_node(link))
    }

    pub fn connect(&self) -> Result<(StaffLink, Node<Http>), Error> {
        let link = self.link()?;
        let node = Node(Http::new(&link.node)?);
        Ok((link, node))
    }
}
