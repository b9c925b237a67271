//! Someone with a folder of their own, who runs the program there.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::{env, thread};

use electt_signon::testing::log_in;
use electt_storage::testing::CONFIG_VARIABLE;
use serde_json::Value;

use super::clock;
use crate::support::{PROGRAM, block_on, json, succeeds};

/// A process that is killed when this is dropped.
pub struct Running(pub Child);

impl Running {
    pub fn start(command: &mut Command) -> Self {
        Self(command.spawn().unwrap())
    }

    /// Starts a server, and waits until it says that it is ready.
    pub fn server(command: &mut Command, log: &Path) -> Self {
        let errors = File::create(log).unwrap();
        let mut server = Self::start(command.stdout(Stdio::piped()).stderr(errors));
        let mut first = String::new();
        BufReader::new(server.0.stdout.as_mut().unwrap()).read_line(&mut first).unwrap();
        assert!(!first.is_empty(), "{}", fs::read_to_string(log).unwrap());
        server
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
        clock::tidy_after(self.0.id());
    }
}

pub struct Person {
    pub folder: PathBuf,
}

impl Person {
    /// A command in this person's folder, with none of the settings of whoever runs the tests.
    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.env_clear().envs(env::var_os("TMPDIR").map(|folder| ("TMPDIR", folder)));
        command.env(CONFIG_VARIABLE, self.folder.join("softhsm2.conf"));
        clock::follow(&mut command, &self.folder);
        command.current_dir(&self.folder).stdin(Stdio::null());
        command
    }

    /// The arguments are split at spaces.
    pub fn electt(&self, arguments: &str) -> Command {
        let mut command = self.command(PROGRAM);
        command.args(arguments.split(' '));
        command
    }

    /// Requires success, and gives the result.
    #[track_caller]
    pub fn run(&self, arguments: &str) -> Value {
        json(&succeeds(self.electt(arguments).arg("--json")))
    }

    #[track_caller]
    pub fn twice(&self, arguments: &str) -> [Value; 2] {
        [self.run(arguments), self.run(arguments)]
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.folder.join(name), text).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.folder.join(name)).unwrap()
    }

    #[track_caller]
    pub fn give(&self, name: &str, to: &Self) {
        to.write(name, &self.read(name));
    }

    /// A vote that ends with its receipts, without waiting for the log.
    pub fn vote(&self, link: &str, choices: &[String]) -> Command {
        let mut command = self.electt("vote --yes --json --wait 0");
        command.env("ELECTT_LINK", link);
        command.args(choices.iter().map(|choice| format!("--choice={choice}")));
        command
    }
}

/// Plays the browser for a command that must ask for one sign-on, and requires an exit code.
/// Returns standard output and standard error.
#[track_caller]
pub fn signing_on(subject: &str, code: i32, command: &mut Command) -> (String, String) {
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let errors = child.stderr.take().unwrap();
    let (Output { status, stdout, .. }, (err, sign_ons)) = thread::scope(|scope| {
        let output = scope.spawn(|| child.wait_with_output().unwrap());
        let browsed = browse(subject, errors);
        (output.join().unwrap(), browsed)
    });
    let out = String::from_utf8(stdout).unwrap();
    assert_eq!((status.code(), sign_ons), (Some(code), 1), "{command:?}\n{out}\n{err}");
    (out, err)
}

fn browse(subject: &str, errors: impl Read) -> (String, usize) {
    let (mut all, mut sign_ons) = (String::new(), 0);
    for line in BufReader::new(errors).lines().map(Result::unwrap) {
        if line.starts_with("http://") {
            block_on(log_in(&line, subject));
            sign_ons += 1;
        }
        all.extend([line.as_str(), "\n"]);
    }
    (all, sign_ons)
}
