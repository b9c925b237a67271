//! `electt verify MANIFEST`: the regions' logs, a few at a time.

use std::io::{self, Read};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::thread;

use electt_election::VerifyError;
use electt_regions::{Manifest, RegionError, Sum};
use electt_testnet::{Progress, Stage};
use electt_wire::LogId;
use electt_wire::logfile::Reader;

use super::{check, with_log};
use crate::args::Verify;
use crate::error::Error;
use crate::progress::Meter;
use crate::{files, render, terminal};

/// The most logs that are checked at once. Each takes the memory of one verifier.
const MAX_SIDE_BY_SIDE: usize = 4;

pub fn verify(args: &Verify) -> Result<(), Error> {
    let manifest = files::read_manifest(&args.log)?;
    let refuse = |cause| Error::Regions { path: args.log.clone(), cause };
    let sources = sources(args, &manifest).map_err(refuse)?;
    // A wrong set of logs shows in their first blocks, and need not wait for all the rest.
    let mut logs = Vec::new();
    for source in &sources {
        let log = with_log(source, |input, _| log_id(source, input))?;
        manifest.region(log).map_err(blame(source))?;
        logs.push(log);
    }
    manifest.check_logs(&logs).map_err(refuse)?;
    let report = add_up(args, &manifest, &sources)?.finish(&args.fingerprint).map_err(refuse)?;
    if args.output.json {
        terminal::print_json(&report)
    } else {
        terminal::print(&render::regions(&report, terminal::width()))
    }
}

fn blame(source: &Path) -> impl Fn(RegionError) -> Error {
    |cause| Error::Regions { path: source.to_owned(), cause }
}

/// Those that were given or, with none, the files `KEY.log` beside the manifest.
fn sources(args: &Verify, manifest: &Manifest) -> Result<Vec<PathBuf>, RegionError> {
    if !args.regions.is_empty() {
        return Ok(args.regions.clone());
    }
    let keys = || manifest.contents().regions.iter().map(|region| &region.key);
    let beside = |key: &String| args.log.with_file_name(format!("{key}.log"));
    let missing: Vec<String> = keys().filter(|key| !beside(key).exists()).cloned().collect();
    if missing.is_empty() {
        Ok(keys().map(beside).collect())
    } else {
        Err(RegionError::Missing(missing))
    }
}

/// What a log says that it is.
fn log_id(source: &Path, input: impl Read) -> Result<LogId, Error> {
    let first = Reader::new(input).map_err(VerifyError::Preamble).and_then(|mut reader| {
        let offset = reader.offset();
        let block =
            reader.next_block().map_err(|error| VerifyError::Frame { height: 0, offset, error });
        block?.ok_or(VerifyError::Empty { offset })
    });
    let first = first.map_err(|cause| Error::Unsound { log: source.to_owned(), cause })?;
    Ok(LogId(first.block.header.id().0))
}

fn add_up<'a>(
    args: &Verify,
    manifest: &'a Manifest,
    sources: &[PathBuf],
) -> Result<Sum<'a>, Error> {
    let (sum, meter, failure) = (Mutex::new(Sum::new(manifest)), Meter::default(), OnceLock::new());
    let (next, bytes) = (AtomicUsize::new(0), AtomicU64::new(0));
    let add = |source: &Path| {
        let mut before: u64 = 0;
        let progress = |done: u64| {
            let more = done - std::mem::replace(&mut before, done);
            let done = bytes.fetch_add(more, Ordering::Relaxed) + more;
            meter.show(Progress { stage: Stage::Verifying, done, total: 0 });
        };
        let (verifier, report) = with_log(source, |input, _| {
            let input = UntilFailure { input, failure: &failure };
            check(source, input, None, args.allow_unfinished, progress)
        })?;
        let mut sum = sum.lock().unwrap_or_else(PoisonError::into_inner);
        sum.add(&verifier.state(), report).map_err(blame(source))
    };
    let work = || {
        while let Some(source) = sources.get(next.fetch_add(1, Ordering::Relaxed)) {
            if let Err(error) = add(source) {
                let _ = failure.set(error);
                return;
            }
        }
    };
    let cores = thread::available_parallelism().map_or(1, NonZeroUsize::get);
    thread::scope(|scope| {
        // This thread is one of them, so the work gets done even if no other can be started.
        for _ in 1..cores.min(MAX_SIDE_BY_SIDE) {
            let _ = thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
    let sum = sum.into_inner().unwrap_or_else(PoisonError::into_inner);
    failure.into_inner().map_or(Ok(sum), Err)
}

/// Ends the reading of one log once another has been refused.
struct UntilFailure<'a, R> {
    input: R,
    failure: &'a OnceLock<Error>,
}

impl<R: Read> Read for UntilFailure<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.failure.get() {
            Some(_) => Err(io::ErrorKind::Other.into()),
            None => self.input.read(buffer),
        }
    }
}
