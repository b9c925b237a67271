//! A witness, started from a link as a volunteer would start it.

use electt_client::{Http, Node};
use electt_testnet::{Election, Name, Usage};

use crate::Fallible;
use crate::folder::{Folder, Server};

pub struct Volunteer {
    pub server: Server,
    pub node: Node<Http>,
}

impl Volunteer {
    /// Returns once it has checked the log as far as the seal. `options` are each after a space.
    pub fn join(folder: &Folder, election: &Election, home: &str, options: &str) -> Fallible<Self> {
        let url = election.network().ready(Name::Station)?.http;
        let link = format!("{url}#f={}", election.booth()?.sealed().fingerprint);
        let options =
            format!(" --witness {link} --http 127.0.0.1:0 --metrics 127.0.0.1:0{options}");
        let server = folder.start_server(home, &options)?;
        Ok(Self { node: Node(Http::new(&server.url)?), server })
    }

    pub fn usage(&self) -> Fallible<Usage> {
        Ok(Usage::of(self.server.id()).ok_or("a witness has stopped")?)
    }
}
