//! The one link that a voter is sent: `URL/vote#f=FINGERPRINT&l=LOG&c=CODE`.
//!
//! All but the node's address follows the `#`, which browsers send to no server. So a node never
//! sees the code, and a mail scanner that opens the link changes nothing.

use std::str::FromStr;

use electt_wire::{Fingerprint, LogId};
use zeroize::Zeroizing;

use crate::{Code, CodeError};

/// A longer text is refused unread.
const MAX_LINK_BYTES: usize = 4096;

#[derive(Debug)]
pub struct VotingLink {
    /// A node's address, such as `https://vote.example.org`.
    pub node: String,
    pub fingerprint: Fingerprint,
    pub log: LogId,
    /// `None` where voters only sign on, or get their codes another way.
    pub code: Option<Code>,
}

/// None of these quotes the link, which may hold a code.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LinkError {
    #[error("this is not a voting link; copy the whole link, from \"http\" to its end")]
    NotALink,
    #[error("the link's {0} is missing or damaged; copy the whole link, and put it in quotes")]
    Damaged(&'static str),
    #[error("the link's code is damaged: {0}")]
    Code(#[from] CodeError),
}

impl VotingLink {
    /// The link as it is sent to its voter.
    pub fn reveal(&self) -> Zeroizing<String> {
        let Self { node, fingerprint, log, code } = self;
        let public = format!("{}/vote#f={fingerprint}&l={log}", node.trim_end_matches('/'));
        Zeroizing::new(match code {
            Some(code) => [&public, "&c=", &code.reveal()].concat(),
            None => public,
        })
    }
}

/// A link to one of a node's pages. A mail program may have wrapped it, bracketed it or ended it
/// with a full stop.
pub(crate) struct PageLink {
    pub node: String,
    fields: Zeroizing<String>,
}

impl PageLink {
    pub fn read(text: &str, page: &str) -> Option<Self> {
        if text.len() > MAX_LINK_BYTES {
            return None;
        }
        let mut joined = Zeroizing::new(String::with_capacity(text.len()));
        joined.extend(text.chars().filter(|c| !c.is_whitespace() && !"<>\"'".contains(*c)));
        let (address, fields) = joined.split_once('#')?;
        let node = address.trim_end_matches('/').strip_suffix(page).filter(|node| {
            let host = node.strip_prefix("https://").or(node.strip_prefix("http://"));
            host.is_some_and(|host| !host.is_empty() && !host.contains(char::is_control))
        })?;
        let fields = Zeroizing::new(fields.trim_end_matches(['.', ',', ')']).to_owned());
        Some(Self { node: node.to_owned(), fields })
    }

    /// The value after `name`, such as `f=`, if that is given just once.
    pub fn field(&self, name: &str) -> Option<&str> {
        let fields = self.fields.split('&');
        let mut values = fields.filter_map(|f| f.trim_start_matches("amp;").strip_prefix(name));
        values.next().filter(|_| values.next().is_none())
    }
}

impl FromStr for VotingLink {
    type Err = LinkError;

    fn from_str(text: &str) -> Result<Self, LinkError> {
        let link = PageLink::read(text, "/vote").ok_or(LinkError::NotALink)?;
        let fingerprint = link.field("f=").and_then(|text| text.parse().ok());
        let log = link.field("l=").and_then(|text| text.parse().ok());
        Ok(Self {
            fingerprint: fingerprint.ok_or(LinkError::Damaged("fingerprint"))?,
            log: log.ok_or(LinkError::Damaged("log ID"))?,
            code: link.field("c=").map(str::parse).transpose()?,
            node: link.node,
        })
    }
}
