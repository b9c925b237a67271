//! `electt results` and `electt export`. Both rest on a full verification of the log.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Write};
use std::path::Path;
use std::time::Duration;

use electt_client::export;
use electt_election::{MemoryStore, Report, State, Verifier};
use electt_tally::{ContestResult, LotSeed, blt};
use electt_wire::{CertifiedBlock, ConstituencyId, encode, logfile};
use serde_json::json;
use tempfile::NamedTempFile;

use super::{Export, Format, Results, Source, Target, find_contest, what_next};
use crate::commands::note_region;
use crate::error::Error;
use crate::render;
use crate::session::Common;
use crate::terminal::{self, say};
use crate::voter::VoterError;

impl Source {
    fn file(&self) -> Option<&Path> {
        self.source.as_deref().filter(|text| !text.contains("://")).map(Path::new)
    }

    fn target(&self, common: &Common) -> Result<Target, Error> {
        Target::find(self.source.as_deref(), self.fingerprint, common)
    }

    pub async fn verify(&self, common: &Common) -> Result<Verifier<MemoryStore>, Error> {
        let Some(path) = self.file() else {
            return Ok(self.target(common)?.read_log(|| Ok(()), |(), _| Ok(())).await?.0);
        };
        let file = File::open(path).map_err(|cause| Error::Read { path: path.into(), cause })?;
        let mut verifier = Verifier::new(MemoryStore::default(), self.fingerprint);
        let read = verifier.read(BufReader::new(file), |_| {});
        read.map_err(|cause| Error::Unsound { log: path.into(), cause })?;
        Ok(verifier)
    }
}

pub fn report_so_far(verifier: &Verifier<MemoryStore>) -> Result<Report, Error> {
    verifier.report(true).map_err(|cause| Error::Unsound { log: "the log".into(), cause })
}

/// Fails while the election runs.
pub fn final_report(verifier: &Verifier<MemoryStore>) -> Result<Report, Error> {
    let report = report_so_far(verifier)?;
    match report.phase.is_final() {
        true => Ok(report),
        false => Err(VoterError::NoResultYet(what_next(&verifier.state())?).into()),
    }
}

fn require_count(report: &Report) -> Result<(), Error> {
    if report.outcome == "counted" { Ok(()) } else { Err(Error::NoResult(report.outcome)) }
}

pub async fn results(args: &Results) -> Result<(), Error> {
    if args.wait > 0 && args.source.file().is_none() {
        let mut connection = args.source.target(&args.common)?.connect().await?;
        let over = |state: &State| Ok(state.status()?.phase.is_final());
        connection.wait_until(Duration::from_secs(args.wait), over).await?;
    }
    let verifier = args.source.verify(&args.common).await?;
    let report = final_report(&verifier)?;
    note_region(&verifier.state())?;
    if args.common.output.json {
        terminal::print_json(&report)?;
    } else {
        terminal::print(&render::report(&report, terminal::width()))?;
    }
    require_count(&report)
}

pub async fn export(args: &Export) -> Result<(), Error> {
    let path = args.out.as_path();
    let (failed, begin) = (unwritable(path), |bytes: &[u8]| draft(path, bytes));
    let (draft, next) = if args.format == Format::Log {
        if args.source.file().is_some() {
            return Err(
                VoterError::Trouble("that is a file already; give a link or a node's URL").into()
            );
        }
        let add = |draft: &mut NamedTempFile, block: &CertifiedBlock| {
            let mut frame = Vec::new();
            logfile::push_frame(&mut frame, &encode(block));
            draft.write_all(&frame).map_err(failed)
        };
        let target = args.source.target(&args.common)?;
        let (verifier, draft) = target.read_log(|| begin(&logfile::preamble()), add).await?;
        let finished = verifier.state().tip()?.is_some_and(|tip| tip.header.last);
        let flag = if finished { "" } else { " --allow-unfinished" };
        (draft, Some(format!("electt verify {path:?}{flag}")))
    } else {
        let verifier = args.source.verify(&args.common).await?;
        let (text, next) = text_of(args, &verifier.state(), &final_report(&verifier)?)?;
        (begin(text.as_bytes())?, next)
    };
    save(draft, path, args.force)?;
    if args.common.output.json {
        return terminal::print_json(&json!({ "file": path.to_string_lossy(), "check": next }));
    }
    let next = next.map(|command| format!(" To check it: {command}")).unwrap_or_default();
    terminal::print(&format!("Wrote {path:?}.{next}\n"))
}

/// The file's text, and a command that checks it.
fn text_of(
    args: &Export,
    state: &State,
    report: &Report,
) -> Result<(String, Option<String>), Error> {
    if args.format == Format::Json {
        let json = serde_json::to_string(report);
        return Ok((json.map_err(|error| Error::system("write JSON")(error.into()))? + "\n", None));
    }
    require_count(report)?;
    let mut counted: Vec<(ConstituencyId, &ContestResult, Option<LotSeed>)> = Vec::new();
    for contest in &report.contests {
        let seed = contest.lot_seed.map(|seed| LotSeed(seed.0));
        counted.extend(contest.count.as_ref().map(|count| (contest.id, count, seed)));
    }
    if args.format == Format::Csv && args.contest.is_none() {
        let counts: Vec<&ContestResult> = counted.iter().map(|(_, count, _)| *count).collect();
        return Ok((export::to_csv(&counts), None));
    }
    let ids: Vec<ConstituencyId> = counted.iter().map(|(id, ..)| *id).collect();
    let (id, count, seed) = counted[find_contest(state, &ids, args.contest.as_deref())?];
    if args.format == Format::Csv {
        return Ok((export::to_csv(&[count]), None));
    }
    let text = export::contest_blt(state, id, count)?;
    let method = export::recount_method(count);
    let recount = blt::parse(text.as_bytes()).ok().and_then(|file| {
        electt_tally::count(&file.contest(method), &file.ballots(method), seed.as_ref()).ok()
    });
    let same = recount.is_some_and(|recount| {
        (&recount.first_preferences, &recount.stages) == (&count.first_preferences, &count.stages)
            && (recount.elected == count.elected || count.question.is_some())
    });
    if !same {
        say("warning: BLT cannot express this contest's rules, so a recount of it will differ");
    } else if count.question.is_some() {
        say("A recount gives this question's totals. BLT has no place for its threshold.");
    }
    let seed = seed.map(|seed| format!(" --lot-seed {seed}")).unwrap_or_default();
    Ok((text, Some(format!("electt count {:?} --method {method}{seed}", args.out))))
}

fn unwritable(path: &Path) -> impl Fn(io::Error) -> Error + Copy {
    move |cause| VoterError::Write { path: path.into(), cause }.into()
}

/// A file beside `path` that begins with `bytes`. It is public, so it gets the usual permissions.
pub fn draft(path: &Path, bytes: &[u8]) -> Result<NamedTempFile, Error> {
    let folder = path.parent().filter(|p| !p.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let open = std::os::unix::fs::PermissionsExt::from_mode(0o666);
    let draft = tempfile::Builder::new().permissions(open).tempfile_in(folder);
    draft.and_then(|mut draft| draft.write_all(bytes).map(|()| draft)).map_err(unwritable(path))
}

/// Fails if a file with other contents is in the way, and `force` is not set.
pub fn save(draft: NamedTempFile, path: &Path, force: bool) -> Result<(), Error> {
    let saved = put_in_place(draft, path, force).map_err(unwritable(path))?;
    if saved { Ok(()) } else { Err(VoterError::Exists(path.into()).into()) }
}

/// Returns `false` if a file with other contents is in the way, and `force` is not set.
pub(super) fn put_in_place(draft: NamedTempFile, path: &Path, force: bool) -> io::Result<bool> {
    draft.as_file().sync_all()?;
    let mut refused = match if force { draft.persist(path) } else { draft.persist_noclobber(path) }
    {
        Ok(_) => return Ok(true),
        Err(refused) if refused.error.kind() == io::ErrorKind::AlreadyExists => refused,
        Err(refused) => return Err(refused.error),
    };
    if !path.is_file() || path.metadata()?.len() != refused.file.as_file().metadata()?.len() {
        return Ok(false);
    }
    refused.file.rewind()?;
    let old = BufReader::new(File::open(path)?).bytes();
    for (old, new) in old.zip(BufReader::new(refused.file).bytes()) {
        if old? != new? {
            return Ok(false);
        }
    }
    Ok(true)
}
