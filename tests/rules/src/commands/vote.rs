//! Votes, from a voter's device through a teller and a station to the log.

use electt_client::{BallotBox, Content, Credential, token};
use electt_crypto::List;
use electt_election::state::Phase;
use electt_election::{Screening, screen_votes};
use electt_wire::body::{
    Batch, Body, Casting, GroupId, Marks, ProviderKind, Receipt, Register, Sheet, Token,
    TokenEntry, Via, Vote, grant_digest,
};
use electt_wire::{ProviderId, Reason, SheetId, StationId};

use super::sheet::{channel, vote};
use super::stages::teller_of;
use crate::args::{Args, split};
use crate::{Res, World};

/// What a station instance has taken, each with its name.
#[derive(Clone, Default)]
pub struct Held {
    sheets: Vec<(String, Sheet)>,
    registers: Vec<(String, Register)>,
}

/// Where something is handed in.
struct Desk {
    station: String,
    instance: String,
    teller: String,
}

fn desk(args: &mut Args) -> Desk {
    let station = args.text("at", "north");
    let (instance, teller) = (format!("{station}1"), teller_of(&station));
    Desk { instance: args.text("by", &instance), teller: args.text("teller", &teller), station }
}

const FAULTS: [&str; 9] = [
    "invented",
    "marks",
    "casting",
    "teller",
    "issuer",
    "no_issuer",
    "grants",
    "no_sheet",
    "fingerprint",
];

impl World {
    pub(super) fn post_sheet(&mut self, args: &mut Args) -> Res {
        let (name, desk) = (args.word()?, desk(args));
        let ballot = self.ballot_box(self.constituency(args))?;
        let kept = match self.sheet(&name) {
            Ok(kept) => kept,
            Err(_) => {
                let (vote, channel) = (vote(&ballot, &args.words())?, channel(args)?);
                self.make_sheet(&name, &ballot, &vote, channel, args)?
            }
        };
        self.held
            .entry(desk.instance.clone())
            .or_default()
            .sheets
            .push((name, kept.made.sheet.clone()));
        self.send(&desk, args)
    }

    pub(super) fn cast(&mut self, args: &mut Args) -> Res {
        let (voter, desk, fault) = (args.word()?, desk(args), args.fault(&FAULTS)?);
        let mut ballot = self.ballot_box(self.constituency(args))?;
        let (choice, channel) = (vote(&ballot, &args.words())?, channel(args)?);
        let unused = (1..).map(|n| if n == 1 { voter.clone() } else { format!("{voter}{n}") });
        let unused = unused.into_iter().find(|name| !self.sheets.contains_key(name));
        let name = args.take("sheet").or(unused).ok_or("no name is left")?;
        let mut kept = match self.sheet(&name) {
            Ok(kept) => kept,
            Err(_) => self.make_sheet(&name, &ballot, &choice, channel, args)?,
        };
        let mut marks = match (&kept.made.content, args.numbers("marks")?) {
            (_, Some(positions)) => Marks {
                positions: List::new(positions)?,
                counts: List::new(args.numbers("counts")?.unwrap_or_default())?,
            },
            (Content::List(list), None) => ballot.marks(list, &choice)?,
            (Content::Vote(_), None) => Marks::default(),
        };

        let (fingerprint, sequence) = (ballot.fingerprint, args.number("sequence")?.unwrap_or(0));
        let id = self.voter(ballot.constituency, &voter);
        let casting = Casting { voter: id, sheet: kept.made.id, channel, sequence };
        ballot.fingerprint.0.0[0] ^= u8::from(fault == "fingerprint");
        let holder = if fault == "invented" { &desk.teller } else { &voter };
        let mut token = self.token(&ballot, holder, casting, &marks, &desk, fault, args)?;
        if let Some(issuer) = args.take("issuer") {
            let key = self.key(if fault == "issuer" { &desk.teller } else { &issuer });
            let id = self.entity(&issuer);
            token.issuer = Some((id, key.sign(&token.issuer_digest(fingerprint, id))));
        }
        // A teller puts a sheet of its own under the voter's token.
        if let Some(other) = args.take("swap") {
            kept = self.sheet(&other)?;
            token.casting.sheet = kept.made.id;
        }
        let stranger = self.key(&desk.teller);
        let caster = if fault == "casting" { &stranger } else { &kept.made.casting_key };
        // With `meant_for`, the vote was copied on its way to another station or teller.
        let meant = args.take("meant_for").unwrap_or(format!("{}/{}", desk.station, desk.teller));
        let (station, teller) = meant.split_once('/').ok_or("name a station and a teller")?;
        let via = Via { station: StationId(self.id(station)), teller: Some(self.entity(teller)) };
        let mut vote = ballot.cast(token, marks.clone(), via, caster);
        vote.token.issuer = vote.token.issuer.filter(|_| fault != "no_issuer");
        if fault == "marks" {
            let first = marks.positions.first().map_or(0, |first| first + 1);
            marks.positions = List::from([first % ballot.layout.list_lines as u16]);
            vote.marks = marks;
        }

        let (sheet, instance) = (&kept.made.sheet, self.key(&desk.instance));
        let receipt = Receipt::sign(fingerprint, &instance, &vote, sheet.content.sheet_key)?;
        self.receipts.entry(name.clone()).or_insert(receipt);
        let (teller, key) = (self.entity(&desk.teller), self.key(&desk.teller));
        let mut register = Register::sign(fingerprint, teller, &key, [vote].into(), [].into());
        register.signature.0[0] ^= u8::from(fault == "teller");
        let missing = self.state().sheet(kept.made.id)?.is_none() && fault != "no_sheet";
        let held = self.held.entry(desk.instance.clone()).or_default();
        held.sheets.extend(missing.then(|| (name.clone(), sheet.clone())));
        held.registers.push((name, register));
        self.send(&desk, args)
    }

    /// The client's token or, with the option `with`, one that lists just those providers.
    #[expect(clippy::too_many_arguments, reason = "a token has as many sources")]
    fn token(
        &mut self,
        ballot: &BallotBox,
        holder: &str,
        casting: Casting,
        marks: &Marks,
        desk: &Desk,
        fault: &str,
        args: &mut Args,
    ) -> Res<Token> {
        let all: Vec<ProviderId> = ballot.rules.providers.iter().map(|p| p.provider).collect();
        let named = |names: String| split(&names).iter().map(|n| ProviderId(self.id(n))).collect();
        let chosen: Option<Vec<ProviderId>> = args.take("with").map(named);
        let via = StationId(self.id(&args.text("via", &desk.station)));
        let granters = args.take("grants").map(|names| split(&names));
        let mut credentials = Vec::new();
        for &provider in chosen.as_ref().unwrap_or(&all) {
            let about = self.state().provider(provider)?.ok_or("there is no such provider")?;
            let station = (!about.stations.is_empty()).then_some(via);
            let key =
                self.identity_key(ballot.constituency, self.source(provider, station)?, holder)?;
            let group = self.state().group(GroupId::identity(station))?.ok_or("no group")?;
            let needed =
                if matches!(about.kind, ProviderKind::Oidc { .. }) { group.threshold } else { 0 };
            let usual = self.names(&group.members()[..needed.into()]);
            let sheet = if fault == "grants" { SheetId::default() } else { casting.sheet };
            let digest = grant_digest(ballot.fingerprint, &key.public(), sheet);
            let grant = |name: &String| {
                let index = group.holder(self.entity(name)).map_or(u8::MAX, |(at, _)| at as u8);
                (index, self.key(name).sign(&digest))
            };
            let grants = granters.as_ref().unwrap_or(&usual).iter().map(grant).collect();
            credentials.push(Credential { provider, station, key, grants });
        }
        if chosen.is_none() {
            return Ok(token(ballot, casting, marks, &credentials)?);
        }
        let mut entries = List::default();
        for credential in credentials {
            entries.push(TokenEntry {
                provider: all.iter().position(|p| *p == credential.provider).unwrap_or(99) as u8,
                station: credential.station,
                signature: credential.key.sign(&casting.identity_digest(ballot.fingerprint, marks)),
                grants: List::new(credential.grants)?,
            })?;
        }
        Ok(Token { casting, entries, issuer: None })
    }

    /// A teller registers a vote that the instance `from` holds, as if read off a pending batch.
    pub(super) fn copy(&mut self, args: &mut Args) -> Res {
        let (name, desk) = (args.word()?, desk(args));
        let pending = self.held.get(&args.text("from", "north1")).ok_or("nothing is pending")?;
        let found = pending.registers.iter().find(|(known, _)| *known == name);
        let mut vote = found.ok_or("that vote is not pending")?.1.votes[0].clone();
        if args.fault(&["no_issuer"])? == "no_issuer" {
            vote.token.issuer.take().ok_or("that vote has no issuer")?;
        }
        let fingerprint = self.fingerprint();
        if let Some(issuer) = args.take("issuer") {
            let id = self.entity(&issuer);
            let signature = self.key(&issuer).sign(&vote.token.issuer_digest(fingerprint, id));
            vote.token.issuer = Some((id, signature));
        }
        let (teller, key) = (self.entity(&desk.teller), self.key(&desk.teller));
        let register = Register::sign(fingerprint, teller, &key, [vote].into(), [].into());
        let kept = self.sheet(&name)?;
        let missing = self.state().sheet(kept.made.id)?.is_none();
        let held = self.held.entry(desk.instance.clone()).or_default();
        held.sheets.extend(missing.then(|| (name.clone(), kept.made.sheet.clone())));
        held.registers.push((name, register));
        self.send(&desk, args)
    }

    /// A teller takes back the vote on a sheet.
    pub(super) fn strike(&mut self, args: &mut Args) -> Res {
        let (name, desk) = (args.word()?, desk(args));
        let fingerprint = self.status().fingerprint().ok_or("the election is not sealed")?;
        let (teller, key) = (self.entity(&desk.teller), self.key(&desk.teller));
        let sheets = [self.sheet(&name)?.made.id].into();
        let mut register = Register::sign(fingerprint, teller, &key, [].into(), sheets);
        register.signature.0[0] ^= u8::from(args.fault(&["teller"])? == "teller");
        self.held.entry(desk.instance.clone()).or_default().registers.push((name, register));
        self.send(&desk, args)
    }

    /// With `padding`, the batch also has that many revocations of a sheet that does not exist.
    pub(super) fn flush(&mut self, args: &mut Args) -> Res {
        let desk = desk(args);
        if let Some(count) = args.number("padding")? {
            let (teller, key) = (self.entity(&desk.teller), self.key(&desk.teller));
            let sheets = List::new(vec![SheetId::default(); count])?;
            let register = Register::sign(self.fingerprint(), teller, &key, [].into(), sheets);
            let held = self.held.entry(desk.instance.clone()).or_default();
            held.registers.push(("padding".into(), register));
        }
        self.send(&desk, args)
    }

    /// Sends all that the instance holds as one batch, unless the option `hold` says to wait.
    fn send(&mut self, desk: &Desk, args: &mut Args) -> Res {
        if args.switch("hold", false)? {
            self.answer("received");
            return Ok(());
        }
        let Held { sheets, registers } = self.held.remove(&desk.instance).unwrap_or_default();
        let is_free =
            |n: &u32| self.state().has_batch(self.entity(&desk.instance), *n) == Ok(false);
        let number = args.number("number")?.or((0..).find(is_free)).ok_or("no number is left")?;
        let mut items: Vec<String> =
            sheets.iter().map(|(name, _)| format!("sheet {name}")).collect();
        for (kind, votes) in [("vote", true), ("revocation", false)] {
            let these = registers.iter().filter(|(_, register)| register.votes.is_empty() != votes);
            items.extend(these.map(|(name, _)| format!("{kind} {name}")));
        }
        let batch = Batch {
            number,
            sheets: List::collect(sheets.into_iter().map(|(_, sheet)| sheet))?,
            registers: List::collect(registers.into_iter().map(|(_, register)| register))?,
        };
        let foreseen = self.screen(desk, &batch)?;
        let first_vote = 1 + batch.sheets.len();
        if self.post_items(&self.key(&desk.instance), Body::Batch(batch), &items)?.len() > 1 {
            let outcomes = self.outcomes.last().ok_or("no block")?;
            for (foreseen, outcome) in foreseen.iter().zip(&outcomes[first_vote..]) {
                agree(*foreseen, outcome.ignored, &outcomes[1..first_vote])?;
            }
        }
        Ok(())
    }

    /// What the station's own check makes of a batch's votes, while it takes any.
    fn screen(&self, desk: &Desk, batch: &Batch) -> Res<Vec<Option<Reason>>> {
        let station = self.state().entity(self.entity(&desk.instance))?.and_then(|e| e.station);
        let Some(station) = station.filter(|_| self.phase() == Phase::Voting) else {
            return Ok(Vec::new());
        };
        let sheet_of = |vote: &Vote| {
            batch.sheets.iter().find(|sheet| sheet.content.id() == vote.token.casting.sheet)
        };
        let mut votes: Vec<Screening> = Vec::new();
        for register in &batch.registers {
            votes.extend(register.votes.iter().map(|v| (sheet_of(v), v, Some(register.teller))));
        }
        Ok(screen_votes(&self.store, station, &votes)?.into_iter().map(Result::err).collect())
    }

    /// A sheet's key confirms its vote or revokes it. With `by`, someone else's key does.
    pub(super) fn confirm(&mut self, confirm: bool, args: &mut Args) -> Res {
        let name = args.word()?;
        let kept = self.sheet(&name)?;
        let mut receipt = args.take("receipt").and_then(|name| self.receipts.get(&name).cloned());
        if let (Some(receipt), "signature") = (&mut receipt, args.fault(&["signature"])?) {
            receipt.signature.0[0] ^= 1;
        }
        let other = args.take("by").map(|name| self.key(&name));
        let body = Body::Confirm { sheet: kept.made.id, confirm, receipt };
        self.post_items(other.as_ref().unwrap_or(&kept.made.sheet_key), body, &[]).map(drop)
    }
}

/// A station's check must foresee the handler's answer. It does not see the teller's signature,
/// and where a sheet is refused it gives the sheet's reason, which says more. It lets a paper be
/// mended, where a batch that has both versions rejects it.
fn agree(foreseen: Option<Reason>, found: Option<Reason>, sheets: &[electt_wire::Outcome]) -> Res {
    let of_teller = matches!(found, Some(Reason::UnknownTeller | Reason::BadTellerSignature));
    let of_sheet =
        foreseen.is_some() && found.is_some() && sheets.iter().any(|s| s.ignored == foreseen);
    let mended = foreseen.is_none() && found == Some(Reason::SheetRejected);
    if foreseen == found || mended || of_teller || of_sheet {
        return Ok(());
    }
    Err(format!("the station foresaw {foreseen:?}, and the handler said {found:?}").into())
}
