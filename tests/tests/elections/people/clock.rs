//! A clock that a test moves on, so that it need neither wait for a deadline nor race one.
//!
//! The program has no switch for this. libfaketime shifts the time of day that the system gives it.

use std::io::{self, Write};
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::SystemTime;
use std::{env, fs};

use super::person::Person;
use crate::support::Scratch;

const FILE: &str = "clock";

fn library() -> Option<PathBuf> {
    let own = format!("/usr/lib/{}-linux-gnu", env::consts::ARCH);
    let folders = [own.as_str(), "/usr/lib", "/usr/lib64"].map(Path::new).into_iter();
    folders.map(|folder| folder.join("faketime/libfaketimeMT.so.1")).find(|path| path.exists())
}

/// Has a command go by the clock that was put in this folder, if one was.
pub(super) fn follow(command: &mut Command, folder: &Path) {
    let file = folder.join(FILE);
    if file.exists() {
        command.env("LD_PRELOAD", library().unwrap()).env("FAKETIME_TIMESTAMP_FILE", file);
        let switches = ["NO_CACHE", "DONT_FAKE_MONOTONIC"];
        command.envs(switches.map(|name| (format!("FAKETIME_{name}"), "1")));
        command.env("NO_FAKE_STAT", "1");
    }
}

/// Removes what the library leaves behind in a process that is killed.
pub(super) fn tidy_after(process: u32) {
    for name in ["faketime_shm", "sem.faketime_sem"] {
        let _ = fs::remove_file(format!("/dev/shm/{name}_{process}"));
    }
}

pub struct Clock {
    scratch: Scratch,
    seconds_ahead: u64,
}

impl Clock {
    /// `None` if libfaketime is not installed; that is a failure if `CI` is set.
    pub fn new() -> Option<Self> {
        if library().is_none() {
            let advice = "libfaketime is missing; run scripts/tools/faketime";
            assert!(env::var_os("CI").is_none(), "{advice}");
            // The test harness would swallow `eprintln!`.
            io::stderr().write_all(format!("SKIPPED: {advice}\n").as_bytes()).unwrap();
            return None;
        }
        let mut clock = Self { scratch: Scratch::new(""), seconds_ahead: 0 };
        clock.skip(0);
        Some(clock)
    }

    /// For the commands that this person starts from now on.
    pub fn give(&self, to: &Person) {
        symlink(self.scratch.path(FILE), to.folder.join(FILE)).unwrap();
    }

    pub fn skip(&mut self, seconds: u64) {
        self.seconds_ahead += seconds;
        let draft = self.scratch.path("draft");
        fs::write(&draft, format!("+{}\n", self.seconds_ahead)).unwrap();
        fs::rename(draft, self.scratch.path(FILE)).unwrap();
    }

    /// To a time in milliseconds since 1970, or less than a second after it.
    pub fn skip_to(&mut self, time: u64) {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs() + self.seconds_ahead;
        self.skip(time.div_ceil(1000) - now);
    }
}
