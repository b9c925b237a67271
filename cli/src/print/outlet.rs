//! Where finished sheets go: to files that only their owner can read, or straight to a command.
//!
//! A PDF is the only record of its sheets' orders, so there is no draft or temporary copy of it.

use std::fs::{self, DirBuilder, File};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use rustix::fs::{Access, access};

use super::PrintError;

pub enum Outlet<'a> {
    Folder(&'a Path),
    Pipe(&'a str),
}

impl Outlet<'_> {
    /// Fails now, rather than once the station holds sheets that nobody will print.
    pub fn prepare<'n>(&self, names: impl Iterator<Item = &'n str>) -> Result<(), PrintError> {
        let Self::Folder(folder) = self else { return Ok(()) };
        if folder.is_file() {
            return Err(PrintError::NotAFolder(folder.to_path_buf()));
        }
        let mut paths = names.map(|name| folder.join(name));
        if let Some(path) = paths.find(|path| path.symlink_metadata().is_ok()) {
            return Err(PrintError::Exists(path));
        }
        let made = DirBuilder::new().recursive(true).mode(0o700).create(folder);
        made.and_then(|()| Ok(access(*folder, Access::WRITE_OK)?))
            .map_err(|cause| PrintError::Write { path: folder.to_path_buf(), cause })
    }

    /// Returns the file, if there is one.
    pub fn put(&self, name: &str, pdf: &[u8]) -> Result<Option<PathBuf>, PrintError> {
        match *self {
            Self::Folder(folder) => {
                let path = folder.join(name);
                match write(&path, pdf) {
                    Ok(()) => Ok(Some(path)),
                    Err(cause) => Err(PrintError::Write { path, cause }),
                }
            }
            Self::Pipe(command) => pipe(command, pdf).map(|()| None).map_err(|cause| {
                PrintError::Pipe { command: command.to_owned(), cause: cause.to_string() }
            }),
        }
    }
}

fn write(path: &Path, pdf: &[u8]) -> io::Result<()> {
    let mut file = File::options().write(true).create_new(true).mode(0o600).open(path)?;
    file.write_all(pdf).and_then(|()| file.sync_all()).inspect_err(|_| drop(fs::remove_file(path)))
}

fn pipe(command: &str, pdf: &[u8]) -> io::Result<()> {
    let mut shell = Command::new("sh");
    let mut child =
        shell.args(["-c", command]).stdin(Stdio::piped()).stdout(io::stderr()).spawn()?;
    let written = child.stdin.take().map_or(Ok(()), |mut input| input.write_all(pdf));
    match child.wait()? {
        status if status.success() => written,
        status => Err(io::Error::other(format!("it ended with {status}"))),
    }
}
