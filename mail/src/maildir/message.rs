//! One mail: who may be answered, and what they wrote themselves.

use std::fmt;

use mail_parser::{Message, MessagePart, MimeHeaders, PartType};
use zeroize::Zeroizing;

use super::mime::Outline;
use super::quotes;

/// Any of these shows that a program sent the mail.
const ROBOT_HEADERS: [&str; 6] = [
    "list-id",
    "list-unsubscribe",
    "x-autoreply",
    "x-autorespond",
    "x-failed-recipients",
    "x-loop",
];
const ROBOT_USERS: [&str; 4] = ["mailerdaemon", "postmaster", "noreply", "donotreply"];

/// A mail that has arrived.
#[derive(Clone)]
pub struct Incoming {
    /// A hash of its bytes, which stays the same when its file is renamed.
    pub id: String,
    /// The sender's own word. `None` for a bounce, an automatic reply, or a mail without exactly
    /// one sender: answering those could start a loop.
    pub from: Option<String>,
    /// Its text without quotations, signatures and attachments, as a reader of plain text and as a
    /// reader of HTML would see it. Nothing makes the two agree.
    pub versions: [Zeroizing<String>; 2],
}

impl fmt::Debug for Incoming {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Incoming(..)")
    }
}

impl Incoming {
    /// What is not a mail at all has no sender and no text.
    pub fn parse(bytes: &[u8]) -> Self {
        let id = blake3::hash(bytes).to_hex().to_string();
        let Some(outline) = Outline::parse(bytes) else {
            return Self { id, from: None, versions: Default::default() };
        };
        let message: &Message = &outline.0;
        let from = sender(message).filter(|from| !is_automatic(message, from));
        let versions = [own(&outline, message.text_bodies()), own(&outline, message.html_bodies())];
        Self { id, from, versions }
    }
}

fn own<'a>(
    outline: &Outline,
    parts: impl Iterator<Item = &'a MessagePart<'a>>,
) -> Zeroizing<String> {
    let mut whole = Zeroizing::new(String::new());
    for part in parts {
        match outline.text(part) {
            Some(PartType::Text(text)) => whole.push_str(&text),
            Some(PartType::Html(html)) => whole.push_str(&quotes::flatten(&html)),
            _ => {}
        }
        whole.push('\n');
    }
    quotes::strip(&whole)
}

fn sender(message: &Message) -> Option<String> {
    let mut addresses = message.from()?.iter();
    let only = addresses.next().filter(|_| addresses.next().is_none())?;
    let headers = message.headers().iter().filter(|h| h.name().eq_ignore_ascii_case("from"));
    only.address().filter(|address| address.contains('@') && headers.count() == 1).map(Into::into)
}

fn is_automatic(message: &Message, from: &str) -> bool {
    let user =
        from.split('@').next().unwrap_or_default().to_lowercase().replace(['-', '_', '.'], "");
    let by_header = message.headers_raw().any(|(name, value)| {
        let value = value.trim().to_ascii_lowercase();
        match name.to_ascii_lowercase().as_str() {
            "auto-submitted" => !value.starts_with("no"),
            "precedence" => ["bulk", "junk", "list", "auto_reply"].contains(&value.as_str()),
            "return-path" => value == "<>",
            name => ROBOT_HEADERS.contains(&name),
        }
    });
    let subtype = message.content_type().and_then(|kind| kind.subtype());
    let is_report = subtype.is_some_and(|subtype| subtype.eq_ignore_ascii_case("report"));
    by_header || is_report || ROBOT_USERS.contains(&user.as_str())
}
