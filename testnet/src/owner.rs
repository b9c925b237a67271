//! The owner's steps, from the first announcement to the seal.

use std::collections::BTreeMap;
use std::time::{SystemTime, UNIX_EPOCH};

use electt_client::invitation::ADDRESS_FIELD;
use electt_client::{ClientError, Enrolment, Http, Node, voter_batches};
use electt_crypto::{Hash, List, PublicKey, Seed, SigningKey, system_rng};
use electt_election::state::CeremonyStep;
use electt_election::{Depth, Follower, State};
use electt_storage::{Home, Vault};
use electt_wire::body::{
    self, Body, Deadlines, Election, Failure, GroupId, Profile, Prose, Provider, ProviderKind,
    ProviderUse, Role, Station, Target,
};
use electt_wire::{
    ConstituencyId, EntityId, Fingerprint, LogId, Message, ProviderId, Reason, StationId, Time,
};
use futures::{StreamExt, TryStreamExt, stream};

use crate::voters::persist;
use crate::{Name, Network, Plan, TestnetError};

/// The vault's name for a node's signing key.
const KEY_NAME: &str = "key";
/// Messages that await a block at one time.
const IN_FLIGHT: usize = 16;
/// The time between deadlines. None is ever reached: each phase ends when everyone has acted.
const DEADLINE_GAP_MS: u64 = 7 * 24 * 3_600_000;
/// How long the last block waits for a dead instance's notices.
const LAST_BLOCK_WAIT_MS: u64 = 5_000;

/// The keys of those whom the owner announces.
pub(crate) struct Cast {
    pub instances: Vec<PublicKey>,
    pub station: PublicKey,
    /// Where each of those two kinds listens, as its profile will say.
    pub addresses: BTreeMap<PublicKey, String>,
    /// In the order of [`Plan::members`].
    pub members: Vec<PublicKey>,
}

/// Where the voters belong.
#[derive(Clone)]
pub(crate) struct Place {
    pub log: LogId,
    /// In the plan's order.
    pub constituencies: Vec<ConstituencyId>,
    pub station: StationId,
    pub provider: ProviderId,
}

/// The owner's key, and its own node.
pub struct Owner {
    log: LogId,
    key: SigningKey,
    node: Node<Http>,
}

impl Owner {
    /// Makes the owner's home and key, and starts its node.
    pub(crate) async fn found(network: &Network) -> Result<Self, TestnetError> {
        let seed = Seed::random(&mut system_rng());
        Vault::open(&Home::create(network.home(Name::Owner))?)?.put(KEY_NAME, seed.expose())?;
        let log = network.found().await?.log;
        Ok(Self { log, key: SigningKey::from_seed(&seed), node: network.node(Name::Owner)? })
    }

    pub fn sign(&self, body: &Body) -> Result<Message, TestnetError> {
        Ok(Message::sign(self.log, &self.key, 0, body)?)
    }

    /// Waits until `body` and all its items are applied. Returns the ID of what it announced.
    pub async fn post(&self, body: Body) -> Result<Hash, TestnetError> {
        let failed = |cause: ClientError| TestnetError::Owner { kind: body.name(), cause };
        let message = self.sign(&body)?;
        let placed = persist(async || self.node.post(&message).await).await.map_err(failed)?;
        let Some((_, code)) = placed.ignored_items.first() else { return Ok(placed.id.0) };
        let unknown = || ClientError::BadAnswer("an unknown reason".to_owned());
        Err(failed(Reason::from_code(*code).map_or_else(unknown, Into::into)))
    }

    async fn post_all(
        &self,
        bodies: impl IntoIterator<Item = Body>,
    ) -> Result<Vec<Hash>, TestnetError> {
        stream::iter(bodies).map(|body| self.post(body)).buffered(IN_FLIGHT).try_collect().await
    }

    async fn trust(
        &self,
        cast: &Cast,
        role: Role,
        keys: impl IntoIterator<Item = (PublicKey, String)>,
    ) -> Result<Vec<EntityId>, TestnetError> {
        let mut bodies = Vec::new();
        for (key, name) in keys {
            let mut profile = Profile::named(&name)?;
            if let Some(addresses) = cast.addresses.get(&key) {
                profile.extra.push((body::Name::new(ADDRESS_FIELD)?, Prose::new(addresses)?))?;
            }
            bodies.push(Body::Key { key, role, profile });
        }
        Ok(self.post_all(bodies).await?.into_iter().map(EntityId).collect())
    }

    /// Announces everything but the voters, and hands the log over to the instances.
    pub(crate) async fn announce(&self, plan: &Plan, cast: &Cast) -> Result<Place, TestnetError> {
        self.post(Body::Election(Election {
            profile: plan.contests.first().map(|c| c.rules.profile.clone()).unwrap_or_default(),
            deadlines: deadlines(),
            early_close: false,
            failure: Failure::Election,
            last_block_wait_ms: LAST_BLOCK_WAIT_MS,
        }))
        .await?;

        let station = Station { profile: Profile::named("Online")?, closes: None, lookups: 0 };
        let station = StationId(self.post(Body::Station(station)).await?);
        let staff =
            self.trust(cast, Role::Instance, [(cast.station, Name::Station.to_string())]).await?;
        self.post(Body::StationInstances { station, instances: List::new(staff)? }).await?;

        let provider = Provider {
            profile: Profile::named("Voting codes")?,
            kind: ProviderKind::Code { registrar: None },
            stations: List::default(),
        };
        let provider = ProviderId(self.post(Body::Provider(provider)).await?);
        let constituencies = self.post_all(plan.contests.iter().map(|contest| {
            let mut rules = Box::new(contest.rules.clone());
            rules.stations = [station].into();
            rules.providers = [ProviderUse { provider, mandatory: true }].into();
            Body::Constituency(rules)
        }));
        let constituencies: Vec<ConstituencyId> =
            constituencies.await?.into_iter().map(ConstituencyId).collect();

        let (names, choices): (Vec<String>, Vec<Option<u16>>) = plan.members().into_iter().unzip();
        let members =
            self.trust(cast, Role::Member, cast.members.iter().copied().zip(names)).await?;
        let mut seats = Vec::new();
        for &constituency in &constituencies {
            let seat = |(&member, &choice)| Body::Seat { constituency, member, choice };
            seats.extend(members.iter().zip(&choices).map(seat));
        }
        self.post_all(seats).await?;

        // Last, since the members take it as the sign that all seats are filled.
        let names = (1..).map(|number| Name::Instance(number).to_string());
        let instances = self.trust(cast, Role::Instance, cast.instances.iter().copied().zip(names));
        self.post(Body::HandOver(List::new(instances.await?)?)).await?;
        Ok(Place { log: self.log, constituencies, station, provider })
    }

    pub(crate) async fn register(
        &self,
        constituency: ConstituencyId,
        roll: Vec<Enrolment>,
    ) -> Result<(), TestnetError> {
        let batches = voter_batches(constituency, roll)?;
        self.post_all(batches.into_iter().map(Body::Voters)).await.map(drop)
    }

    /// Waits for the key ceremonies, and seals.
    pub(crate) async fn seal(self) -> Result<Fingerprint, TestnetError> {
        let mut follower = Follower::new(self.log, Depth::Certified);
        while !keys_are_usable(&follower.state())? {
            persist(async || self.node.follow(&mut follower, 1_000).await).await?;
        }
        let charter = follower.state().draft_charter()?;
        let charter = charter.ok_or(ClientError::Rule(Reason::KeyNotUsable))?.hash();
        self.post(Body::Seal { charter }).await?;
        loop {
            if let Some(fingerprint) = follower.state().status()?.fingerprint() {
                return Ok(fingerprint);
            }
            persist(async || self.node.follow(&mut follower, 1_000).await).await?;
        }
    }

    pub(crate) async fn call_off(self) -> Result<(), TestnetError> {
        self.post(Body::Revoke(Target::Election)).await.map(drop)
    }
}

fn deadlines() -> Deadlines {
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    let after = |gaps: u64| Time(now.as_secs() * 1000).plus(gaps * DEADLINE_GAP_MS);
    Deadlines {
        start: after(0),
        registration: after(1),
        approval: after(2),
        end: after(3),
        flush: after(4),
        disputes: after(5),
        verdict: after(6),
    }
}

fn keys_are_usable(state: &State) -> Result<bool, TestnetError> {
    let status = state.status()?;
    let mut groups = GroupId::OF_INSTANCES.to_vec();
    groups.extend(status.stations.iter().copied().map(GroupId::StationIdentity));
    for &id in &status.constituencies {
        groups.extend(state.quorums(id)?.0.iter().map(|group| group.id));
    }
    for id in groups {
        if state.group(id)?.is_none_or(|group| group.step() != CeremonyStep::Usable) {
            return Ok(false);
        }
    }
    Ok(true)
}
