//! The home of `electt host`: the draft, how far its election has come, and that election's files.
//!
//! Each election has a folder of its own, laid out as `electt testnet up` does it. So beginning the
//! next is one write, and destroys nothing.

use std::fs;
use std::io::{self, Write};
use std::path::{self, Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use electt_storage::{Home, StorageError};
use serde::{Deserialize, Serialize};
use tempfile::NamedTempFile;

use super::draft::{Draft, Mail};
use super::{HostError, network};
use crate::cast::Ports;
use crate::error::Error;

pub const ELECTION: &str = "election.toml";
pub const LOG: &str = "election.log";
/// The roll that was uploaded last.
const UPLOAD: &str = "upload";
const FILE: &str = "host.json";
const VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Saved {
    version: u32,
    /// Names the election's folder.
    pub number: u32,
    pub draft: Draft,
    pub mail: Option<Mail>,
    pub started: Option<Started>,
}

/// What neither the log nor the organiser's home can tell.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Started {
    /// What the election's files say.
    pub draft: Draft,
    /// Those that run on this computer.
    pub servers: Vec<OwnServer>,
    pub published: bool,
    pub imported: bool,
    /// The club's organiser has asked for the count.
    pub counting: bool,
    /// The whole log is in its file.
    pub finished: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OwnServer {
    pub handle: String,
    pub ports: Ports,
    /// Its answer to its invitation, once it has joined.
    pub reply: Option<String>,
}

impl Saved {
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        let value: serde_json::Value = serde_json::from_slice(bytes).map_err(|e| e.to_string())?;
        if value["version"] != VERSION {
            return Err(format!("it has format version {}, not {VERSION}", value["version"]));
        }
        serde_json::from_value(value).map_err(|error| error.to_string())
    }

    /// The address in the links, if they lead to this computer.
    pub fn own_address(&self) -> Option<&str> {
        let started = self.started.as_ref().filter(|started| !started.servers.is_empty())?;
        Some(&started.draft.address)
    }
}

pub struct Store {
    /// Its lock keeps a second `electt host` out.
    pub home: Home,
    saved: Mutex<Saved>,
}

impl Store {
    pub fn open(path: &Path, address: Option<String>) -> Result<Self, Error> {
        let path = path::absolute(path).map_err(Error::system("find the current folder"))?;
        let home = match Home::open(&path) {
            Err(StorageError::NotAHome { .. }) => Home::create(&path),
            opened => opened,
        };
        let home = home.map_err(|error| match error {
            StorageError::InUse { path } => HostError::Running(path).into(),
            StorageError::NotEmpty { path } => HostError::OtherHome(path).into(),
            error => Error::from(error),
        })?;
        let is_used = || {
            fs::read_dir(&path).is_ok_and(|mut entries| {
                entries.any(|entry| entry.is_ok_and(|entry| entry.path().is_dir()))
            })
        };
        let mut saved = match home.read(FILE)? {
            Some(bytes) => Saved::parse(&bytes)
                .map_err(|cause| HostError::BadRecord { path: path.join(FILE), cause })?,
            // Every other kind of home has a vault.
            None if is_used() => return Err(HostError::OtherHome(path).into()),
            None => {
                let draft = Draft { early_close: true, ..Draft::default() };
                Saved { version: VERSION, number: 1, draft, mail: None, started: None }
            }
        };
        let before = &saved.draft.address;
        match (saved.own_address(), address) {
            (Some(fixed), Some(given)) if fixed != given => {
                return Err(HostError::Moved(fixed.to_owned()).into());
            }
            (Some(_), _) => {}
            (None, Some(given)) => saved.draft.address = given,
            // A draft that was begun at home may be started at the club.
            (None, None) if before.is_empty() || network::is_elsewhere(before) => {
                saved.draft.address = network::likeliest();
            }
            (None, None) => {}
        }
        let store = Self { home, saved: Mutex::new(saved) };
        store.change(|_| Ok(()))?;
        Ok(store)
    }

    pub fn path(&self) -> &Path {
        self.home.path()
    }

    pub fn read<T>(&self, read: impl FnOnce(&Saved) -> T) -> T {
        read(&self.saved.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Nothing changes unless all of it is on disk. Other changes wait meanwhile.
    pub fn change<T>(
        &self,
        change: impl FnOnce(&mut Saved) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let mut saved = self.saved.lock().unwrap_or_else(PoisonError::into_inner);
        let mut next = saved.clone();
        let result = change(&mut next)?;
        let json = serde_json::to_vec_pretty(&next);
        self.home.write(FILE, &json.map_err(|error| Error::system("write JSON")(error.into()))?)?;
        *saved = next;
        Ok(result)
    }

    pub fn started(&self) -> Option<Started> {
        self.read(|saved| saved.started.clone())
    }

    pub fn note(&self, change: impl FnOnce(&mut Started)) -> Result<(), Error> {
        self.change(|saved| {
            change(saved.started.as_mut().ok_or(HostError::NotNow)?);
            Ok(())
        })
    }

    pub fn folder(&self, saved: &Saved) -> PathBuf {
        self.path().join(format!("election-{}", saved.number))
    }

    /// Gives the hash by which a draft names the file.
    pub fn keep_upload(&self, bytes: &[u8]) -> Result<String, Error> {
        self.home.write(UPLOAD, bytes)?;
        Ok(blake3::hash(bytes).to_string())
    }

    /// The draft's file, if it has one. It is empty if another has taken its place.
    pub fn upload(&self, draft: &Draft) -> Result<Option<Vec<u8>>, Error> {
        let Some(file) = &draft.roll.file else { return Ok(None) };
        let is_named = |bytes: &Vec<u8>| blake3::hash(bytes).to_string() == file.hash;
        Ok(Some(self.home.read(UPLOAD)?.filter(is_named).unwrap_or_default()))
    }

    /// Writes what the terminal's commands take: the election's file and, if given, its roll.
    pub fn write_files(&self, saved: &Saved, roll: Option<&[u8]>) -> Result<(), Error> {
        let draft = saved.started.as_ref().map_or(&saved.draft, |started| &started.draft);
        let folder = self.folder(saved);
        let write = |name: &str, bytes: &[u8]| -> io::Result<()> {
            let mut file = NamedTempFile::new_in(&folder)?;
            file.write_all(bytes)?;
            file.as_file().sync_all()?;
            file.persist(folder.join(name))?;
            fs::File::open(&folder)?.sync_all()
        };
        let write_all = || {
            ["homes", "logs"].iter().try_for_each(|name| fs::create_dir_all(folder.join(name)))?;
            roll.iter().try_for_each(|roll| write(draft.roll.file_name(), roll))?;
            write(ELECTION, draft.to_toml(saved.mail.as_ref()).as_bytes())
        };
        Ok(write_all().map_err(|cause| HostError::Write { path: folder.clone(), cause })?)
    }
}
