//! Runs the program's commands for each person, in processes that cannot outlive this one.
//!
//! Dropping a [`Running`] kills it. If this process is itself killed, each child's standard input
//! closes, and the child ends.

mod server;

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{self, Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, thread};

use serde::de::DeserializeOwned;
use serde_json::Value;
use tokio::time::sleep;

pub use self::server::Ports;
use crate::error::Error;
use crate::terminal;

pub const ORGANISER: &str = "organiser";
/// Set for a child that is to end when its standard input closes.
const TIED: &str = "ELECTT_TIED_CHILD";
const POLL: Duration = Duration::from_millis(20);
/// A server that is not ready by then has failed.
const START_PATIENCE: Duration = Duration::from_secs(120);
/// The most of a failed command's last words that is shown.
const TAIL_BYTES: u64 = 8 * 1024;

#[derive(Debug, thiserror::Error)]
pub enum CastError {
    #[error("`electt {command}` failed for {who}: {why} (see {log:?})")]
    Command {
        who: String,
        command: String,
        why: String,
        /// What it said before that.
        above: String,
        log: PathBuf,
    },
    #[error("no port from 20000 to 31999 is free on 127.0.0.1; stop other elections")]
    NoPort,
}

pub fn end_with_parent_if_asked() {
    if env::var_os(TIED).is_some() {
        thread::spawn(|| {
            let _ = io::copy(&mut io::stdin(), &mut io::sink());
            process::exit(1)
        });
    }
}

pub struct Cast {
    pub program: PathBuf,
    folder: PathBuf,
}

/// A command that has yet to run.
pub struct Step {
    who: String,
    name: String,
    log: PathBuf,
    command: Command,
}

pub struct Running {
    step: Step,
    child: Child,
    output: File,
    /// Where this command's part of the log file begins.
    logged: u64,
}

impl Cast {
    pub fn new(folder: &Path) -> Result<Self, Error> {
        let program = env::current_exe().map_err(Error::system("find its own program file"))?;
        Ok(Self { program, folder: folder.to_owned() })
    }

    /// A command that needs no home.
    pub fn homeless(&self, who: &str, arguments: &[&str]) -> Step {
        let mut command = Command::new(&self.program);
        for (name, _) in env::vars_os() {
            if name.as_encoded_bytes().starts_with(b"ELECTT_") {
                command.env_remove(name);
            }
        }
        // In a group of its own, Ctrl-C reaches only the parent, and is not taken for a crash.
        command.args(arguments).current_dir(&self.folder).env(TIED, "1").process_group(0);
        Step {
            who: who.to_owned(),
            name: arguments.first().copied().unwrap_or_default().to_owned(),
            log: self.folder.join("logs").join(format!("{who}.txt")),
            command,
        }
    }

    pub fn step(&self, who: &str, arguments: &[&str]) -> Step {
        self.homeless(who, arguments).args(["--home"]).args([self.home(who)])
    }

    pub fn home(&self, who: &str) -> PathBuf {
        self.folder.join("homes").join(who)
    }
}

impl Step {
    pub fn args(mut self, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Self {
        self.command.args(arguments);
        self
    }

    /// For a secret, which other users could read on a command line.
    pub fn env(mut self, name: &str, value: &str) -> Self {
        self.command.env(name, value);
        self
    }

    fn start(self) -> Result<Running, Error> {
        self.spawn().map_err(Error::system("start a command"))
    }

    fn spawn(mut self) -> io::Result<Running> {
        let log = File::options().create(true).append(true).open(&self.log)?;
        let (logged, output) = (log.metadata()?.len(), tempfile::tempfile()?);
        let child =
            self.command.stdin(Stdio::piped()).stdout(output.try_clone()?).stderr(log).spawn()?;
        Ok(Running { step: self, child, output, logged })
    }

    pub async fn run(self) -> Result<(), Error> {
        self.start()?.end().await
    }

    /// Whether the command succeeds. A failure shows only in the log file.
    pub async fn succeeds(self) -> Result<bool, Error> {
        self.start()?.wait().await
    }

    pub async fn json<T: DeserializeOwned>(self) -> Result<T, Error> {
        let mut running = self.args(["--json"]).start()?;
        running.end().await?;
        running.parse()
    }

    /// The JSON that the command printed, if any, even though it may have failed.
    pub async fn outcome(self) -> Result<(Value, Result<(), Error>), Error> {
        let mut running = self.start()?;
        let ended = running.end().await;
        Ok((running.parse().unwrap_or_default(), ended))
    }

    /// Starts a server, and waits until it says that it is ready.
    pub async fn serve(self) -> Result<Running, Error> {
        let (mut running, begun) = (self.start()?, Instant::now());
        while !running.output.metadata().is_ok_and(|output| output.len() > 0) {
            if running.has_ended() {
                return Err(running.last_words());
            }
            if begun.elapsed() > START_PATIENCE {
                return Err(running.failure("it took too long to start".to_owned(), ""));
            }
            sleep(POLL).await;
        }
        Ok(running)
    }
}

impl Running {
    pub fn who(&self) -> &str {
        &self.step.who
    }

    pub fn has_ended(&mut self) -> bool {
        !matches!(self.child.try_wait(), Ok(None))
    }

    async fn wait(&mut self) -> Result<bool, Error> {
        loop {
            match self.child.try_wait().map_err(Error::system("wait for a command"))? {
                Some(status) => return Ok(status.success()),
                None => sleep(POLL).await,
            }
        }
    }

    async fn end(&mut self) -> Result<(), Error> {
        if self.wait().await? { Ok(()) } else { Err(self.last_words()) }
    }

    fn parse<T: DeserializeOwned>(&mut self) -> Result<T, Error> {
        self.output.rewind().map_err(Error::system("read a command's output"))?;
        let parsed = serde_json::from_reader(io::BufReader::new(&self.output));
        parsed.map_err(|cause| self.failure(format!("its output is unreadable: {cause}"), ""))
    }

    fn tail(&self) -> io::Result<String> {
        let (mut file, mut tail) = (File::open(&self.step.log)?, Vec::new());
        let start = file.metadata()?.len().saturating_sub(TAIL_BYTES).max(self.logged);
        file.seek(SeekFrom::Start(start))?;
        file.take(TAIL_BYTES).read_to_end(&mut tail)?;
        Ok(String::from_utf8_lossy(&tail).into_owned())
    }

    /// Shows what the command said, and makes its last line the error.
    fn last_words(&self) -> Error {
        let tail = self.tail().unwrap_or_default();
        let tail = Some(tail.trim_end()).filter(|tail| !tail.is_empty());
        let tail = tail.unwrap_or("it stopped without a word");
        let (above, last) = tail.rsplit_once('\n').unwrap_or(("", tail));
        above.lines().for_each(terminal::say);
        self.failure(last.trim_start_matches("error: ").to_owned(), above)
    }

    fn failure(&self, why: String, above: &str) -> Error {
        let Step { who, name, log, .. } = &self.step;
        let (who, command, above) = (who.clone(), name.clone(), above.to_owned());
        CastError::Command { who, command, why, above, log: log.clone() }.into()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // Both are harmless if it has ended.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
