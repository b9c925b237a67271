//! The owner's and the observer's parts in setting up a small election.

use std::ops::Range;

use electt_client::{Enrolment, Member, voter_batches};
use electt_crypto::{Hash, List, SigningKey};
use electt_election::State;
use electt_election::state::{CeremonyStep, Phase};
use electt_wire::body::*;
use electt_wire::{ConstituencyId, EntityId, Fingerprint, ProviderId, StationId, Text, Time};

use crate::sim::{BOOT, START, Sim, key, seed};

pub const OBSERVER: usize = 100;
/// The lookups that each instance allows a station.
pub const QUOTA: u32 = 4;
/// The numbers of the voters' identity keys.
pub const VOTERS: Range<usize> = 110..116;

/// The entity whose key has this number.
pub fn id(state: &State, number: usize) -> EntityId {
    state.entity_id(key(number).public()).unwrap().unwrap()
}

pub fn announcement(number: usize, role: Role) -> Body {
    Body::Key { key: key(number).public(), role, profile: Profile::default() }
}

pub fn election(start: Time) -> Body {
    timed(start, 3_600_000, 600_000)
}

fn timed(start: Time, step_ms: u64, last_block_wait_ms: u64) -> Body {
    let step = |n: u64| start.plus(n * step_ms);
    Body::Election(Election {
        profile: Profile::default(),
        deadlines: Deadlines {
            start,
            registration: step(1),
            approval: step(2),
            end: step(3),
            flush: step(4),
            disputes: step(5),
            verdict: step(6),
        },
        early_close: false,
        failure: Failure::Election,
        last_block_wait_ms,
    })
}

pub fn provider() -> Body {
    let kind = ProviderKind::Code { registrar: None };
    Body::Provider(Provider { profile: Profile::default(), kind, stations: List::default() })
}

fn rules(stations: &[StationId], provider: ProviderId) -> Constituency {
    let choice = |name| Choice {
        name: Text::new(name).unwrap(),
        statement: Text::default(),
        withdrawn: false,
    };
    Constituency {
        profile: Profile::default(),
        choices: [choice("Ash"), choice("Birch")].into(),
        none_of_the_above: false,
        write_ins: 0,
        blank_lines: 0,
        seats: 1,
        marking: Marking {
            least: 1,
            most: 1,
            ordered: false,
            repeat: false,
            split: false,
            blank: false,
        },
        method: Method::Plurality,
        mode: Mode::Traceable,
        paper: false,
        revoting: false,
        confirmation: Confirmation::None,
        weight: Weight::Fixed(1_000_000),
        caps: Caps::default(),
        candidate_quorum: 0,
        observer_quorum: 1,
        stations: List::new(stations.to_vec()).unwrap(),
        providers: [ProviderUse { provider, mandatory: true }].into(),
    }
}

/// Where identity strings come from.
#[derive(Clone, Copy, PartialEq)]
pub enum Roll {
    Codes,
    Documents,
    /// Tied to the first station.
    StationDocuments,
    /// With its issuer.
    SignOn(&'static str),
}

/// Instances are named by their nodes.
pub struct Plan {
    pub instances: Range<usize>,
    /// Each with its instances and its own closing time.
    pub stations: Vec<(Range<usize>, Option<Time>)>,
    pub roll: Roll,
    pub rules: fn(&mut Constituency),
}

impl Plan {
    /// Node 1 is the one instance, and the station.
    pub fn small() -> Self {
        Self { instances: 1..2, stations: vec![(1..2, None)], roll: Roll::Codes, rules: |_| {} }
    }

    /// Any three of the instances are enough, for a block and for a key.
    pub fn of_four() -> Self {
        Self { instances: 1..5, ..Self::small() }
    }
}

/// A sealed election.
pub struct Open {
    pub fingerprint: Fingerprint,
    pub constituency: ConstituencyId,
    pub source: Source,
    /// The first of the stations.
    pub station: StationId,
    pub stations: Vec<StationId>,
    pub observer: Member,
}

impl Sim {
    /// Like [`Sim::new`], with a minute between one deadline and the next.
    pub fn brisk(seed: u64, nodes: usize) -> Self {
        let mut sim = Self::new(seed, nodes);
        sim.decree(&timed(START, 60_000, 30_000));
        sim
    }

    /// The owner says something at the first node. Returns the ID of what it announced.
    #[track_caller]
    pub fn decree(&mut self, body: &Body) -> Hash {
        let message = self.sign(&key(BOOT), body);
        self.apply(BOOT, &message).id.0
    }

    /// Announces node `i`, unless the log knows it.
    fn instance(&mut self, i: usize) -> EntityId {
        let known = self.state(BOOT, |state| state.entity_id(key(i).public()).unwrap());
        known.unwrap_or_else(|| EntityId(self.decree(&announcement(i, Role::Instance))))
    }

    pub fn hand_over(&mut self, instances: Range<usize>) -> Vec<EntityId> {
        let instances: Vec<EntityId> = instances.map(|i| self.instance(i)).collect();
        self.decree(&Body::HandOver(List::new(instances.clone()).unwrap()));
        instances
    }

    pub fn await_keys(&mut self, groups: &[GroupId]) {
        let usable = |sim: &Self, id| {
            let group = sim.state(BOOT, |state| state.group(id).unwrap());
            group.is_some_and(|group| group.step() == CeremonyStep::Usable)
        };
        self.until(|sim| groups.iter().all(|id| usable(sim, *id)));
    }

    pub fn phase(&self, i: usize) -> Phase {
        self.state(i, |state| state.status().unwrap().phase)
    }

    pub fn open(&mut self, instances: Range<usize>) -> Open {
        let station = instances.start..instances.start + 1;
        let rules = |rules: &mut Constituency| rules.confirmation = Confirmation::Optional;
        self.open_as(&Plan { instances, stations: vec![(station, None)], rules, ..Plan::small() })
    }

    pub fn open_as(&mut self, plan: &Plan) -> Open {
        let open = self.seal(plan);
        let Open { fingerprint, constituency, .. } = open;
        self.as_observer(&open, &Body::Approval { fingerprint, constituency, approve: true });
        for i in plan.stations.iter().flat_map(|(nodes, _)| nodes.clone()) {
            let tellers = |state: &State| state.entity(id(state, i)).unwrap().unwrap().tellers;
            self.until(|sim| sim.phase(i) == Phase::Voting && sim.state(i, tellers) > 0);
        }
        open
    }

    pub fn seal(&mut self, plan: &Plan) -> Open {
        self.hand_over(plan.instances.clone());
        let mut stations = Vec::new();
        for (nodes, closes) in plan.stations.iter().cloned() {
            let station = Station { profile: Profile::default(), closes, lookups: QUOTA };
            let station = StationId(self.decree(&Body::Station(station)));
            let instances = List::collect(nodes.map(|i| self.instance(i))).unwrap();
            self.decree(&Body::StationInstances { station, instances });
            stations.push(station);
        }
        let tied = (plan.roll == Roll::StationDocuments).then_some(stations[0]);
        let provider = ProviderId(self.decree(&match plan.roll {
            Roll::Codes => self::provider(),
            Roll::SignOn(issuer) => Body::Provider(Provider {
                profile: Profile::default(),
                kind: ProviderKind::Oidc {
                    issuer: Text::new(issuer).unwrap(),
                    client_id: Text::new(electt_signon::testing::CLIENT).unwrap(),
                },
                stations: List::default(),
            }),
            _ => Body::Provider(Provider {
                profile: Profile::default(),
                kind: ProviderKind::Official,
                stations: List::collect(tied).unwrap(),
            }),
        }));
        let mut rules = rules(&stations, provider);
        (plan.rules)(&mut rules);
        let constituency = ConstituencyId(self.decree(&Body::Constituency(Box::new(rules))));

        let observer = Member::new(&seed(OBSERVER), self.log);
        let (role, profile) = (Role::Member, Profile::default());
        let member = EntityId(self.decree(&Body::Key { key: observer.public(), role, profile }));
        self.decree(&Body::Seat { constituency, member, choice: None });
        while let Some(step) =
            self.state(BOOT, |state| observer.ceremony_steps(state).unwrap().pop())
        {
            self.apply(BOOT, &observer.sign(0, &step).unwrap());
        }
        self.await_keys(&GroupId::OF_INSTANCES);
        stations.iter().for_each(|id| self.await_keys(&[GroupId::StationIdentity(*id)]));

        let source = Source { provider, station: tied, attempt: 0 };
        let (station, fingerprint) = (stations[0], Fingerprint::default());
        let mut open = Open { fingerprint, constituency, source, station, stations, observer };
        self.enrol(&open, plan);
        let status = |sim: &Self| sim.state(BOOT, |state| state.status().unwrap());
        let charter = self.state(BOOT, |state| state.draft_charter().unwrap()).unwrap();
        self.decree(&Body::Seal { charter: charter.hash() });
        open.fingerprint = status(self).fingerprint().unwrap();
        open
    }

    fn enrol(&mut self, open: &Open, plan: &Plan) {
        let (source, keys) = if plan.roll == Roll::Codes {
            (open.source, VOTERS.map(key).collect())
        } else {
            self.settle();
            let mut lookup = open.lookup(self, BOOT, VOTERS);
            let tied = plan.roll == Roll::StationDocuments;
            for i in if tied { plan.stations[0].0.clone() } else { plan.instances.clone() } {
                self.ask(i, &mut lookup).unwrap();
            }
            (lookup.request.query.source, lookup.keys().unwrap())
        };
        let enrol = |key: &SigningKey| Enrolment {
            weight: None,
            stations: vec![],
            identities: vec![(source, key.public())],
        };
        for voters in voter_batches(open.constituency, keys.iter().map(enrol).collect()).unwrap() {
            self.decree(&Body::Voters(voters));
        }
    }
}
