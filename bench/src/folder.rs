//! Runs the program's own commands in a temporary folder, as people would.

use std::error::Error;
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::SystemTime;

use serde_json::Value;
use tempfile::TempDir;

use crate::Fallible;
use crate::usage::{self, Used};

const SECONDS_IN_YEAR: u64 = 31_556_952;

/// A closing time that no run reaches.
pub fn far_off() -> Fallible<String> {
    let year = 1972 + SystemTime::UNIX_EPOCH.elapsed()?.as_secs() / SECONDS_IN_YEAR;
    Ok(format!("{year}-01-01T00:00:00Z"))
}

pub fn text(value: &Value) -> Fallible<&str> {
    Ok(value.as_str().ok_or("a command's output lacks a key")?)
}

pub fn list(value: &Value) -> Fallible<&[Value]> {
    Ok(value.as_array().ok_or("a command's output lacks a list")?)
}

/// Killed when dropped. It also stops by itself once this process is gone.
pub struct Server {
    child: Child,
    /// Of its API.
    pub url: String,
}

impl Server {
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn peak_kib(&self) -> Fallible<u64> {
        Ok(usage::peak_kib(self.id()).ok_or("a server has stopped")?)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// What `electt join` made of a server's invitation.
pub struct Joined {
    pub url: String,
    /// For `electt admit`.
    pub reply: String,
}

pub struct Folder {
    program: PathBuf,
    scratch: TempDir,
}

impl Folder {
    pub fn new() -> Fallible<Self> {
        let scratch = TempDir::with_prefix("electt-bench-")?;
        Ok(Self { program: std::env::current_exe()?, scratch })
    }

    /// Gives `work` a new folder, which is kept if that fails.
    pub async fn with<T>(work: impl AsyncFnOnce(&Self) -> Fallible<T>) -> Fallible<T> {
        let folder = Self::new()?;
        let done = work(&folder).await;
        done.map_err(|error| folder.keep_for(error))
    }

    pub fn program(&self) -> &Path {
        &self.program
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    /// Leaves the folder in place, for the servers' logs.
    pub fn keep_for(self, error: Box<dyn Error>) -> Box<dyn Error> {
        format!("{error} (all is kept in {})", self.scratch.keep().display()).into()
    }

    /// The arguments are split at spaces. The home is the organiser's, unless they name another.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(&self.program);
        command.args(arguments.split(' ')).arg("--json");
        command.current_dir(self.scratch.path()).stdin(Stdio::null());
        command.env("ELECTT_HOME", "organiser").env_remove("ELECTT_NODE");
        command.env_remove("ELECTT_STATION");
        command
    }

    pub fn run(&self, arguments: &str) -> Fallible<Value> {
        Ok(serde_json::from_slice(&finish(&mut self.command(arguments))?.0)?)
    }

    /// For the commands that say what they used.
    pub fn measure(&self, arguments: &str) -> Fallible<(Value, Used)> {
        let (out, errors) = finish(&mut self.command(arguments))?;
        Ok((serde_json::from_slice(&out)?, Used::reported_in(&errors)?))
    }

    pub fn join_server(&self, invitation: &str, home: &str) -> Fallible<Joined> {
        let ports = (TcpListener::bind("127.0.0.1:0")?, TcpListener::bind("127.0.0.1:0")?);
        let (http, port) = (ports.0.local_addr()?, ports.1.local_addr()?.port());
        let joined = self.run(&format!(
            "join {invitation} --home {home} --host 127.0.0.1 --http {http} \
             --listen /ip4/127.0.0.1/tcp/{port} --metrics 127.0.0.1:0"
        ))?;
        Ok(Joined { url: format!("http://{http}"), reply: text(&joined["reply"])?.to_owned() })
    }

    /// `options` are each after a space. The server's log is the file `HOME.txt`.
    pub fn start_server(&self, home: &str, options: &str) -> Fallible<Server> {
        let log = self.path(&format!("{home}.txt"));
        let mut run = self.command(&format!("run --home {home} --stop-with-stdin{options}"));
        run.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(File::create(&log)?);
        let (mut server, mut line) =
            (Server { child: run.spawn()?, url: String::new() }, String::new());
        let output = server.child.stdout.take().ok_or("the server has no output")?;
        if BufReader::new(output).read_line(&mut line)? == 0 {
            return Err(fs::read_to_string(log)?.into());
        }
        server.url = text(&serde_json::from_str::<Value>(&line)?["http"])?.to_owned();
        Ok(server)
    }
}

/// Requires success, and gives standard output and standard error.
pub fn finish(command: &mut Command) -> Fallible<(Vec<u8>, String)> {
    let name = command.get_program().display().to_string();
    let output = command.output().map_err(|error| format!("cannot run {name}: {error}"))?;
    let errors = String::from_utf8_lossy(&output.stderr).into_owned();
    if !output.status.success() {
        let first = command.get_args().next().unwrap_or_default().display();
        return Err(format!("`{name} {first}` failed: {errors}").into());
    }
    Ok((output.stdout, errors))
}
