//! For tests: a small disk, and real PKCS#11 tokens from SoftHSM2, which `scripts/tools/softhsm`
//! installs.
//!
//! A token is a folder, and is plugged in while that is in a computer's token folder. Everything
//! here panics on failure, as a test should.

mod disk;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

pub use self::disk::SmallDisk;

/// The variable that tells SoftHSM2 which computer's tokens to show.
pub const CONFIG_VARIABLE: &str = "SOFTHSM2_CONF";

/// SoftHSM2's library. Gives `None`, and says so, if it is not installed; that is a failure if `CI`
/// is set.
pub fn module() -> Option<PathBuf> {
    let usual = ["/usr/lib/softhsm/libsofthsm2.so", "/usr/local/lib/softhsm/libsofthsm2.so"];
    let named = env::var_os("SOFTHSM2_MODULE").map(PathBuf::from);
    let found = named.into_iter().chain(usual.map(PathBuf::from)).find(|path| path.exists());
    if found.is_none() {
        let advice = "SoftHSM2 is missing; run scripts/tools/softhsm";
        assert!(env::var_os("CI").is_none(), "{advice}");
        // The test harness would swallow `eprintln!`.
        io::stderr().write_all(format!("SKIPPED: {advice}\n").as_bytes()).unwrap();
    }
    found
}

/// Gives the computer that `folder` stands for a token folder, and returns the value of
/// [`CONFIG_VARIABLE`] for it.
pub fn computer(folder: &Path) -> PathBuf {
    let (tokens, config) = (folder.join("tokens"), folder.join("softhsm2.conf"));
    if !config.exists() {
        fs::create_dir_all(&tokens).unwrap();
        fs::write(&config, format!("directories.tokendir = {}\n", tokens.display())).unwrap();
    }
    config
}

pub struct SoftToken {
    pub label: String,
    pub pin: String,
    folder: PathBuf,
}

impl SoftToken {
    /// A new token, plugged into the computer that `folder` stands for.
    pub fn new(folder: &Path, label: &str) -> Self {
        let (factory, pin) = (folder.join(format!("factory-{label}")), format!("pin-of-{label}"));
        let mut init = Command::new("softhsm2-util");
        init.args([
            "--init-token",
            "--free",
            "--so-pin",
            "officer",
            "--label",
            label,
            "--pin",
            &pin,
        ]);
        let output = init.env(CONFIG_VARIABLE, computer(&factory)).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        let made = fs::read_dir(factory.join("tokens")).unwrap().next().unwrap().unwrap();
        let mut token = Self { label: label.to_owned(), pin, folder: made.path() };
        token.plug_into(folder);
        token
    }

    /// Takes it from wherever it is.
    pub fn plug_into(&mut self, folder: &Path) {
        computer(folder);
        self.move_to(folder.join("tokens"));
    }

    pub fn take_out(&mut self) {
        self.move_to(self.folder.ancestors().nth(2).unwrap().join("drawer"));
    }

    /// How many keys and notes it holds.
    pub fn objects(&self) -> usize {
        let names = fs::read_dir(&self.folder).unwrap().map(|entry| entry.unwrap().file_name());
        names
            .filter(|name| name != "token.object" && name.to_string_lossy().ends_with(".object"))
            .count()
    }

    fn move_to(&mut self, parent: PathBuf) {
        fs::create_dir_all(&parent).unwrap();
        let to = parent.join(self.folder.file_name().unwrap());
        fs::rename(&self.folder, &to).unwrap();
        self.folder = to;
    }
}
