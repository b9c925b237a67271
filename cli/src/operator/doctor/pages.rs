//! Whether a node's URL gives browsers the pages of this release.

use electt_client::{Http, Transport};
use electt_web::File;

use super::findings::Findings;
use super::outside::in_time;
use crate::render::{list, plural};

/// More than these are only counted.
const MAX_NAMED: usize = 3;

async fn is_served(node: &Http, file: &File) -> Result<bool, String> {
    let reply = in_time(node.request(&file.path, None)).await?;
    Ok(reply.status == 200 && reply.body == *file.bytes)
}

pub async fn check(url: &str, node: &Http, found: &mut Findings) {
    let (files, mut wrong) = (electt_web::node_files(), Vec::new());
    for file in files {
        match is_served(node, file).await {
            Ok(true) => {}
            Ok(false) => wrong.push(file.path.as_str()),
            Err(why) => {
                let fix = "check the address, the node and any reverse proxy, and try again";
                return found.problem("pages", format!("{url}{} fails: {why}", file.path), fix);
            }
        }
    }
    let version: &str = env!("CARGO_PKG_VERSION");
    if wrong.is_empty() {
        let all = plural(files.len(), "file");
        return found.ok("pages", format!("{url} serves all {all} of Electt {version} unchanged"));
    }
    let (count, named) = (plural(wrong.len(), "file"), list(&wrong[..wrong.len().min(MAX_NAMED)]));
    let fix = "run the same release as this program, and let no proxy rewrite its answers; until \
               then, send voters and members to another node";
    let message = format!("{url} differs from Electt {version} in {count}, such as {named}");
    found.problem("pages", message, fix);
}
