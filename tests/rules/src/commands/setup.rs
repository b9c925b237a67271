//! The trust tree, and what the owner announces.

use electt_crypto::{List, PublicKey};
use electt_wire::body::{
    Body, Deadlines, Election, Failure, Name, Prose, Provider, ProviderKind, Role, Station, Target,
    teller_digest,
};
use electt_wire::{ConstituencyId, ProviderId, StationId, Time, VoterId};

use crate::args::Args;
use crate::world::{EPOCH, MINUTE, OWNER, profile};
use crate::{Res, World};

/// The identity point, under which one signature holds for every message.
pub const WEAK_KEY: PublicKey = {
    let mut bytes = [0; 32];
    bytes[0] = 1;
    PublicKey(bytes)
};

fn minute(number: u64) -> Time {
    EPOCH.plus(number * MINUTE)
}

pub fn election(args: &mut Args) -> Res<Body> {
    let mut at =
        |key: &str, default: u64| -> Res<Time> { Ok(minute(args.number(key)?.unwrap_or(default))) };
    let deadlines = Deadlines {
        start: at("start", 0)?,
        registration: at("registration", 10)?,
        approval: at("approval", 20)?,
        end: at("end", 30)?,
        flush: at("flush", 40)?,
        disputes: at("disputes", 50)?,
        verdict: at("verdict", 60)?,
    };
    let alone = args.switch("fail_alone", false)?;
    let mut profile = profile("Annual meeting");
    if let Some(id) = args.take("manifest") {
        profile.extra.push((Name::new("manifest")?, Prose::new(id)?))?;
    }
    Ok(Body::Election(Election {
        profile,
        deadlines,
        early_close: args.switch("early_close", false)?,
        failure: if alone { Failure::Constituency } else { Failure::Election },
        last_block_wait_ms: args.number("last_wait")?.unwrap_or(10) * MINUTE,
    }))
}

impl World {
    pub(super) fn stations<const MAX: usize>(&self, names: &[String]) -> Res<List<StationId, MAX>> {
        Ok(List::collect(names.iter().map(|name| StationId(self.id(name))))?)
    }

    pub(super) fn voter(&self, constituency: ConstituencyId, name: &str) -> VoterId {
        VoterId(self.id(&format!("{}/{name}", self.name(constituency.0))))
    }

    pub(super) fn set_up(&mut self, command: &str, args: &mut Args) -> Res {
        let by = args.text("by", OWNER);
        let body = match command {
            "key" | "station" | "provider" | "constituency" => {
                let name = args.word()?;
                let body = self.announcement(command, &name, &by, args)?;
                return self.announce(&by, &name, body);
            }
            "revoke" => return self.revoke(&by, args),
            "bootstrap" => Body::Bootstrap(profile(&by)),
            "profile" => Body::Profile(profile(&args.word()?)),
            "election" => election(args)?,
            "hand_over" => {
                Body::HandOver(List::collect(args.words().iter().map(|name| self.entity(name)))?)
            }
            "staff" => Body::StationInstances {
                station: StationId(self.id(&args.word()?)),
                instances: List::collect(args.words().iter().map(|name| self.entity(name)))?,
            },
            "seat" => Body::Seat {
                constituency: self.constituency(args),
                member: self.entity(&args.word()?),
                choice: args.number("choice")?,
            },
            _ => Body::Drop {
                constituency: self.constituency(args),
                member: self.entity(&args.word()?),
            },
        };
        self.post(&by, body).map(drop)
    }

    fn announcement(&mut self, kind: &str, name: &str, by: &str, args: &mut Args) -> Res<Body> {
        Ok(match kind {
            "key" => {
                let role = match args.word()?.as_str() {
                    "owner" => Role::Owner,
                    "instance" => Role::Instance,
                    "member" => Role::Member,
                    "registrar" => Role::Registrar,
                    "teller" => Role::Teller,
                    other => return Err(format!("{other} is no role").into()),
                };
                let holder = args.text("same_as", name);
                let key = self.key(&holder).public();
                self.signers.insert(key, holder.clone());
                if role == Role::Teller && args.switch("consent", true)? {
                    let digest = teller_digest(self.log, self.entity(&args.text("joins", by)));
                    let consent = self.key(&holder).sign(&digest);
                    return Ok(Body::Teller { key, profile: profile(name), consent });
                }
                let key = if args.fault(&["weak"])? == "weak" { WEAK_KEY } else { key };
                Body::Key { key, role, profile: profile(name) }
            }
            "station" => Body::Station(Station {
                profile: profile(name),
                closes: args.number("closes")?.map(minute),
                lookups: 100,
            }),
            "provider" => {
                let kind = match args.word()?.as_str() {
                    "code" => ProviderKind::Code {
                        registrar: args.take("registrar").map(|name| self.entity(&name)),
                    },
                    "oidc" => ProviderKind::Oidc {
                        issuer: Prose::new("https://id.example")?,
                        client_id: Name::new("electt")?,
                    },
                    "official" => ProviderKind::Official,
                    "teller" => ProviderKind::Teller,
                    other => return Err(format!("{other} is no kind of provider").into()),
                };
                let stations = self.stations(&args.list("stations", ""))?;
                Body::Provider(Provider { profile: profile(name), kind, stations })
            }
            _ => Body::Constituency(Box::new(self.rules(name, args)?)),
        })
    }

    fn revoke(&mut self, by: &str, args: &mut Args) -> Res {
        let mut items = Vec::new();
        let target = match args.word()?.as_str() {
            "election" => Target::Election,
            "station" => Target::Station(StationId(self.id(&args.word()?))),
            "provider" => Target::Provider(ProviderId(self.id(&args.word()?))),
            "constituency" => Target::Constituency(ConstituencyId(self.id(&args.word()?))),
            "seat" => Target::Seat {
                constituency: self.constituency(args),
                member: self.entity(&args.word()?),
            },
            "voters" => {
                let constituency = self.constituency(args);
                items = args.words();
                Target::Voters(List::collect(items.iter().map(|v| self.voter(constituency, v)))?)
            }
            name => {
                Target::Key { entity: self.entity(name), subtree: args.switch("subtree", false)? }
            }
        };
        self.post_items(&self.key(by), Body::Revoke(target), &items).map(drop)
    }

    /// `wait` goes to a deadline, to the last moment before one, or to a minute. `outage` gets
    /// there in a single gap.
    pub(super) fn pass_time(&mut self, command: &str, args: &mut Args) -> Res {
        let before = args.take("before");
        let name = before.clone().map_or_else(|| args.word(), Ok)?;
        let deadlines = self.status().deadlines.ok_or("no election is announced");
        let time = match name.as_str() {
            "start" => deadlines?.start,
            "registration" => deadlines?.registration,
            "approval" => deadlines?.approval,
            "end" => deadlines?.end,
            "flush" => deadlines?.flush,
            "disputes" => deadlines?.disputes,
            "verdict" => deadlines?.verdict,
            number => minute(crate::args::parse(number)?),
        };
        match command {
            "outage" => self.commit(Vec::new(), time).map(drop),
            // The next message then comes one millisecond before the deadline.
            _ => self.wait_until(Time(time.0 - if before.is_some() { 2 } else { 0 })),
        }
    }
}
