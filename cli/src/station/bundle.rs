//! Writes a station's bundle, and reads one through.

use std::fs::File;
use std::io::{self, BufReader, Write};
use std::path::Path;

use electt_client::ClientError;
use electt_client::staff::{BundleError, BundleReader, Head, Order, StaffAnswer};
use electt_wire::body::Body;
use electt_wire::{Message, printable};
use serde_json::json;
use tempfile::NamedTempFile;

use super::status::count;
use super::{At, StationError, answer};
use crate::error::Error;

pub fn open(path: &Path) -> Result<BundleReader<BufReader<File>>, BundleError> {
    BundleReader::new(BufReader::new(File::open(path).map_err(BundleError::Unreadable)?))
}

/// The votes in a message, rejected papers among them.
pub fn votes_in(body: &Body) -> usize {
    let Body::Batch(batch) = body else { return 0 };
    batch.registers.iter().map(|register| register.votes.len()).sum()
}

/// Checks every byte. Gives the head, and the number of votes.
pub fn check(path: &Path) -> Result<(Head, usize), BundleError> {
    let (mut reader, mut votes) = (open(path)?, 0);
    while let Some(batch) = reader.next_batch()? {
        votes += batch.decode_body().map_or(0, |body| votes_in(&body));
    }
    Ok((reader.head().clone(), votes))
}

fn bad_answer() -> Error {
    ClientError::BadAnswer("it is not a part of a bundle".into()).into()
}

fn is_finished(notice: &Message) -> bool {
    matches!(notice.decode_body(), Ok(Body::VotingFinished { .. }))
}

pub async fn write(at: &At, out: &Path) -> Result<(), Error> {
    let (link, node) = at.staff.connect()?;
    let failed = |cause: io::Error| StationError::Write { path: out.to_owned(), cause };
    let folder = out.parent().filter(|folder| !folder.as_os_str().is_empty());
    let mut draft = NamedTempFile::new_in(folder.unwrap_or(Path::new("."))).map_err(failed)?;
    let mut append = |text: String| -> Result<(), Error> {
        Ok(draft.write_all(&hex::decode(text).map_err(|_| bad_answer())?).map_err(failed)?)
    };
    let StaffAnswer::Bundle { head, batches } = node.staff(&link, Order::Bundle).await? else {
        return Err(bad_answer());
    };
    append(head)?;
    for number in batches {
        match node.staff(&link, Order::Batch(number)).await? {
            StaffAnswer::Batch(batch) => append(batch)?,
            _ => return Err(bad_answer()),
        }
    }
    // The stick may be pulled out as soon as this command ends.
    draft.as_file().sync_all().map_err(failed)?;
    let unsound = |cause| StationError::Bundle { path: out.to_owned(), cause };
    let (head, votes) = check(draft.path()).map_err(unsound)?;
    // An earlier bundle of this server holds nothing that the log and this one both lack.
    if out.exists() && !open(out).is_ok_and(|earlier| earlier.head().instance == head.instance) {
        return Err(StationError::Taken(out.to_owned()).into());
    }
    draft.persist(out).map_err(|error| failed(error.error))?;
    File::open(folder.unwrap_or(Path::new("."))).and_then(|f| f.sync_all()).map_err(failed)?;

    let (batches, closed) = (head.batches.len(), head.notices.iter().any(is_finished));
    let next = match (closed, batches + head.notices.len()) {
        (_, 0) => "The log has all that this station holds, so there is no need to carry it.",
        (true, _) => "It says that the station is closed. Carry it to `electt import`.",
        (false, _) => "Carry it to `electt import`. It does not say that the station is closed.",
    };
    let text = format!(
        "Wrote {}: {} in {}.\n{next}",
        printable(&out.to_string_lossy()),
        count(votes as u64, "vote", "votes"),
        count(batches as u64, "batch", "batches")
    );
    let file = out.to_string_lossy();
    answer(
        &at.output,
        &json!({ "file": file, "votes": votes, "batches": batches, "closed": closed }),
        &text,
    )
}
