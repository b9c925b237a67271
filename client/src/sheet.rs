//! Making a sheet, and auditing one.
//!
//! A sheet follows from its seed and its content alone. So a voter who doubts a device can have it
//! show both, make the sheet again on a second device, and compare the IDs.

use std::fmt;

use electt_crypto::sheet::{Keys, prove};
use electt_crypto::{List, Seed, SigningKey};
use electt_election::State;
use electt_election::layout::{Form, Layout, Mark, Pick};
use electt_wire::body::{Channel, Constituency, Marks, Sheet, SheetContent};
use electt_wire::charter::Terms;
use electt_wire::{ConstituencyId, Fingerprint, Reason, SheetId, encode};
use unicode_normalization::UnicodeNormalization;
use zeroize::Zeroizing;

use crate::ClientError;

/// All that a device needs to vote in one constituency of a sealed election.
pub struct BallotBox {
    pub fingerprint: Fingerprint,
    pub constituency: ConstituencyId,
    pub rules: Constituency,
    pub layout: Layout,
    keys: Keys,
}

/// What a sheet hides.
#[derive(Clone, PartialEq, Eq)]
pub enum Content {
    /// Lines to be marked by position; `None` is a blank one.
    List(Vec<Option<Pick>>),
    /// The vote itself, where a device makes a `shuffled` sheet after the choice.
    Vote(Vec<Mark>),
}

impl fmt::Debug for Content {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Content(..)")
    }
}

#[derive(Debug)]
pub struct MadeSheet {
    pub sheet: Sheet,
    pub id: SheetId,
    pub content: Content,
    /// Confirms or revokes the vote.
    pub sheet_key: SigningKey,
    /// The sheet key's own seed, to keep. It says nothing of the content.
    pub sheet_key_seed: Seed,
    /// The same as the sheet key, except on paper.
    pub casting_key: SigningKey,
}

impl BallotBox {
    /// `fingerprint` comes from the voter's invitation, never from a node: the owner could serve a
    /// rival history of the same log, with keys of its own.
    pub fn new(
        state: &State,
        fingerprint: Fingerprint,
        constituency: ConstituencyId,
    ) -> Result<Self, ClientError> {
        crate::require_fingerprint(state, fingerprint)?;
        state.rules(constituency)?.ok_or(Reason::UnknownConstituency)?;
        Self::of(fingerprint, state.terms(constituency)?.ok_or(Reason::KeyNotUsable)?)
    }

    /// The caller has checked that the terms are that election's.
    pub(crate) fn of(fingerprint: Fingerprint, terms: Terms) -> Result<Self, ClientError> {
        let Terms { id: constituency, rules, keys } = terms;
        let (keys, layout) = (Keys::new(&keys).ok_or(Reason::KeyNotUsable)?, Layout::of(&rules));
        Ok(Self { fingerprint, constituency, rules, layout, keys })
    }

    /// A typed name in the form that is counted: composed, trimmed, and with single spaces.
    pub fn write_in(&self, typed: &str) -> Result<Pick, ClientError> {
        self.composed_write_in(&typed.nfc().collect::<String>())
    }

    /// The same for text that is in Unicode's form NFC already. A browser can see to that, and so
    /// spare a voter the download of the tables.
    pub fn composed_write_in(&self, typed: &str) -> Result<Pick, ClientError> {
        let name: String = typed.split_whitespace().collect::<Vec<&str>>().join(" ");
        let (bytes, limit) = (name.len(), self.layout.write_in_bytes());
        if bytes > limit {
            return Err(ClientError::WriteInTooLong { bytes, limit });
        }
        Ok(Pick::WriteIn(name))
    }

    /// Every choice, these write-ins and blank lines for the rest, in an order drawn from `seed`.
    pub fn random_list(&self, seed: &Seed, write_ins: &[Pick]) -> Vec<Option<Pick>> {
        let choices = (0..=u8::MAX).take(self.layout.choices).map(Pick::Choice);
        let mut list: Vec<Option<Pick>> =
            choices.chain(write_ins.iter().cloned()).map(Some).collect();
        list.resize(self.layout.list_lines.max(list.len()), None);
        shuffled(&seed.derive("list", &encode(&(self.fingerprint, self.constituency))), list)
    }

    /// Encrypts `content`. With `needs_confirming`, where that is optional, the vote counts only
    /// once it is confirmed. To audit a sheet, call this again with the same arguments.
    pub fn make(
        &self,
        seed: &Seed,
        content: Content,
        channel: Channel,
        needs_confirming: bool,
    ) -> Result<MadeSheet, ClientError> {
        let layout = &self.layout;
        if channel == Channel::Paper && !self.rules.paper {
            return Err(Reason::PaperNotTaken.into());
        }
        let plain: Vec<u8> = match (&content, layout.marks_are_public(channel)) {
            (Content::List(list), true) if layout.is_valid_list(list) => encode(list),
            (Content::Vote(marks), false) => layout.check_vote(marks).map(|()| encode(marks))?,
            _ => return Err(Reason::MalformedSheet.into()),
        };
        // Two sheets must never share randomness, even if a caller uses one seed for both.
        let place = (self.fingerprint, self.constituency, channel, needs_confirming);
        let seed = seed.derive("sheet", &encode(&place)).derive("content", &Zeroizing::new(plain));
        let cipher = match &content {
            Content::List(list) if layout.form == Form::Layered => {
                let payload = layout.payload(list, needs_confirming).map(Zeroizing::new);
                payload.and_then(|payload| self.keys.encrypt_payload(&seed, &payload))
            }
            Content::List(list) => {
                layout.list_as_lines(list).and_then(|l| self.keys.encrypt_lines(&seed, &l))
            }
            Content::Vote(marks) => {
                layout.vote_as_lines(marks).and_then(|l| self.keys.encrypt_lines(&seed, &l))
            }
        };
        let (on_paper, sheet_key_seed) = (channel == Channel::Paper, seed.derive("sheet-key", &[]));
        let sheet_key = SigningKey::from_seed(&sheet_key_seed);
        let casting_key = match on_paper {
            true => crate::paper::casting_key(self.fingerprint, &sheet_key_seed),
            false => SigningKey::from_seed(&sheet_key_seed),
        };
        let public = SheetContent {
            constituency: self.constituency,
            sheet_key: sheet_key.public(),
            casting_key: on_paper.then(|| casting_key.public()),
            flag: needs_confirming && layout.has_public_flag(),
            cipher: cipher.ok_or(Reason::MalformedSheet)?,
        };
        let id = public.id();
        let proof = prove(&id.proof_context(self.fingerprint), &seed, &public.cipher);
        Ok(MadeSheet {
            sheet: Sheet { content: public, proof },
            id,
            content,
            sheet_key,
            sheet_key_seed,
            casting_key,
        })
    }

    /// A device's sheet for `vote`, with the public marks that go with it.
    pub fn fill_in(
        &self,
        seed: &Seed,
        vote: &[Mark],
        needs_confirming: bool,
    ) -> Result<(MadeSheet, Marks), ClientError> {
        self.layout.check_vote(vote)?;
        if self.layout.form != Form::Layered {
            // Unordered marks on paper come out in random order; a sorted row would stand out.
            let vote = if self.layout.marking.ordered {
                vote.to_vec()
            } else {
                shuffled(seed, vote.to_vec())
            };
            return Ok((
                self.make(seed, Content::Vote(vote), Channel::Device, needs_confirming)?,
                Marks::default(),
            ));
        }
        let write_ins =
            vote.iter().map(|mark| &mark.pick).filter(|pick| matches!(pick, Pick::WriteIn(_)));
        let list = self.random_list(seed, &write_ins.cloned().collect::<Vec<Pick>>());
        let marks = self.marks(&list, vote)?;
        Ok((self.make(seed, Content::List(list), Channel::Device, needs_confirming)?, marks))
    }

    /// The positions at which a voter marks `vote` on `list`.
    pub fn marks(&self, list: &[Option<Pick>], vote: &[Mark]) -> Result<Marks, ClientError> {
        let mut marked: Vec<(u16, u32)> = Vec::with_capacity(vote.len());
        for mark in vote {
            let line = (0..).zip(list).find(|(_, line)| line.as_ref() == Some(&mark.pick));
            marked.push((line.ok_or(Reason::BadMarks)?.0, mark.count));
        }
        if !self.layout.marking.ordered {
            marked.sort_unstable();
        }
        let counts = marked.iter().filter(|_| self.layout.marking.repeat).map(|(_, count)| *count);
        Ok(Marks {
            counts: List::collect(counts)?,
            positions: List::collect(marked.iter().map(|(at, _)| *at))?,
        })
    }
}

/// Sorting by independent random keys gives every order the same chance.
fn shuffled<T>(seed: &Seed, items: Vec<T>) -> Vec<T> {
    let key = |at: u64| seed.derive("order", &at.to_le_bytes());
    let mut keyed: Vec<(Seed, T)> = (0..).map(key).zip(items).collect();
    keyed.sort_unstable_by(|a, b| a.0.expose().cmp(b.0.expose()));
    keyed.into_iter().map(|(_, item)| item).collect()
}
