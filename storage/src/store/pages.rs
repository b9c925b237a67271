//! The store's file as redb sees it: a page that differs from its sum is never handed over.
//!
//! A checksum in each value would not do. A damaged key or branch makes a lookup miss, and a
//! damaged page can make redb panic or abort.

use std::fs::{File, OpenOptions, TryLockError};
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use redb::{BackendError, StorageBackend};

use super::sums::{PAGE, Sums, sum};
use crate::StorageError;
use crate::error::At;

/// What a disk answers for a sector that it cannot read.
const EIO: i32 = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Live,
    /// Changes nothing, and takes each page's sum as redb reads the page to check it.
    Check,
    /// Changes nothing, and reads what is left of a file that may have been cut short.
    Salvage,
}

/// The store's file, locked against a second opening until this is dropped.
#[derive(Debug)]
pub struct Locked(File);

impl Locked {
    pub fn open(path: &Path) -> Result<Arc<Self>, StorageError> {
        let file = OpenOptions::new().read(true).write(true).open(path).at(path)?;
        match file.try_lock() {
            Ok(()) => Ok(Arc::new(Self(file))),
            Err(TryLockError::WouldBlock) => Err(StorageError::InUse { path: path.to_owned() }),
            Err(TryLockError::Error(cause)) => Err(StorageError::io(path, cause)),
        }
    }

    pub fn bytes(&self) -> io::Result<u64> {
        Ok(self.0.metadata()?.len())
    }
}

impl Drop for Locked {
    fn drop(&mut self) {
        // Closing is not enough while a child that another thread is starting shares the handle.
        let _ = self.0.unlock();
    }
}

/// Clones share the file and the sums.
#[derive(Clone, Debug)]
pub struct Pages {
    file: Arc<Locked>,
    sums: Arc<Mutex<Sums>>,
    mode: Mode,
}

impl Pages {
    pub fn new(file: &Arc<Locked>, sums: Sums, mode: Mode) -> Self {
        Self { file: Arc::clone(file), sums: Arc::new(Mutex::new(sums)), mode }
    }

    pub fn sums(&self) -> MutexGuard<'_, Sums> {
        self.sums.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn doubt(&self) {
        // If the note is lost, the damage stops the next run too before it is used.
        let _ = self.sums().doubt();
    }

    fn read_pages(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        let damage = |what: String| {
            if self.mode == Mode::Live {
                self.doubt();
            }
            io::Error::new(ErrorKind::InvalidData, what)
        };
        let first = first_page(offset, out)?;
        self.file.0.read_exact_at(out, offset).map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => damage("it is cut short".to_owned()),
            _ if error.raw_os_error() == Some(EIO) => damage(error.to_string()),
            _ => error,
        })?;
        for (page, found) in (first..).zip(out.chunks(PAGE).map(sum)) {
            let mut sums = self.sums();
            if self.mode == Mode::Check {
                sums.learn(page, found);
            }
            if !sums.matches(page, found) {
                drop(sums);
                return Err(damage(format!("page {page} is not as it was written")));
            }
        }
        Ok(())
    }

    fn write_pages(&self, offset: u64, data: &[u8]) -> io::Result<()> {
        self.must_be_live()?;
        let first = first_page(offset, data)?;
        self.file.0.write_all_at(data, offset)?;
        for (page, sum) in (first..).zip(data.chunks(PAGE).map(sum)) {
            self.sums().set(page, sum);
        }
        Ok(())
    }

    /// redb's header is shorter than its page. Every opening writes it, if only to say so.
    fn write_header(&self, header: &[u8]) -> io::Result<()> {
        if self.mode != Mode::Live {
            return Ok(());
        }
        let mut page = header.to_vec();
        page.resize(PAGE, 0);
        self.sums().set_first(sum(&page), || self.file.0.write_all_at(&page, 0))
    }

    fn must_be_live(&self) -> io::Result<()> {
        if self.mode == Mode::Live { Ok(()) } else { Err(ErrorKind::ReadOnlyFilesystem.into()) }
    }
}

/// Apart from its header, redb reads and writes whole pages.
fn first_page(offset: u64, bytes: &[u8]) -> io::Result<usize> {
    let is_whole = offset.is_multiple_of(PAGE as u64) && bytes.len().is_multiple_of(PAGE);
    let page = usize::try_from(offset / PAGE as u64).ok().filter(|_| is_whole);
    page.ok_or_else(|| io::Error::new(ErrorKind::InvalidData, "its pages have another size"))
}

impl StorageBackend for Pages {
    fn len(&self) -> Result<u64, BackendError> {
        match (self.file.bytes()?, self.mode) {
            (bytes, Mode::Salvage) => Ok(bytes.max(self.sums().store_bytes())),
            // redb would take it for a new store.
            (0, _) => Err(io::Error::new(ErrorKind::InvalidData, "it is empty").into()),
            (bytes, _) => Ok(bytes),
        }
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        if offset > 0 || out.len() > PAGE {
            return Ok(self.read_pages(offset, out)?);
        }
        let mut page = [0; PAGE];
        self.read_pages(0, &mut page)?;
        out.copy_from_slice(&page[..out.len()]);
        Ok(())
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        let is_header = offset == 0 && data.len() <= PAGE;
        Ok(if is_header { self.write_header(data) } else { self.write_pages(offset, data) }?)
    }

    /// The sums never cover more than the file, so a file that is shorter was cut from outside.
    fn set_len(&self, bytes: u64) -> Result<(), BackendError> {
        self.must_be_live()?;
        let mut sums = self.sums();
        let kept = bytes.min(sums.store_bytes());
        sums.resize(kept)?;
        self.file.0.set_len(bytes)?;
        Ok(sums.resize(bytes)?)
    }

    /// A commit has two phases, so the sums of its pages are written before it counts.
    fn sync_data(&self) -> Result<(), BackendError> {
        if self.mode == Mode::Live {
            self.sums().flush()?;
            self.file.0.sync_data()?;
        }
        Ok(())
    }
}
