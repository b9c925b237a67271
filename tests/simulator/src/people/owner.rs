//! The owner sets the election up, one stage after another, and seals it.

use electt_client::{Enrolment, Member, voter_batches};
use electt_crypto::{Hash, List, Seed, SigningKey};
use electt_election::state::CeremonyStep;
use electt_wire::body::*;
use electt_wire::{
    ConstituencyId, Digest, EntityId, Message, ProviderId, Reason, StationId, Text, Time,
};

use crate::Failure;
use crate::plan::{BOOT, Close};
use crate::world::{Checked, START, World};

pub const CHOICES: [&str; 3] = ["Ash", "Birch", "Cedar"];
/// A deadline this far off is never met in a run.
const HOUR_MS: u64 = 3_600_000;
/// Where voting ends at its deadline: the time from the last stage to that.
const VOTING_MS: u64 = 45_000;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    #[default]
    Election,
    Parties,
    HandOver,
    Roll,
    Ceremonies,
    Seal,
    Sealed,
}

#[derive(Default)]
pub struct Setup {
    /// The next one.
    pub stage: Stage,
    pub stations: Vec<StationId>,
    pub provider: ProviderId,
    pub constituency: ConstituencyId,
    pub voters: Vec<Seed>,
    members: Vec<EntityId>,
    /// The messages of the last stage.
    said: Vec<Digest>,
    /// The first of the deadlines that the last stage announced, if it is a near one.
    due: Option<Time>,
}

fn election(end: Time) -> Body {
    let later = |hours: u64| end.plus(hours * HOUR_MS);
    Body::Election(Election {
        profile: Profile::default(),
        deadlines: Deadlines {
            start: START,
            registration: Time(end.0 - 2),
            approval: Time(end.0 - 1),
            end,
            flush: later(1),
            disputes: later(2),
            verdict: later(3),
        },
        early_close: true,
        failure: electt_wire::body::Failure::Election,
        last_block_wait_ms: 20_000,
    })
}

impl World<'_> {
    pub(super) fn set_up(&mut self) -> Checked {
        if self.came_too_late()? {
            self.people.setup.said.clear();
            self.people.setup.stage = Stage::Ceremonies;
        }
        let Some(ids) = self.announced()? else { return Ok(()) };
        let (bodies, next) = match self.people.setup.stage {
            Stage::Election => (vec![election(START.plus(HOUR_MS))], Stage::Parties),
            Stage::Parties => (self.parties(), Stage::HandOver),
            Stage::HandOver => (self.hand_over(&ids)?, Stage::Roll),
            Stage::Roll => (self.roll(ConstituencyId(ids[0]))?, Stage::Ceremonies),
            Stage::Ceremonies | Stage::Seal if !self.has_keys()? => return Ok(()),
            Stage::Ceremonies if self.plan.close == Close::AtDeadline => {
                let end = self.now.max(self.ledger.tip().header.time).plus(VOTING_MS);
                self.people.setup.due = Some(Time(end.0 - 2));
                (vec![election(end)], Stage::Seal)
            }
            Stage::Ceremonies | Stage::Seal => {
                let charter = self.ledger.state().draft_charter()?.expect("the set-up is whole");
                (vec![Body::Seal { charter: charter.hash() }], Stage::Sealed)
            }
            Stage::Sealed => return Ok(()),
        };
        self.people.setup.said.clear();
        for body in bodies {
            let nonce = self.number();
            let digest = self.post(Message::sign(self.log, &self.nodes[BOOT].key, nonce, &body)?);
            self.people.setup.said.push(digest);
        }
        self.people.setup.stage = next;
        Ok(())
    }

    /// Whether faults held the near deadlines up until one was past, so that they were rightly ignored.
    fn came_too_late(&self) -> Checked<bool> {
        let Setup { said, due, .. } = &self.people.setup;
        let ([digest], Some(due)) = (said.as_slice(), due) else { return Ok(false) };
        let ignored = self.ledger.state().placement(*digest)?.and_then(|placed| placed.ignored);
        Ok(ignored == Some(Reason::BadDeadlines) && self.ledger.tip().header.time >= *due)
    }

    /// The IDs that the log gave to the messages of the last stage, once it has them all.
    pub(super) fn announced(&self) -> Checked<Option<Vec<Hash>>> {
        if self.came_too_late()? {
            return Ok(None);
        }
        let mut ids = Vec::new();
        for digest in &self.people.setup.said {
            let Some(placement) = self.ledger.state().placement(*digest)? else { return Ok(None) };
            if let Some(reason) = placement.ignored {
                return Err(Failure::Client(format!("the log ignored the owner: {reason}")));
            }
            ids.push(placement.id.0);
        }
        Ok(Some(ids))
    }

    fn parties(&mut self) -> Vec<Body> {
        let members = (0..self.plan.members).map(|_| Member::new(&self.dice.secret(), self.log));
        self.people.members = members.collect();
        let instances = self.nodes[BOOT + 1..].iter().map(|node| (node.public, Role::Instance));
        let members = self.people.members.iter().map(|member| (member.public(), Role::Member));
        let profile = Profile::default;
        let key = |(key, role)| Body::Key { key, role, profile: profile() };
        let station = Body::Station(Station { profile: profile(), closes: None, lookups: 4 });
        let (kind, stations) = (ProviderKind::Code { registrar: None }, List::default());
        let mut bodies = vec![Body::Provider(Provider { profile: profile(), kind, stations })];
        bodies.extend(instances.chain(members).map(key));
        bodies.extend(vec![station; self.plan.stations.len()]);
        bodies
    }

    /// `ids` are those of [`Self::parties`], so an instance's is at the number of its node.
    fn hand_over(&mut self, ids: &[Hash]) -> Checked<Vec<Body>> {
        let (members, stations) = ids[self.nodes.len()..].split_at(self.plan.members);
        let setup = &mut self.people.setup;
        setup.provider = ProviderId(ids[0]);
        setup.members = members.iter().copied().map(EntityId).collect();
        setup.stations = stations.iter().copied().map(StationId).collect();

        let entity = |node: usize| EntityId(ids[node]);
        let mut bodies = vec![Body::Constituency(Box::new(self.rules()?))];
        for (&station, nodes) in self.people.setup.stations.iter().zip(&self.plan.stations) {
            let instances = List::collect(nodes.iter().copied().map(entity))?;
            bodies.push(Body::StationInstances { station, instances });
        }
        bodies.push(Body::HandOver(List::collect((BOOT + 1..self.nodes.len()).map(entity))?));
        Ok(bodies)
    }

    fn rules(&self) -> Checked<Constituency> {
        let Setup { provider, stations, .. } = &self.people.setup;
        let choice = |name| Choice {
            name: Text::new(name).expect("a short name"),
            statement: Text::default(),
            withdrawn: false,
        };
        let (ordered, repeat, split, blank) = Default::default();
        Ok(Constituency {
            profile: Profile::default(),
            choices: CHOICES.map(choice).into(),
            none_of_the_above: false,
            write_ins: 0,
            blank_lines: 0,
            seats: 1,
            marking: Marking { least: 1, most: 1, ordered, repeat, split, blank },
            method: Method::Plurality,
            mode: if self.plan.shuffled { Mode::Shuffled { pile: 100 } } else { Mode::Traceable },
            paper: false,
            revoting: false,
            confirmation: Confirmation::None,
            weight: Weight::Fixed(1_000_000),
            caps: Caps::default(),
            candidate_quorum: 0,
            observer_quorum: self.plan.member_quorum() as u16,
            stations: List::new(stations.clone())?,
            providers: [ProviderUse { provider: *provider, mandatory: true }].into(),
        })
    }

    fn roll(&mut self, constituency: ConstituencyId) -> Checked<Vec<Body>> {
        let setup = &mut self.people.setup;
        setup.constituency = constituency;
        setup.voters = (0..self.plan.voters).map(|_| self.dice.secret()).collect();
        let source = Source { provider: setup.provider, station: None, attempt: 0 };
        let enrol = |seed: &Seed| Enrolment {
            weight: None,
            stations: vec![],
            identities: vec![(source, SigningKey::from_seed(seed).public())],
        };
        let roll = voter_batches(constituency, setup.voters.iter().map(enrol).collect())?;
        let seat = |&member: &EntityId| Body::Seat { constituency, member, choice: None };
        Ok(setup.members.iter().map(seat).chain(roll.into_iter().map(Body::Voters)).collect())
    }

    fn has_keys(&self) -> Checked<bool> {
        let Setup { stations, constituency, .. } = &self.people.setup;
        let stations = stations.iter().copied().map(GroupId::StationIdentity);
        let others = stations.chain([GroupId::Observers(*constituency)]);
        for id in GroupId::OF_INSTANCES.into_iter().chain(others) {
            if self.ledger.state().group(id)?.is_none_or(|key| key.step() != CeremonyStep::Usable) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The owner switches its machine off once the instances are seen to keep the log.
    pub(super) fn retire_boot(&mut self) {
        let needless = self.people.setup.stage > Stage::Roll && !self.plan.boot_stays;
        if needless
            && !self.nodes[BOOT].retired
            && self.plan.stations[0].iter().all(|&i| self.ledger.blocks_of(i) == self.people.blocks)
        {
            self.note(format_args!("the owner's node is switched off"));
            self.nodes[BOOT].retired = true;
            self.stop(BOOT);
        }
    }
}
