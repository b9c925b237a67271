//! What members decide, and what instances put on record.

use electt_client::Member;
use electt_crypto::{List, Number};
use electt_wire::body::{Answer, Body, Dispute, Prose};
use electt_wire::{BlockId, ConstituencyId, DisputeId, StationId, Step, VoteSubject};

use crate::args::{Args, numbered};
use crate::{Res, World};

impl World {
    pub(super) fn member_says(&mut self, command: &str, args: &mut Args) -> Res {
        let (by, constituency) = (args.text("by", "alice"), self.constituency(args));
        let body = match command {
            "approve" if args.switch("client", false)? => Member::new(&self.secret(&by), self.log)
                .approval(&self.state(), self.fingerprint(), constituency, true)?,
            "approve" | "object" => {
                let mut fingerprint = self.fingerprint();
                fingerprint.0.0[0] ^= u8::from(args.fault(&["fingerprint"])? == "fingerprint");
                Body::Approval { fingerprint, constituency, approve: command == "approve" }
            }
            "close_early" => Body::CloseEarly { constituency },
            "revoke_share" => {
                let for_set_up = args.switch("for_set_up", false)?;
                let fingerprint = self.status().fingerprint().filter(|_| !for_set_up);
                Body::RevokeShare { fingerprint, constituency }
            }
            "dispute" => {
                let (name, dispute) = (args.word()?, self.dispute(constituency, args)?);
                return self.announce(&by, &name, Body::Dispute(dispute));
            }
            "decide" => Body::Decision {
                dispute: self.dispute_named(constituency, &args.word()?),
                answer: match args.word()?.as_str() {
                    "agree" => Answer::Agree,
                    "disagree" => Answer::Disagree,
                    "exclude" => Answer::Exclude,
                    "waive" => Answer::Waive,
                    other => return Err(format!("{other} is no answer").into()),
                },
            },
            "transfer" => Body::Transfer { to: self.entity(&args.word()?) },
            "custody" => Body::Custody { member: self.entity(&args.word()?) },
            _ => {
                let name = args.take("for");
                match (self.exposure(name.as_ref().unwrap_or(&by), constituency, args)?, name) {
                    (Body::Expose { constituency, share, seen }, Some(name)) => {
                        Body::ExposeFor { member: self.entity(&name), constituency, share, seen }
                    }
                    (own, _) => own,
                }
            }
        };
        self.post(&by, body).map(drop)
    }

    /// A station's name stands for the dispute that opens if it does not close.
    pub(super) fn dispute_named(&self, constituency: ConstituencyId, name: &str) -> DisputeId {
        let station = StationId(self.id(name));
        match self.status().stations.contains(&station) {
            true => DisputeId::unclosed(constituency, station),
            false => DisputeId(self.id(name)),
        }
    }

    /// `south@2` is a station with two instances suspected of a leak.
    fn dispute(&self, constituency: ConstituencyId, args: &mut Args) -> Res<Dispute> {
        let mut stations = List::default();
        for word in args.list("stations", "") {
            let (name, suspected) = numbered(&word)?;
            stations.push((StationId(self.id(name)), suspected.unwrap_or(0)))?;
        }
        let (tellers, voters) = (args.list("tellers", ""), args.list("voters", ""));
        Ok(Dispute {
            constituency,
            stations,
            tellers: List::collect(tellers.iter().map(|name| self.entity(name)))?,
            voters: List::collect(voters.iter().map(|name| self.voter(constituency, name)))?,
            reason: Prose::new("See the minutes.")?,
        })
    }

    /// The client's exposure or, with `force` or `share_of`, one that no client would send.
    fn exposure(&self, by: &str, constituency: ConstituencyId, args: &mut Args) -> Res<Body> {
        let seen = args.list("seen", "");
        let seen: Vec<DisputeId> =
            seen.iter().map(|d| self.dispute_named(constituency, d)).collect();
        let Some(holder) =
            args.take("share_of").or(args.switch("force", false)?.then(|| by.into()))
        else {
            let member = Member::new(&self.secret(by), self.log);
            let mut approved = self.fingerprint();
            approved.0.0[0] ^= u8::from(args.fault(&["fingerprint"])? == "fingerprint");
            return Ok(member.certify(&self.state(), approved, constituency, &seen)?);
        };
        let share = match self.state().quorums(constituency)?.holder(self.entity(&holder)) {
            Some((group, _, _)) => self.share(&holder, group.id)?.1.expose(),
            None => Number::default(),
        };
        Ok(Body::Expose { constituency, share, seen: List::new(seen)? })
    }

    pub(super) fn instance_says(&mut self, command: &str, args: &mut Args) -> Res {
        let by = args.text("by", "i1");
        let body = match command {
            "opening" => {
                let mut fingerprint = self.fingerprint();
                fingerprint.0.0[0] ^= u8::from(args.fault(&["fingerprint"])? == "fingerprint");
                Body::Opening { fingerprint }
            }
            "account" => {
                let issued: u32 = args.number("issued")?.unwrap_or(0);
                let spoiled: u32 = args.number("spoiled")?.unwrap_or(0);
                let line = |name: &String| (ConstituencyId(self.id(name)), issued, spoiled);
                Body::Account(List::collect(args.list("in", "board").iter().map(line))?)
            }
            "finished" => self.voting_finished(&by, args)?,
            "verdict" => Body::Verdict { accepted: args.switch("accepted", true)? },
            "erasure" => Body::Erasure { erased: args.switch("erased", true)? },
            _ => {
                let (key, fault) =
                    (self.key(&args.word()?), args.fault(&["same", "round", "forged"])?);
                let height = self.tip().header.height;
                let vote = |round: u32, block: Option<BlockId>| {
                    VoteSubject { height, round, step: Step::Prevote, block }.sign(self.log, &key)
                };
                let other = (fault != "same").then(BlockId::default);
                let mut second = vote(u32::from(fault == "round"), other);
                second.signature.0[0] ^= u8::from(fault == "forged");
                Body::Evidence(Box::new([vote(0, None), second]))
            }
        };
        self.post(&by, body).map(drop)
    }

    /// For the instance's own station, if it has one, and with the batches that are on the log.
    fn voting_finished(&self, by: &str, args: &mut Args) -> Res<Body> {
        let own = self.state().entity(self.entity(by))?.and_then(|entity| entity.station);
        let station = match args.take("for").as_deref() {
            None => own,
            Some("election") => None,
            Some(name) => Some(StationId(self.id(name))),
        };
        let record = station.map(|id| self.state().station(id)).transpose()?.flatten();
        let staff = record.map(|record| record.instances).unwrap_or_default();
        let sent = staff.iter().find(|i| i.entity == self.entity(by)).map_or(0, |i| i.received);
        let batches = args.number("batches")?.unwrap_or(sent);
        Ok(Body::VotingFinished { station, erased: args.switch("erased", true)?, batches })
    }
}
