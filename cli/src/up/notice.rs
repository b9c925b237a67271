//! Tells people how to vote.

use std::path::Path;

use electt_client::VotingLink;
use electt_wire::printable;
use serde_json::json;

use super::files::{CODES, Files};
use super::{Up, UpError};
use crate::error::Error;
use crate::render::{Page, plural};
use crate::terminal;

/// The other codes are only in the file.
const MAX_SHOWN: usize = 10;

/// A path as a shell takes it.
fn quoted(path: &Path) -> String {
    let text = printable(&path.to_string_lossy());
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "/._-".contains(c);
    if text.chars().all(is_plain) { text } else { format!("'{}'", text.replace('\'', "'\\''")) }
}

fn code(link: &VotingLink) -> Option<String> {
    link.code.as_ref().map(|code| code.reveal().as_str().to_owned())
}

pub fn print(args: &Up, files: &Files, program: &Path, links: &[VotingLink]) -> Result<(), Error> {
    let first = links.first().ok_or(UpError::NoVoters)?;
    let (program, home) = (quoted(program), quoted(&files.folder.join("homes/voter")));
    let command = format!("{program} vote --home {home} '{}'", first.reveal().as_str());
    if args.output.json {
        let voter = |link: &VotingLink| json!({"code": code(link), "link": link.reveal().as_str()});
        let voters: Vec<_> = links.iter().map(voter).collect();
        return terminal::print_json(&json!({
            "url": first.node, "fingerprint": first.fingerprint, "log": first.log,
            "out": files.folder.to_string_lossy(), "voters": voters, "command": command,
        }));
    }
    let mut page = Page::new(terminal::width());
    page.heading(&files.name);
    page.field("Address", &first.node);
    page.field("Fingerprint", first.fingerprint);
    for (at, code) in links.iter().take(MAX_SHOWN).filter_map(code).enumerate() {
        page.field(if at == 0 { "Voting codes" } else { "" }, code);
    }
    // Paths and commands are not wrapped, so that they can be copied.
    let (page, list) = (page.finish(), quoted(&files.folder.join(CODES)));
    terminal::print(&format!(
        "\n{page}\nThe links of {} are in {list}\n\n\
         To vote, open this link. For another voter, change the code at its end.\n\n  {}\n\n\
         Or run this in another terminal:\n\n  {command}\n\n",
        plural(links.len(), "voter"),
        first.reveal().as_str(),
    ))?;
    if !args.sample_votes {
        terminal::say("The count begins when everyone has voted, or when you press Enter here.");
    }
    Ok(())
}
