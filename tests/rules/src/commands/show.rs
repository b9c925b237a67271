//! The state, in words.

use electt_client::sealed::Sealed;
use electt_crypto::ceremony::KeyShare;
use electt_crypto::sheet::Cipher;
use electt_crypto::threshold::{Shares, hash_to_point};
use electt_crypto::{Hash, Hasher};
use electt_election::state::{DisputeRecord, Plain};
use electt_tally::Amount;
use electt_wire::body::{GroupId, Work};
use electt_wire::{ConstituencyId, OutcomeProof, StationId, VoterId};

use super::sheet::pick_name;
use crate::args::Args;
use crate::world::{EPOCH, MINUTE};
use crate::{Res, World};

fn joined(words: impl IntoIterator<Item = String>) -> String {
    let text = words.into_iter().collect::<Vec<String>>().join(", ");
    if text.is_empty() { "none".into() } else { text }
}

impl World {
    pub(super) fn show(&mut self, args: &mut Args) -> Res {
        let (what, id) = (args.word()?, self.constituency(args));
        let (state, status) = (self.state(), self.status());
        let text = match what.as_str() {
            "phase" => self.standing()?,
            "neighbours" => {
                let neighbours = self.tip().neighbours;
                let names = neighbours.0.iter().map(|neighbour| {
                    let name = self.signer(&neighbour.key).unwrap_or("?");
                    format!("{name}{}", if neighbour.revoked { " (revoked)" } else { "" })
                });
                format!("{}; a block needs {}", joined(names), neighbours.quorum())
            }
            "group" => {
                let group = self.group_named(&args.word()?, id)?;
                let mut text = format!("{:?}, {} of ", group.step(), group.threshold);
                text += &self.names(&group.members()).join(" ");
                text.extend(
                    self.names(&group.dropped).iter().map(|name| format!(", without {name}")),
                );
                text
            }
            "roll" => {
                let on_it = |voter: &Hash| state.voter(VoterId(*voter)).ok().flatten();
                let roll =
                    self.ids.values().filter(|v| on_it(v).is_some_and(|v| v.constituency == id));
                joined(roll.map(|voter| self.name(*voter)))
            }
            "faults" => {
                let faults = state.faults()?.into_iter();
                let mut faults: Vec<String> = faults
                    .map(|(who, fault, _)| format!("{} {fault:?}", self.name(who.0)))
                    .collect();
                faults.sort();
                joined(faults)
            }
            "deadlines" => {
                let d = status.deadlines.ok_or("no election is announced")?;
                let all = [
                    ("end", d.end),
                    ("flush", d.flush),
                    ("disputes", d.disputes),
                    ("verdict", d.verdict),
                ];
                joined(all.map(|(name, at)| {
                    format!("{name} {}", (at.since(EPOCH) + MINUTE / 2) / MINUTE)
                }))
            }
            "unclosed" => joined(
                status
                    .stations
                    .iter()
                    .filter(|s| status.unclosed.contains(s))
                    .map(|s| self.name(s.0)),
            ),
            "dispute" => match state.dispute(self.dispute_named(id, &args.word()?))? {
                None => "none",
                Some(DisputeRecord { upheld: None, .. }) => "open",
                Some(DisputeRecord { upheld: Some(true), .. }) => "upheld",
                Some(_) => "ended without a decision",
            }
            .into(),
            "piles" => joined(state.piles()?.iter().filter(|(p, _)| p.constituency == id).map(
                |(_, pile)| {
                    let mixers = self.names(&pile.mixers).join(" ");
                    format!("rows={} chunks={} mixers=[{mixers}]", pile.rows, pile.chunks())
                },
            )),
            "pending" => joined(state.pending_work()?.into_iter().map(|(work, posted)| {
                let what = if matches!(work, Work::Lot(_)) { "lot" } else { "chunk" };
                format!("{}'s {what} has {}", self.name(work.constituency().0), posted.len())
            })),
            "paper" => self.paper(&args.word()?)?,
            "ballots" => self.ballots(id)?,
            "lot" => self.lot(id)?,
            _ => return Err(format!("there is no {what} to show").into()),
        };
        self.answer(text);
        Ok(())
    }

    /// A station's paper, leaving out the figures that are 0 or not given.
    fn paper(&self, station: &str) -> Res<String> {
        let mut lines = Vec::new();
        for line in self.state().reconciliation(StationId(self.id(station)))? {
            let figures = [
                ("printed", line.printed),
                ("issued", line.issued.unwrap_or(0)),
                ("spoiled", line.spoiled.unwrap_or(0)),
                ("recorded", line.recorded),
                ("rejected", line.rejected),
                ("revoked", line.revoked),
            ];
            let shown = figures.iter().filter(|(_, number)| *number > 0);
            let shown: String = shown.map(|(name, number)| format!(" {name}={number}")).collect();
            lines.push(self.name(line.constituency.0) + &shown);
        }
        lines.sort();
        Ok(joined(lines))
    }

    /// The plain ballots so far, sorted.
    fn ballots(&self, id: ConstituencyId) -> Res<String> {
        let (state, mut ballots) = (self.state(), Vec::new());
        let rules = state.rules(id)?.ok_or("there is no such constituency")?;
        for (pile, about) in state.piles()?.into_iter().filter(|(pile, _)| pile.constituency == id)
        {
            for chunk in 0..about.chunks() {
                ballots.extend(state.plain(pile, chunk)?.unwrap_or_default());
            }
        }
        ballots.sort_by_key(|plain| format!("{plain:?}"));
        Ok(joined(ballots.into_iter().map(|plain| {
            let Plain::Ballot { marks, weight } = plain else { return format!("{plain:?}") };
            let marks = marks.iter().map(|mark| match mark.count {
                1 => pick_name(&rules, &mark.pick),
                count => format!("{}@{count}", pick_name(&rules, &mark.pick)),
            });
            let weight = Amount::from_millionths(weight.into());
            format!("{weight} x [{}]", marks.collect::<Vec<String>>().join(" "))
        })))
    }

    /// Works the lot's seed out from the whole secrets, which no real party ever has.
    fn lot(&self, id: ConstituencyId) -> Res<String> {
        let state = self.state();
        let Some(posted) = state.tally(id)?.and_then(|tally| tally.lot_seed) else {
            return Ok("not drawn".into());
        };
        let mut groups = state.quorums(id)?.0;
        groups.extend(state.group(GroupId::Encryption)?);
        let mut secrets = Vec::new();
        for group in groups {
            let share = |name: &String| self.share(name, group.id).map(|(at, s)| (at, s.expose()));
            let shares = self.names(&group.members()).iter().map(share).collect::<Res<Vec<_>>>()?;
            secrets.push(group.usable().and_then(|key| key.recover(&shares)).ok_or("no secret")?);
        }
        let k = secrets.pop().and_then(|k| KeyShare::from_bytes(&k.0)).ok_or("no secret")?;
        let fingerprint = self.fingerprint().0;
        let base = hash_to_point(Hasher::new("lot").hash(&fingerprint).hash(&id.0));
        let point = Shares::new(&fingerprint, &k, &[base]).ok_or("no point")?.points[0];
        let mut seed = Hasher::new("lot-seed");
        seed.hash(&fingerprint).hash(&id.0).u64(secrets.len() as u64);
        secrets.iter().for_each(|secret| _ = seed.fixed(&secret.0));
        let same = seed.fixed(&point.0).finish() == posted;
        Ok(if same { "its seed follows from the groups' secrets" } else { "a wrong seed" }.into())
    }

    /// Finds a sheet's own ciphertext among the inputs of the tally, before any shuffle.
    pub(super) fn follow(&mut self, args: &mut Args) -> Res {
        let kept = self.sheet(&args.word()?)?;
        let (state, content) = (self.state(), &kept.made.sheet.content);
        let own: Vec<_> = match &content.cipher {
            Cipher::Traceable { u, .. } => vec![*u],
            Cipher::Shuffled { lines } => lines.iter().map(|line| line.a).collect(),
        };
        let (fingerprint, mut found) = (self.fingerprint(), Vec::new());
        for (pile, about) in state.piles()? {
            let mut bases = Vec::new();
            for number in 0..about.chunks() {
                bases.extend(state.bases(fingerprint, Work::Chunk { pile, number })?);
            }
            let rows = (0..).zip(bases.chunks(about.width.into()));
            found.extend(rows.filter(|(_, row)| own.contains(&row[0])).map(|(at, _)| (pile, at)));
        }
        let number = state.sheet(kept.made.id)?.and_then(|sheet| sheet.vote);
        let vote = number.map(|n| state.vote(content.constituency, n)).transpose()?.flatten();
        let entry = number.map(|n| state.entry_of(content.constituency, n)).transpose()?.flatten();
        let text = match (entry, vote.and_then(|vote| vote.void)) {
            (Some((pile, row)), _) if found == [(pile, row)] => {
                format!("its ciphertext is row {row} of pile {}", pile.number)
            }
            _ if !found.is_empty() => {
                return Err(format!("it is at {found:?}, not {entry:?}").into());
            }
            (Some(_), _) => "it entered the tally, and no row looks like it any more".into(),
            (None, Some(void)) => format!("in no chunk ({void:?})"),
            (None, None) => "in no chunk".into(),
        };
        self.answer(text);
        Ok(())
    }

    /// The voter's check of a receipt against a certified header. The fault `applied` is a node
    /// that claims an ignored vote to have been applied.
    pub(super) fn recorded(&mut self, args: &mut Args) -> Res {
        let name = args.word()?;
        let (kept, lie) = (self.sheet(&name)?, args.fault(&["applied"])? == "applied");
        let receipt = self.receipts.get(&name).ok_or("there is no such receipt")?.clone();
        self.commit(Vec::new(), self.now().plus(1))?;
        let place = self.outcomes.iter().enumerate().find_map(|(height, outcomes)| {
            Some((height, outcomes.iter().position(|outcome| outcome.hash == receipt.vote)?))
        });
        let Some((height, position)) = place else {
            self.answer("it has a receipt, and is not on the log");
            return Ok(());
        };
        let next = self.blocks[height + 1].clone();
        let proof = OutcomeProof::new(
            &self.outcomes[height],
            position,
            next.block.header,
            next.certificate,
        );
        let mut proof = proof.ok_or("there is no such outcome")?;
        proof.outcome.ignored = proof.outcome.ignored.filter(|_| !lie);

        let sealed = Sealed::of(&self.state(), self.fingerprint())?;
        for message in &self.blocks[height].block.messages {
            let electt_wire::body::Body::Batch(batch) = message.decode_body()? else { continue };
            for vote in batch.registers.iter().flat_map(|register| &register.votes) {
                let sound = sealed.check_receipt(&receipt, &kept.made.sheet.content, vote).is_ok();
                assert_eq!(sound, electt_wire::hash_bytes(vote) == receipt.vote);
            }
        }
        sealed.check_recorded(&receipt, &proof)?;
        self.answer("proven");
        Ok(())
    }
}
