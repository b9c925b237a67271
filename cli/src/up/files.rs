//! The folder, and the copy of the election's file that is safe to rehearse.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read};
use std::path::{self, Path, PathBuf};

use electt_client::VotingLink;
use electt_inputs::election::{self, ElectionFile, ProviderKind};
use electt_testnet::TestnetError;
use electt_wire::Time;
use electt_wire::body::Weight;
use jiff::Timestamp;
use toml::{Table, Value};

use super::{Up, UpError};
use crate::error::Error;
use crate::organiser::RollFormat;
use crate::{session, terminal};

pub const ELECTION: &str = "election.toml";
pub const CODES: &str = "codes.csv";
pub const LOG: &str = "election.log";
/// One for each of the made-up voters.
pub const SAMPLE_VOTES: [[&str; 2]; 3] =
    [["chair=Ana,Bo", "fee=Yes"], ["chair=Bo,Chidi,Ana", "fee=No"], ["chair=Ana,Chidi", "fee=Yes"]];

const EXAMPLE: &str = include_str!("example.toml");
const ROLL: &str = "id,name\n1,Vera\n2,Wim\n3,Yusuf\n";
const WEIGHTED_ROLL: &str = "id,name,weight\n1,Vera,100\n2,Wim,250\n3,Yusuf,400\n";
const HEADING: &str = "# A copy for `electt testnet up`. Do not use it for a real election.\n\n";
/// Voting stays open at least this long, unless it is closed early.
const LEAST_OPEN_MS: u64 = 24 * 60 * 60 * 1000;

pub struct Files {
    /// A full path.
    pub folder: PathBuf,
    pub name: String,
    /// The roll's path, and the options that say how to read it.
    pub roll: Vec<OsString>,
}

fn unreadable(path: &Path) -> impl Fn(io::Error) -> Error {
    let path = path.to_owned();
    move |cause| Error::Read { path: path.clone(), cause }
}

fn unwritable(path: &Path) -> impl Fn(io::Error) -> UpError {
    let path = path.to_owned();
    move |cause| UpError::Write { path: path.clone(), cause }
}

impl Files {
    pub fn prepare(args: &Up) -> Result<Self, Error> {
        let path = args.file.as_deref().unwrap_or(Path::new("the example"));
        let mut bytes = Vec::new();
        if args.file.is_some() {
            let limit = election::MAX_FILE_BYTES as u64 + 1;
            let read = File::open(path).and_then(|file| file.take(limit).read_to_end(&mut bytes));
            read.map_err(unreadable(path))?;
        } else {
            bytes.extend_from_slice(EXAMPLE.as_bytes());
        }
        let file = election::parse_rehearsal(&bytes, session::now()).map_err(|problems| {
            problems.to_string().lines().for_each(terminal::say);
            UpError::Mistakes(path.to_owned())
        })?;
        let copy = rehearsal(&bytes, &file)
            .map_err(|cause| UpError::Copy { path: path.to_owned(), cause: cause.to_string() })?;
        let given = |roll: &PathBuf| fs::canonicalize(roll).map_err(unreadable(roll));
        let given = args.roll.as_ref().map(given).transpose()?;

        let folder = new_folder(args.out.as_deref())?;
        let write = |name: &str, text: &str| {
            let path = folder.join(name);
            fs::write(&path, text).map_err(unwritable(&path)).map(|()| path)
        };
        write(ELECTION, &copy)?;
        let weighted = file.contests.iter().any(|contest| contest.weight == Weight::PerVoter);
        let roll = match given {
            Some(roll) => roll,
            None => write("roll.csv", if weighted { WEIGHTED_ROLL } else { ROLL })?,
        };
        let mut roll = vec![roll.into_os_string()];
        let (encoding, sheet) = (args.encoding.clone(), args.sheet.clone());
        let format = RollFormat { decimal_mark: args.decimal_mark, encoding, sheet };
        roll.extend(format.arguments().into_iter().map(OsString::from));
        if args.file.is_some() {
            say_what_differs(&file);
        }
        Ok(Self { folder, name: file.name, roll })
    }

    /// The link is the last cell of each row of the mail merge.
    pub fn links(&self) -> Result<Vec<VotingLink>, Error> {
        let (path, mut links) = (self.folder.join(CODES), Vec::new());
        for line in BufReader::new(File::open(&path).map_err(unreadable(&path))?).lines() {
            let line = line.map_err(unreadable(&path))?;
            links.extend(line.rsplit(',').next().and_then(|cell| cell.parse::<VotingLink>().ok()));
        }
        Ok(links)
    }
}

fn new_folder(out: Option<&Path>) -> Result<PathBuf, Error> {
    let folder = match out {
        Some(out) => out.to_owned(),
        None => {
            let fresh = tempfile::TempDir::with_prefix("electt-testnet-");
            fresh.map_err(Error::system("make a temporary folder"))?.keep()
        }
    };
    fs::create_dir_all(&folder).map_err(unwritable(&folder))?;
    if fs::read_dir(&folder).map_err(unreadable(&folder))?.next().is_some() {
        return Err(TestnetError::UsedFolder(folder).into());
    }
    for name in ["homes", "logs"] {
        fs::create_dir(folder.join(name)).map_err(unwritable(&folder))?;
    }
    path::absolute(&folder).map_err(unreadable(&folder))
}

fn say_what_differs(file: &ElectionFile) {
    terminal::say("This is a rehearsal. Your files are not changed, and nobody is mailed.");
    terminal::say("  The dates move to now, and voting can be closed early.");
    for provider in &file.providers {
        if provider.kind != (ProviderKind::Code { registrar: None }) {
            let name = &provider.name;
            terminal::say(format_args!("  {name:?} is replaced by codes from the organiser."));
        }
    }
    if file.contests.iter().any(|contest| contest.revoting) {
        terminal::say("  Re-voting is off, since codes alone do not allow it.");
    }
}

type Fallible<T> = Result<T, Box<dyn std::error::Error>>;

/// The file as it was written, less all that reaches beyond this machine or names a date.
fn rehearsal(bytes: &[u8], file: &ElectionFile) -> Fallible<String> {
    let mut root: Table = toml::from_str(&text_of(bytes)?)?;
    for key in ["mail", "providers", "registrars", "opens", "deadlines", "manifest"] {
        root.remove(key);
    }
    let end = file.deadlines.end.max(file.anchor.plus(LEAST_OPEN_MS));
    root.insert("closes".to_owned(), datetime(end)?);
    root.insert("early_close".to_owned(), Value::Boolean(true));
    remove_from_each(&mut root, "contests", &["providers", "mandatory", "revoting"]);
    remove_from_each(&mut root, "stations", &["closes", "lookups"]);

    // A table sorts its keys, but the order of these sections has a meaning.
    let ordered: [(&str, Vec<&String>); 3] = [
        ("contests", file.contests.iter().map(|contest| &contest.key).collect()),
        ("stations", file.stations.iter().map(|station| &station.key).collect()),
        ("servers", file.servers.iter().map(|server| &server.key).collect()),
    ];
    let mut sections = String::new();
    for (group, keys) in ordered {
        let Some(Value::Table(mut all)) = root.remove(group) else { continue };
        for key in keys {
            let Some(section) = all.remove(key.as_str()) else { continue };
            let alone = Value::Table(Table::from_iter([(key.clone(), section)]));
            sections.push('\n');
            sections.push_str(&toml::to_string(&Table::from_iter([(group.to_owned(), alone)]))?);
        }
    }
    Ok(format!("{HEADING}{}{sections}", toml::to_string(&root)?))
}

fn remove_from_each(root: &mut Table, group: &str, keys: &[&str]) {
    let Some(Value::Table(sections)) = root.get_mut(group) else { return };
    for section in sections.iter_mut().filter_map(|(_, section)| section.as_table_mut()) {
        for key in keys {
            section.remove(*key);
        }
    }
}

fn datetime(time: Time) -> Fallible<Value> {
    let moment = Timestamp::from_millisecond(i64::try_from(time.0 - time.0 % 1000)?)?;
    Ok(Value::Datetime(moment.to_string().parse()?))
}

fn text_of(bytes: &[u8]) -> Fallible<String> {
    let wide = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.as_chunks::<2>().0.iter().copied().map(unit).collect();
        String::from_utf16(&units)
    };
    let text = match bytes {
        [0xff, 0xfe, ..] => wide(u16::from_le_bytes)?,
        [0xfe, 0xff, ..] => wide(u16::from_be_bytes)?,
        _ => String::from_utf8(bytes.to_vec())?,
    };
    Ok(text.trim_start_matches('\u{feff}').to_owned())
}
