//! A real file system that is small enough to fill.

use std::env;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

/// A tmpfs in the mount namespace of a child process, which ends when its input closes. So no
/// other program's view of the machine changes, and nothing is left behind.
pub struct SmallDisk {
    holder: Child,
    path: PathBuf,
}

impl SmallDisk {
    /// `folder` must exist. Gives `None`, and says so, where namespaces are not allowed; that is a
    /// failure if `CI` is set.
    pub fn new(folder: &Path, megabytes: u32) -> Option<Self> {
        let disk = ["--mount", "--map-root-user"]
            .into_iter()
            .find_map(|option| Self::mount(option, folder, megabytes));
        if disk.is_none() {
            let advice = "a small disk needs root, or user namespaces";
            assert!(env::var_os("CI").is_none(), "{advice}");
            // The test harness would swallow `eprintln!`.
            io::stderr().write_all(format!("SKIPPED: {advice}\n").as_bytes()).unwrap();
        }
        disk
    }

    fn mount(option: &str, folder: &Path, megabytes: u32) -> Option<Self> {
        let script =
            format!("mount -t tmpfs -o size={megabytes}m small \"$0\" && echo && exec cat");
        let mut unshare = Command::new("unshare");
        unshare.args(["--mount", option, "sh", "-c", &script]).arg(folder);
        unshare.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let holder = unshare.spawn().ok()?;
        let path = format!("/proc/{}/root{}", holder.id(), folder.canonicalize().ok()?.display());
        let mut disk = Self { holder, path: path.into() };
        BufReader::new(disk.holder.stdout.take()?).lines().next().map(|_| disk)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Takes all the room that is left.
    pub fn fill(&self) {
        let mut filler = File::options().create(true).append(true).open(self.filler()).unwrap();
        let error = io::copy(&mut io::repeat(1), &mut filler).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::StorageFull);
    }

    pub fn make_room(&self) {
        fs::remove_file(self.filler()).unwrap();
    }

    fn filler(&self) -> PathBuf {
        self.path.join("filler")
    }
}

impl Drop for SmallDisk {
    fn drop(&mut self) {
        let _ = self.holder.kill();
        let _ = self.holder.wait();
    }
}
