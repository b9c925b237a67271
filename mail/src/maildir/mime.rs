//! Reads a mail's parts, however deeply a hostile sender has nested other mails in it.
//!
//! The parser builds nested mails in a loop, but drops them by recursion. Those within an encoded
//! part it also copies by recursion, with the whole text at each level. So it is first kept from
//! decoding anything, and then decodes only the parts that are text.

use mail_parser::{HeaderName, Message, MessageParser, MessagePart, PartType};

pub struct Outline<'a>(pub Message<'a>);

impl<'a> Outline<'a> {
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        let parser = MessageParser::new().with_mime_headers().with_address_headers();
        let message = parser.ignore_header(HeaderName::ContentTransferEncoding).parse(bytes);
        message.map(Self).filter(|outline| !outline.0.parts.is_empty())
    }

    /// The body of one of its own parts, if that is text or HTML.
    pub fn text(&self, part: &MessagePart) -> Option<PartType<'_>> {
        if !matches!(part.body, PartType::Text(_) | PartType::Html(_)) {
            return None;
        }
        let raw = self.0.raw_message.get(part.offset_header as usize..part.offset_end as usize)?;
        Some(MessageParser::default().parse(raw)?.parts.into_iter().next()?.body)
    }
}

impl Drop for Outline<'_> {
    fn drop(&mut self) {
        let mut parts: Vec<MessagePart> = std::mem::take(&mut self.0.parts);
        while let Some(part) = parts.pop() {
            if let PartType::Message(nested) = part.body {
                parts.extend(nested.parts);
            }
        }
    }
}
