//! Opens the organiser's browser, where there is one.

use std::process::{Command, Stdio};
use std::{env, thread};

use super::store::Store;
use crate::error::Error;

const FILE: &str = "open.html";

/// Other users can read a command line, so the browser gets a private file that leads to the link.
pub fn browser(store: &Store, link: &str) -> Result<(), Error> {
    let is_set = |name| env::var_os(name).is_some_and(|value| !value.is_empty());
    let opener = if cfg!(target_os = "macos") {
        "open"
    } else if is_set("DISPLAY") || is_set("WAYLAND_DISPLAY") {
        "xdg-open"
    } else {
        return Ok(());
    };
    let page = format!(
        "<!doctype html><meta charset=utf-8><meta http-equiv=refresh content=\"0;url={link}\">\
         <title>Electt</title><a href=\"{link}\">Open Electt</a>\n"
    );
    store.home.write(FILE, page.as_bytes())?;
    let mut command = Command::new(opener);
    command.arg(store.path().join(FILE));
    command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    // In a group of its own, the browser outlives Ctrl-C.
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    // If it fails, the printed link is enough.
    let _ = thread::Builder::new().spawn(move || command.status());
    Ok(())
}
