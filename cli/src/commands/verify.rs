//! `electt verify`.

mod regions;

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::path::Path;
use std::sync::mpsc::{Receiver, sync_channel};
use std::thread;

use electt_client::Http;
use electt_election::{Report, State, Verifier};
use electt_regions::{Manifest, named_manifest};
use electt_testnet::{Progress, Stage};
use electt_wire::Fingerprint;
use tokio::runtime::Builder;

use crate::args::Verify;
use crate::error::Error;
use crate::progress::Meter;
use crate::scratch::Scratch;
use crate::{files, stop, terminal};

/// Pieces of a download that wait to be checked. The download pauses at this many.
const MAX_WAITING_PIECES: usize = 16;
/// How much of a file is read to tell a manifest from a log.
const HEAD_BYTES: usize = 255;

pub fn verify(args: &Verify) -> Result<(), Error> {
    if !args.regions.is_empty() || is_manifest(&args.log) {
        return regions::verify(args);
    }
    let fingerprint = args.fingerprint.first().copied();
    if args.fingerprint.iter().any(|other| Some(*other) != fingerprint) {
        return Err(Error::Fingerprints);
    }
    let (verifier, report) = with_log(&args.log, |input, total| {
        let meter = Meter::default();
        let progress = |done| meter.show(Progress { stage: Stage::Verifying, done, total });
        check(&args.log, input, fingerprint, args.allow_unfinished, progress)
    })?;
    note_region(&verifier.state())?;
    super::print_report(&report, &args.output)
}

/// Keeps one region's part of a national contest from being taken for its result.
pub fn note_region(state: &State) -> Result<(), Error> {
    if let Some(manifest) = state.election()?.as_ref().and_then(named_manifest) {
        terminal::say(format_args!(
            "note: this is one region, with only its part of any national contest; for the whole \
             result, verify the manifest {manifest}"
        ));
    }
    Ok(())
}

/// A pipe is taken for a log, since it can be read only once.
fn is_manifest(path: &Path) -> bool {
    path.is_file()
        && files::read(path, HEAD_BYTES).is_ok_and(|head| Manifest::may_begin_with(&head))
}

/// Hands `read` the log in a file or at a node's URL, with its length, or 0 if that is unknown.
fn with_log<T>(
    source: &Path,
    read: impl FnOnce(&mut dyn Read, u64) -> Result<T, Error>,
) -> Result<T, Error> {
    if let Some(url) = source.to_str().filter(|text| text.contains("://")) {
        let mut download = from_node(url)?;
        let result = read(&mut download, 0);
        // A broken connection says nothing against the log.
        return download.failure.map_or(result, Err);
    }
    let unreadable = |cause: io::Error| Error::Read { path: source.to_owned(), cause };
    let file = File::open(source).map_err(unreadable)?;
    let metadata = file.metadata().map_err(unreadable)?;
    if metadata.is_dir() {
        return Err(unreadable(io::ErrorKind::IsADirectory.into()));
    }
    read(&mut BufReader::new(file), metadata.len())
}

fn from_node(url: &str) -> Result<Download, Error> {
    if !url.starts_with("http://") && !url.starts_with("https://") {
        return Err(Error::Scheme(url.to_owned()));
    }
    let node = Http::new(url.strip_suffix("/v1/log").unwrap_or(url))?;
    let (sender, pieces) = sync_channel(MAX_WAITING_PIECES);
    let fetch = move || {
        let take = |piece: &[u8]| sender.send(Ok(piece.to_vec())).is_ok();
        let fetching = async { Ok(node.stream_log(take).await?) };
        if let Err(error) = stop::block_on(Builder::new_current_thread(), fetching) {
            let _ = sender.send(Err(error));
        }
    };
    thread::Builder::new().spawn(fetch).map_err(Error::system("start the download"))?;
    Ok(Download { pieces, piece: Cursor::default(), failure: None })
}

fn check(
    source: &Path,
    input: impl Read,
    fingerprint: Option<Fingerprint>,
    allow_unfinished: bool,
    progress: impl FnMut(u64),
) -> Result<(Verifier<Scratch>, Report), Error> {
    let mut verifier = Verifier::new(Scratch::default(), fingerprint);
    let report = verifier
        .read(input, progress)
        .and_then(|()| verifier.report(allow_unfinished))
        .map_err(|cause| Error::Unsound { log: source.to_owned(), cause })?;
    Ok((verifier, report))
}

/// A node's log, as it arrives.
struct Download {
    pieces: Receiver<Result<Vec<u8>, Error>>,
    piece: Cursor<Vec<u8>>,
    failure: Option<Error>,
}

impl Read for Download {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.piece.position() == self.piece.get_ref().len() as u64 {
            match self.pieces.recv() {
                Ok(Ok(piece)) => self.piece = Cursor::new(piece),
                Ok(Err(error)) => {
                    self.failure = Some(error);
                    return Err(io::ErrorKind::ConnectionAborted.into());
                }
                Err(_) => return Ok(0),
            }
        }
        self.piece.read(buffer)
    }
}
