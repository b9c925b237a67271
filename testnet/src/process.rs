//! A child process that cannot outlive its parent.
//!
//! Dropping a [`Process`] kills it. If the parent is itself killed, the child's standard input
//! closes, and `--stop-with-stdin` makes it stop.

use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

use electt_wire::printable;
use rustix::process::{Pid, Signal, kill_process};
use serde::de::DeserializeOwned;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, BufReader};
use tokio::process::ChildStdout;
use tokio::time::{sleep, timeout};

use crate::error::at;
use crate::{Name, TestnetError};

/// A process that has not said that it is ready by then has failed. Its store may be gigabytes.
const START_PATIENCE: Duration = Duration::from_secs(900);
/// A process that has not stopped by then, when asked, has failed.
const STOP_PATIENCE: Duration = Duration::from_secs(30);
/// A longer first line is cut, and so fails to parse.
const MAX_READY_BYTES: u64 = 64 * 1024;
/// How much of the end of a log file is searched for its last line.
const TAIL_BYTES: u64 = 1024;

/// What a process has used, as Linux's `/proc` tells it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    /// The most resident memory, in bytes.
    pub peak_memory: u64,
    /// User and system time, on all cores together.
    pub cpu: Duration,
}

impl Usage {
    /// `None` where there is no `/proc`.
    pub fn of(process_id: u32) -> Option<Self> {
        let read = |file: &str| fs::read_to_string(format!("/proc/{process_id}/{file}")).ok();
        let (status, stat) = (read("status")?, read("stat")?);
        let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
        let kibibytes: u64 = peak.split_whitespace().next()?.parse().ok()?;
        // The second field is the program's name, in brackets. The times are the 14th and 15th.
        let times = stat.rsplit_once(')')?.1.split_whitespace().skip(11).take(2);
        let ticks: u64 = times.map(|field| field.parse::<u64>().ok()).sum::<Option<u64>>()?;
        let milliseconds = (ticks * 1000).checked_div(rustix::param::clock_ticks_per_second())?;
        Some(Self { peak_memory: kibibytes * 1024, cpu: Duration::from_millis(milliseconds) })
    }

    /// Of two lives of one node.
    pub(crate) fn then(self, next: Self) -> Self {
        Self { peak_memory: self.peak_memory.max(next.peak_memory), cpu: self.cpu + next.cpu }
    }
}

pub(crate) struct Process {
    name: Name,
    child: Child,
    log_file: PathBuf,
}

impl Process {
    /// Starts `command`, and waits for the line of JSON by which it says that it is ready.
    pub async fn start<T: DeserializeOwned>(
        name: Name,
        mut command: Command,
        log_file: PathBuf,
    ) -> Result<(Self, T), TestnetError> {
        let log = File::options().create(true).append(true).open(&log_file);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(log.map_err(at(&log_file))?);
        // In a group of its own, Ctrl-C reaches only the parent, and is not taken for a crash.
        let child = command.arg("--stop-with-stdin").process_group(0).spawn();
        let child = child.map_err(at(Path::new(command.get_program())))?;
        let mut process = Self { name, child, log_file };
        let ready = process.first_line().await?;
        Ok((process, ready))
    }

    async fn first_line<T: DeserializeOwned>(&mut self) -> Result<T, TestnetError> {
        let output = self.child.stdout.take().and_then(|pipe| ChildStdout::from_std(pipe).ok());
        let output = output.ok_or_else(|| self.error("has no output to read"))?;
        let (mut output, mut line) = (BufReader::new(output.take(MAX_READY_BYTES)), String::new());
        match timeout(START_PATIENCE, output.read_line(&mut line)).await {
            Err(_) => Err(self.error("took too long to start")),
            Ok(Ok(0)) => {
                // It explains itself just before it ends.
                let _ = timeout(STOP_PATIENCE, self.end()).await;
                Err(self.error("could not start"))
            }
            Ok(_) => serde_json::from_str(&line)
                .map_err(|error| self.error(&format!("did not say that it is ready ({error})"))),
        }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// `None` while it runs.
    pub fn ended(&mut self) -> Option<ExitStatus> {
        self.child.try_wait().ok().flatten()
    }

    async fn end(&mut self) -> ExitStatus {
        loop {
            match self.ended() {
                Some(status) => return status,
                None => sleep(Duration::from_millis(10)).await,
            }
        }
    }

    /// Only for a process that has not been seen to end.
    pub fn signal(&self, signal: Signal) -> Result<(), TestnetError> {
        kill_process(Pid::from_child(&self.child), signal)
            .map_err(|error| self.error(&format!("cannot be sent a signal ({error})")))
    }

    /// Waits for a process that was sent SIGKILL. Fails if it died of something else.
    pub fn reap(mut self) -> Result<(), TestnetError> {
        match self.child.wait() {
            Ok(status) if status.signal() == Some(Signal::KILL.as_raw()) => Ok(()),
            Ok(status) => Err(self.error(&format!("stopped unasked ({status})"))),
            Err(error) => Err(self.error(&format!("cannot be waited for ({error})"))),
        }
    }

    /// Asks it to stop, and waits until it has.
    pub async fn stop(mut self) -> Result<(), TestnetError> {
        drop(self.child.stdin.take());
        match timeout(STOP_PATIENCE, self.end()).await {
            Ok(status) if status.success() => Ok(()),
            Ok(status) => Err(self.error(&format!("failed as it stopped ({status})"))),
            Err(_) => Err(self.error("did not stop when asked")),
        }
    }

    pub fn usage(&self) -> Option<Usage> {
        Usage::of(self.id())
    }

    pub fn error(&self, how: &str) -> TestnetError {
        let (name, log_file) = (self.name, self.log_file.clone());
        TestnetError::Process {
            name,
            how: how.to_owned(),
            last_line: last_line(&log_file),
            log_file,
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Both are harmless if it has ended.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn last_line(path: &Path) -> Option<String> {
    let (mut file, mut tail) = (File::open(path).ok()?, Vec::new());
    file.seek(SeekFrom::Start(file.metadata().ok()?.len().saturating_sub(TAIL_BYTES))).ok()?;
    file.take(TAIL_BYTES).read_to_end(&mut tail).ok()?;
    String::from_utf8_lossy(&tail).lines().rfind(|line| !line.trim().is_empty()).map(printable)
}
