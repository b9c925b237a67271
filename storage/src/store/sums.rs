//! A checksum for each page of the store, kept in memory and in a file beside it.
//!
//! The file is never synced, so it costs a commit no wait for the disk. It is written before the
//! commit that it describes, so it outlives a killed process, but after a power cut it may be out of
//! date. A page that differs from its sum is therefore only a reason to check the whole store.
//!
//! The file holds [`HEADING`], a byte that is 1 once the store is in doubt, a second sum that the
//! first page may have, and each page's sum. Sums are four bytes, little-endian; 0 is "unknown".

use std::collections::BTreeSet;
use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Write};
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::Path;

use crate::files;

pub const PAGE: usize = 4096;

const HEADING: &[u8] = b"electt sums 1\n";
const DOUBT_AT: u64 = HEADING.len() as u64;
const SPARE_AT: u64 = DOUBT_AT + 1;
const SUMS_AT: u64 = SPARE_AT + 4;
/// Sums that are written together.
const RUN: usize = 1024;
/// Those of a store of 1 TiB. A longer file is passed over.
const MAX_BYTES: u64 = 1 << 30;

pub fn sum(page: &[u8]) -> u32 {
    crc32fast::hash(page).max(1)
}

#[derive(Debug, Default)]
pub struct Sums {
    sums: Vec<u32>,
    /// The first page is overwritten in place, so for a moment either of two sums is right.
    spare: u32,
    doubted: bool,
    /// The runs that have changed since the last flush.
    changed: BTreeSet<usize>,
    file: Option<File>,
}

impl Sums {
    /// `None` if the file is absent or unreadable, or of another version.
    pub fn load(path: &Path) -> Option<Self> {
        let (file, mut bytes) =
            (OpenOptions::new().read(true).write(true).open(path).ok()?, vec![]);
        let length = file.metadata().ok().map(|about| about.len()).filter(|n| *n <= MAX_BYTES)?;
        (&file).take(length).read_to_end(&mut bytes).ok()?;
        let (doubt, rest) = bytes.strip_prefix(HEADING)?.split_first()?;
        let mut sums = rest.as_chunks().0.iter().map(|sum| u32::from_le_bytes(*sum));
        let (spare, doubted, file) = (sums.next()?, *doubt != 0, Some(file));
        Some(Self { sums: sums.collect(), spare, doubted, changed: BTreeSet::new(), file })
    }

    /// Gives sums that were only in memory their file.
    pub fn save(&mut self, draft: &Path, path: &Path) -> io::Result<()> {
        files::if_present(fs::remove_file(draft))?;
        let mut file = OpenOptions::new().write(true).create_new(true).mode(0o600).open(draft)?;
        file.write_all(&[HEADING, &[0], &encode(&[self.spare]), &encode(&self.sums)].concat())?;
        fs::rename(draft, path)?;
        self.file = Some(file);
        Ok(())
    }

    /// How long the store was when it was last resized.
    pub fn store_bytes(&self) -> u64 {
        self.sums.len() as u64 * PAGE as u64
    }

    pub fn is_doubted(&self) -> bool {
        self.doubted
    }

    /// Has the next opening check the whole store.
    pub fn doubt(&mut self) -> io::Result<()> {
        self.doubted = true;
        self.write(DOUBT_AT, &[1])
    }

    pub fn matches(&self, page: usize, sum: u32) -> bool {
        self.sums.get(page) == Some(&sum) || (page == 0 && self.spare == sum)
    }

    /// Takes the sum of a page that has none yet.
    pub fn learn(&mut self, page: usize, sum: u32) {
        if let Some(unknown @ 0) = self.sums.get_mut(page) {
            *unknown = sum;
        }
    }

    /// Of a page that has been written.
    pub fn set(&mut self, page: usize, sum: u32) {
        if let Some(old) = self.sums.get_mut(page) {
            *old = sum;
            self.changed.insert(page / RUN);
        }
    }

    /// Runs `write`, which gives the first page this sum.
    pub fn set_first(
        &mut self,
        sum: u32,
        write: impl FnOnce() -> io::Result<()>,
    ) -> io::Result<()> {
        self.spare = sum;
        self.write(SPARE_AT, &encode(&[sum]))?;
        write()?;
        self.sums.iter_mut().take(1).for_each(|first| *first = sum);
        self.write(SUMS_AT, &encode(&[sum]))
    }

    pub fn resize(&mut self, store_bytes: u64) -> io::Result<()> {
        let pages = store_bytes.div_ceil(PAGE as u64);
        self.sums.resize(usize::try_from(pages).map_err(io::Error::other)?, 0);
        self.file.as_ref().map_or(Ok(()), |file| file.set_len(SUMS_AT + 4 * pages))
    }

    pub fn flush(&mut self) -> io::Result<()> {
        while let Some(run) = self.changed.pop_first() {
            let sums = self.sums.chunks(RUN).nth(run).unwrap_or_default();
            self.write(SUMS_AT + 4 * (run * RUN) as u64, &encode(sums))?;
        }
        Ok(())
    }

    fn write(&self, at: u64, bytes: &[u8]) -> io::Result<()> {
        self.file.as_ref().map_or(Ok(()), |file| file.write_all_at(bytes, at))
    }
}

fn encode(sums: &[u32]) -> Vec<u8> {
    sums.iter().map(|sum| sum.to_le_bytes()).collect::<Vec<[u8; 4]>>().into_flattened()
}
