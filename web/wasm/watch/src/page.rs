//! A page of the log, as a node served it.

use std::io::Cursor;

use electt_wasm_shared::{Answer, Problem};
use electt_wire::logfile::{FrameError, Reader};
use electt_wire::{CertifiedBlock, encode};
use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen]
pub struct Page {
    reader: Reader<Cursor<Vec<u8>>>,
    last: Option<CertifiedBlock>,
}

/// A broken line or a hotel's welcome page garbles an answer too, so that accuses nobody.
fn unreadable(error: FrameError) -> Problem {
    let name = if matches!(error, FrameError::Version(_)) { "Newer" } else { "BadAnswer" };
    Problem::new(name, format_args!("the server's answer is no use: {error}"))
}

#[wasm_bindgen]
impl Page {
    #[wasm_bindgen(constructor)]
    pub fn new(bytes: Vec<u8>) -> Answer<Page> {
        Ok(Self { reader: Reader::new(Cursor::new(bytes)).map_err(unreadable)?, last: None })
    }

    /// Reads a block without checking it.
    pub fn skip(&mut self) -> Answer<()> {
        self.next_block().map(drop)
    }

    /// The block that was read last, in hexadecimal.
    pub fn evidence(&self) -> Option<String> {
        self.last.as_ref().map(|block| hex::encode(encode(block)))
    }
}

impl Page {
    pub fn next_block(&mut self) -> Answer<Option<&CertifiedBlock>> {
        self.last = None;
        self.last = self.reader.next_block().map_err(|error| match error {
            FrameError::Malformed(_) | FrameError::TooLarge(_) => Problem::new("Invalid", error),
            _ => unreadable(error),
        })?;
        Ok(self.last.as_ref())
    }
}
