//! Secrets, one file each.
//!
//! A database keeps old pages after a deletion, so a share "erased" there would live on. Here a
//! secret's bytes are overwritten in place before the file goes. A copy-on-write file system or a
//! flash controller may still keep old blocks; only disk encryption covers that.
//!
//! A secret moves through three names, each step synced: it is written as `NAME~new`, used as
//! `NAME`, and wiped as `NAME~old`. The value that it replaces becomes `NAME~old` only once
//! `NAME~new` is whole, so the names alone tell how to finish whatever a crash interrupted.
//!
//! A file holds `electt secret\n`, the version (four bytes, little-endian), the secret, and a
//! BLAKE3 checksum of the name and the secret.
//!
//! The file `SIGNED` has the same frame, and holds no secret: it is the key's signing mark, kept
//! here so that it goes wherever the key goes, and into no backup of the store.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use zeroize::Zeroizing;

use crate::error::At;
use crate::home::VAULT_FOLDER;
use crate::{Home, MAX_FILE_BYTES, StorageError, files};

const MAGIC: &[u8] = b"electt secret\n";
const VERSION: u32 = 1;
/// No secret can have this name.
const MARK: &str = "SIGNED";
const FRAME_BYTES: usize = MAGIC.len() + size_of::<u32>() + blake3::OUT_LEN;

/// The secrets of a home. It does not need the store.
#[derive(Clone, Debug)]
pub struct Vault {
    home: Home,
    folder: PathBuf,
}

struct Paths {
    new: PathBuf,
    current: PathBuf,
    old: PathBuf,
}

impl Vault {
    /// Opens or makes the vault, and finishes any write or erasure that a crash interrupted.
    pub fn open(home: &Home) -> Result<Self, StorageError> {
        let folder = home.path().join(VAULT_FOLDER);
        files::make_folder(&folder)?;
        files::restrict_folder(&folder)?;
        let vault = Self { home: home.clone(), folder };
        vault.names()?;
        Ok(vault)
    }

    /// Stores a secret durably, and overwrites the bytes of any that it replaces. After a crash
    /// or an error, exactly one of the two remains.
    pub fn put(&self, name: &str, secret: &[u8]) -> Result<(), StorageError> {
        let _turn = self.home.take_turn();
        let paths = self.settled(name)?;
        if secret.len() > MAX_FILE_BYTES {
            return Err(StorageError::TooLarge { path: paths.current, limit: MAX_FILE_BYTES });
        }
        let written = paths.replace(secret, &checksum(name, secret));
        let settled = paths.settle();
        written.and(settled)
    }

    /// Reads a secret; `None` if there is none.
    pub fn get(&self, name: &str) -> Result<Option<Zeroizing<Vec<u8>>>, StorageError> {
        let _turn = self.home.take_turn();
        self.settled(name)?;
        Self::peek(self.home.path(), name)
    }

    /// Reads a secret of a home that another process may hold. One that is being replaced at that
    /// moment may seem absent.
    pub fn peek(home: &Path, name: &str) -> Result<Option<Zeroizing<Vec<u8>>>, StorageError> {
        files::check_name(name)?;
        read(&home.join(VAULT_FOLDER), name)
    }

    pub fn mark(&self) -> Result<Option<Vec<u8>>, StorageError> {
        Ok(read(&self.folder, MARK)?.map(|mark| mark.to_vec()))
    }

    /// Replaces or removes the mark, durably. The old one is not wiped, which makes this quick.
    pub fn set_mark(&self, mark: Option<&[u8]>) -> Result<(), StorageError> {
        let _turn = self.home.take_turn();
        let (path, new) = (self.folder.join(MARK), self.folder.join(format!("{MARK}~new")));
        files::remove_if_present(&new)?;
        match mark {
            Some(mark) if mark.len() > MAX_FILE_BYTES => {
                Err(StorageError::TooLarge { path, limit: MAX_FILE_BYTES })
            }
            Some(mark) => {
                write_new(&new, mark, &checksum(MARK, mark))?;
                files::rename(&new, &path)
            }
            None => files::remove_if_present(&path).and_then(|()| files::sync_parent(&path)),
        }
    }

    /// Overwrites and removes a secret, durably. An absent one is fine. After an error the
    /// secret must be taken to exist still.
    pub fn erase(&self, name: &str) -> Result<(), StorageError> {
        let _turn = self.home.take_turn();
        let paths = self.settled(name)?;
        paths.retire()?;
        paths.settle()
    }

    /// The names of all secrets, in order.
    pub fn names(&self) -> Result<Vec<String>, StorageError> {
        let _turn = self.home.take_turn();
        let mut seen = BTreeSet::new();
        for entry in fs::read_dir(&self.folder).at(&self.folder)? {
            let file = entry.at(&self.folder)?.file_name();
            let name = file.to_str().and_then(|file| file.split('~').next());
            seen.extend(name.filter(|name| files::check_name(name).is_ok()).map(str::to_owned));
        }
        let mut names = Vec::new();
        for name in seen {
            if files::exists(&self.settled(&name)?.current)? {
                names.push(name);
            }
        }
        Ok(names)
    }

    /// Every operation starts here, so a secret whose wiping failed is never reported as absent.
    fn settled(&self, name: &str) -> Result<Paths, StorageError> {
        files::check_name(name)?;
        let paths = Paths {
            new: self.folder.join(format!("{name}~new")),
            current: self.folder.join(name),
            old: self.folder.join(format!("{name}~old")),
        };
        paths.settle()?;
        Ok(paths)
    }
}

impl Paths {
    fn replace(&self, secret: &[u8], checksum: &blake3::Hash) -> Result<(), StorageError> {
        write_new(&self.new, secret, checksum)?;
        files::sync_parent(&self.new)?;
        self.retire()?;
        files::rename(&self.new, &self.current)
    }

    fn retire(&self) -> Result<(), StorageError> {
        if files::exists(&self.current)? {
            files::rename(&self.current, &self.old)?;
        }
        Ok(())
    }

    /// Leaves at most the current file.
    fn settle(&self) -> Result<(), StorageError> {
        let midway = files::exists(&self.old)? && !files::exists(&self.current)?;
        if midway && files::exists(&self.new)? {
            files::rename(&self.new, &self.current)?;
        }
        files::wipe(&self.new)?;
        files::wipe(&self.old)
    }
}

fn write_new(path: &Path, content: &[u8], checksum: &blake3::Hash) -> Result<(), StorageError> {
    files::write_new(path, &[MAGIC, &VERSION.to_le_bytes(), content, checksum.as_bytes()])
}

fn read(folder: &Path, name: &str) -> Result<Option<Zeroizing<Vec<u8>>>, StorageError> {
    let path = folder.join(name);
    let Some(file) = files::read(&path, MAX_FILE_BYTES + FRAME_BYTES)? else { return Ok(None) };
    Ok(Some(Zeroizing::new(unframe(&path, name, &file)?.to_vec())))
}

/// Covers the name, so that one secret's file cannot pass for another's.
fn checksum(name: &str, secret: &[u8]) -> blake3::Hash {
    let mut hasher = Zeroizing::new(blake3::Hasher::new_derive_key("electt secret file 1"));
    hasher.update(name.as_bytes()).update(&[0]).update(secret).finalize()
}

fn unframe<'a>(path: &Path, name: &str, file: &'a [u8]) -> Result<&'a [u8], StorageError> {
    let damaged = |detail| StorageError::damaged(path, detail);
    let rest = file.strip_prefix(MAGIC).ok_or_else(|| damaged("it is not a secret file"))?;
    let (version, rest) = rest.split_first_chunk().ok_or_else(|| damaged("it is cut short"))?;
    match u32::from_le_bytes(*version) {
        VERSION => {}
        found if found > VERSION => {
            let path = path.to_owned();
            return Err(StorageError::NewerVersion { path, found, supported: VERSION });
        }
        _ => return Err(damaged("it names no format version")),
    }
    let (secret, stored) =
        rest.split_last_chunk::<{ blake3::OUT_LEN }>().ok_or_else(|| damaged("it is cut short"))?;
    if checksum(name, secret) != *stored {
        return Err(damaged("its checksum is wrong"));
    }
    Ok(secret)
}
