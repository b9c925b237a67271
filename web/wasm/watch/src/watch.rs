//! This device's own copy of the state, from blocks of which it has checked every byte.

use electt_client::invitation::{URL_FIELD, field};
use electt_crypto::{Hash, Hasher};
use electt_election::{ChainError, Invalid, MemoryStore, State, StoreMut, Writes, execute};
use electt_wasm_shared::{Answer, Problem, to_json};
use electt_wire::body::Role;
use electt_wire::{LogId, encode};
use serde_json::json;
use wasm_bindgen::prelude::wasm_bindgen;

use crate::journal::{Entry, Signed, damaged};
use crate::page::Page;

#[wasm_bindgen]
pub struct Watch {
    log: LogId,
    program: Hash,
    store: MemoryStore,
    blocks: Vec<Signed>,
    /// How many blocks the journal covers, and what the others wrote.
    journaled: usize,
    unjournaled: Writes,
}

fn different() -> Problem {
    Problem::new("Different", "the server holds another history than the one that was checked")
}

#[wasm_bindgen]
impl Watch {
    /// `program` is this module's own bytes.
    #[wasm_bindgen(constructor)]
    pub fn new(log: &str, program: &[u8]) -> Answer<Watch> {
        Ok(Self {
            log: log.parse()?,
            program: Hasher::new("watch-program").bytes(program).finish(),
            store: MemoryStore::default(),
            blocks: Vec::new(),
            journaled: 0,
            unjournaled: Writes::new(),
        })
    }

    /// Takes the journal's next entry. Entries of two tabs may overlap: each holds the last value
    /// of all that its blocks wrote, so it can be laid over the state after any of them.
    pub fn resume(&mut self, entry: &[u8]) -> Answer<()> {
        let Entry { blocks, writes } = Entry::read(&self.program, entry)?;
        let next = self.blocks.len() as u64;
        let new: Vec<Signed> = blocks.into_iter().filter(|(own, _)| own.height >= next).collect();
        let follows = new.first().is_some_and(|(first, _)| match self.blocks.last() {
            Some((tip, _)) => first.parent == tip.id(),
            None => first.id().0 == self.log.0,
        });
        if !follows {
            return Err(damaged());
        }
        self.store.apply(writes)?;
        self.blocks.extend(new);
        self.journaled = self.blocks.len();
        Ok(())
    }

    /// The entry for the blocks that were checked since the last one.
    pub fn journal(&mut self) -> Answer<Vec<u8>> {
        let blocks = self.blocks[self.journaled..].to_vec();
        self.journaled = self.blocks.len();
        Entry { blocks, writes: std::mem::take(&mut self.unjournaled) }.write(&self.program)
    }

    /// Checks the page's next block as `electt verify` would, or compares it with the one that was
    /// checked at its height. `false` at the page's end.
    ///
    /// The problems `Invalid` and `Different` accuse the node, and leave the state as it was.
    pub fn check(&mut self, page: &mut Page) -> Answer<bool> {
        let Some(block) = page.next_block()? else { return Ok(false) };
        let header = &block.block.header;
        if let Some((own, _)) = usize::try_from(header.height).ok().and_then(|h| self.blocks.get(h))
        {
            return if own == header { Ok(true) } else { Err(different()) };
        }
        let executed = execute(&self.store, block).map_err(|error| match error {
            ChainError::Invalid(Invalid::Parent) => different(),
            ChainError::Invalid(why) => Problem::new("Invalid", why),
            ChainError::Store(error) => error.into(),
        })?;
        if executed.tip.log != self.log {
            return Err(Problem::new("Invalid", Invalid::OtherLog));
        }
        self.unjournaled.extend(executed.writes.clone());
        self.store.apply(executed.writes)?;
        self.blocks.push((header.clone(), block.certificate.clone()));
        Ok(true)
    }

    pub fn blocks(&self) -> usize {
        self.blocks.len()
    }

    pub fn finished(&self) -> bool {
        self.blocks.last().is_some_and(|(header, _)| header.last)
    }

    pub fn fingerprint(&self) -> Answer<Option<String>> {
        Ok(self.state().status()?.fingerprint().map(|fingerprint| fingerprint.to_string()))
    }

    pub fn block_id(&self, height: usize) -> Option<String> {
        self.blocks.get(height).map(|(header, _)| header.id().to_string())
    }

    /// The header and certificate that were checked at this height, in hexadecimal.
    pub fn evidence(&self, height: usize) -> Option<String> {
        self.blocks.get(height).map(|signed| hex::encode(encode(signed)))
    }

    /// The name and URL of each server on the log.
    pub fn servers(&self) -> Answer<String> {
        let entities = self.state().entities()?;
        let servers = entities.iter().filter(|(_, e)| e.role == Role::Instance && !e.revoked);
        let named = servers.filter_map(|(_, server)| {
            let url = field(&server.profile, URL_FIELD)?;
            Some(json!({"name": server.profile.name.as_str(), "url": url}))
        });
        to_json(&named.collect::<Vec<_>>())
    }
}

impl Watch {
    pub fn log(&self) -> LogId {
        self.log
    }

    pub fn state(&self) -> State<'_> {
        State::new(&self.store)
    }
}
