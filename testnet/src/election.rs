//! A whole election on a local network, step by step.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use electt_client::api::Status;
use electt_election::Report;
use electt_election::state::Phase;
use electt_wire::Fingerprint;
use electt_wire::body::Receipt;
use electt_wire::limits::MAX_INSTANCES;
use futures::future::{try_join, try_join_all};
use tokio::task::spawn_blocking;
use tokio::time::sleep;

use crate::network::POLL;
use crate::owner::{Cast, Owner, Place};
use crate::progress::Timeline;
use crate::voters::{Ballot, Booth, Electorate, Voter};
use crate::watch::Watch;
use crate::{Listener, Name, Network, Pace, Plan, Stage, TestnetError, Usage, record};

/// How long a small election may stand still before that is an error.
const PATIENCE: Duration = Duration::from_secs(120);
/// What one voter may cost one member while no block is made, since members catch up all at once.
const PATIENCE_PER_VOTE: Duration = Duration::from_micros(500);

#[derive(Clone)]
pub struct Options {
    /// The `electt` program.
    pub program: PathBuf,
    /// Absent or empty. It gets `election.log`, the processes' `homes` and their `logs`.
    pub folder: PathBuf,
    pub instances: usize,
    pub pace: Pace,
    /// With this, nodes reach each other only through a proxy, which adds this one-way delay.
    pub proxy: Option<Duration>,
    /// How many voters, at most, check by a proof that their vote was recorded.
    pub proofs: usize,
    pub listener: Listener,
}

impl Options {
    pub fn new(program: &Path, folder: &Path) -> Self {
        Self {
            program: program.to_owned(),
            folder: folder.to_owned(),
            instances: 4,
            pace: Pace::default(),
            proxy: None,
            proofs: 100,
            listener: Arc::new(|_| {}),
        }
    }
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// From verifying the saved log in full.
    pub report: Report,
    pub log: PathBuf,
    pub stages: Vec<(Stage, Duration)>,
    /// Votes for which the station gave a sound receipt.
    pub receipts: usize,
    /// Those of them that were also proved to be recorded.
    pub proofs: usize,
    /// By node. Empty where the system does not tell.
    pub usage: BTreeMap<Name, Usage>,
}

/// Holds the whole election, and stops its processes.
pub async fn replay(plan: Plan, options: Options) -> Result<Outcome, TestnetError> {
    let mut election = Election::set_up(plan, options).await?;
    election.open().await?;
    let outcome = election.finish().await?;
    election.network.stop_all().await?;
    Ok(outcome)
}

/// No step hangs: each fails if a process dies unasked, or if the log stands still for too long.
/// The processes run until this and every handle on its network are dropped.
pub struct Election {
    network: Arc<Network>,
    timeline: Timeline,
    patience: Duration,
    electorate: Arc<Electorate>,
    /// Until the seal.
    owner: Option<Owner>,
    /// From the seal on.
    booth: Option<Arc<Booth>>,
    fingerprint: Option<Fingerprint>,
    /// Those who have yet to vote.
    voters: Vec<Voter>,
    receipts: usize,
    /// Every so many receipts, one is kept to be proved.
    stride: Option<usize>,
    sample: Vec<Receipt>,
}

impl Election {
    /// Starts all processes, announces the election, hands the log over and registers the voters.
    pub async fn set_up(plan: Plan, options: Options) -> Result<Self, TestnetError> {
        if !(1..=MAX_INSTANCES).contains(&options.instances) {
            return Err(TestnetError::Instances(options.instances));
        }
        let network = Network::new(&options.program, &options.folder, options.pace)?;
        let network = Arc::new(match options.proxy {
            Some(delay) => network.proxied(delay)?,
            None => network,
        });
        let mut timeline = Timeline::new(options.listener);
        let (voters, members) = (plan.voters(), plan.members().len());
        let work = u32::try_from(voters * members).unwrap_or(u32::MAX);
        let patience = PATIENCE + PATIENCE_PER_VOTE * work;
        let owner = Owner::found(&network).await?;
        let cast = start_cast(&network, options.instances, members).await?;

        timeline.enter(Stage::Setup);
        let watch = Watch { network: &network, timeline: &timeline, patience };
        let electorate = watch
            .over(async {
                // Otherwise the hand-over could go to instances that have yet to find the log.
                network.wait_for(|status| status.blocks > 0).await;
                let place = owner.announce(&plan, &cast).await?;
                let electorate = Arc::new(Electorate::new(plan, place));
                for (at, &id) in electorate.place.constituencies.iter().enumerate() {
                    let electorate = electorate.clone();
                    owner.register(id, spawn_blocking(move || electorate.roll(at)).await?).await?;
                }
                Ok(electorate)
            })
            .await?;
        Ok(Self {
            network,
            timeline,
            patience,
            owner: Some(owner),
            booth: None,
            fingerprint: None,
            voters: electorate.in_random_order(),
            electorate,
            receipts: 0,
            stride: (options.proofs > 0).then(|| voters.div_ceil(options.proofs)),
            sample: Vec::new(),
        })
    }

    pub fn network(&self) -> Arc<Network> {
        self.network.clone()
    }

    /// The receipts that are kept to be proved.
    pub fn sample(&self) -> &[Receipt] {
        &self.sample
    }

    pub fn owner(&self) -> Result<&Owner, TestnetError> {
        self.owner.as_ref().ok_or(TestnetError::OwnerGone)
    }

    pub(crate) fn place(&self) -> &Place {
        &self.electorate.place
    }

    pub fn booth(&self) -> Result<Arc<Booth>, TestnetError> {
        self.booth.clone().ok_or(TestnetError::NotOpen)
    }

    /// Sets how long the log may stand still. By default that is two minutes, and more for a
    /// large election.
    pub fn set_patience(&mut self, patience: Duration) {
        self.patience = patience;
    }

    fn watch(&self) -> Watch<'_> {
        Watch { network: &self.network, timeline: &self.timeline, patience: self.patience }
    }

    /// Runs the caller's own work as a step, so that it cannot hang either.
    pub async fn step<T>(&self, work: impl Future<Output = T>) -> Result<T, TestnetError> {
        self.watch().over(async { Ok(work.await) }).await
    }

    /// Waits until every running node's status has passed `test`.
    pub async fn wait_for(&self, test: impl Fn(&Status) -> bool) -> Result<(), TestnetError> {
        self.step(self.network.wait_for(test)).await
    }

    /// Seals the election, retires the owner, and waits for the members to approve.
    pub async fn open(&mut self) -> Result<(), TestnetError> {
        let owner = self.owner.take().ok_or(TestnetError::OwnerGone)?;
        let fingerprint = self.watch().over(owner.seal()).await?;
        self.fingerprint = Some(fingerprint);
        let station = self.network.node(Name::Station)?;
        let booth = async { Ok(Booth::new(self.electorate.clone(), fingerprint, station).await?) };
        self.booth = Some(Arc::new(self.watch().over(booth).await?));

        self.timeline.enter(Stage::Approval);
        let bootstrap = self.network.ready(Name::Owner)?.key;
        self.wait_for(|status| status.phase >= Phase::Voting && status.key != bootstrap).await?;
        self.network.stop(Name::Owner).await
    }

    /// Abandons the election, in place of opening it.
    pub async fn call_off(&mut self) -> Result<(), TestnetError> {
        let owner = self.owner.take().ok_or(TestnetError::OwnerGone)?;
        self.voters.clear();
        self.watch().over(owner.call_off()).await
    }

    fn call_voters(&mut self, most: usize) -> Vec<Voter> {
        self.timeline.enter(Stage::Voting);
        self.voters.split_off(self.voters.len().saturating_sub(most))
    }

    /// Has up to this many more voters make their ballots. The caller must hand each one in.
    pub async fn prepare(&mut self, voters: usize) -> Result<Vec<Ballot>, TestnetError> {
        let (booth, voters) = (self.booth()?, self.call_voters(voters));
        self.watch().over(booth.fill_in_all(voters)).await
    }

    /// Has up to this many more voters vote. Returns once each holds a receipt.
    pub async fn vote(&mut self, voters: usize) -> Result<(), TestnetError> {
        let (booth, voters) = (self.booth()?, self.call_voters(voters));
        let keep = |receipt: Receipt| {
            if self.stride.is_some_and(|stride| self.receipts.is_multiple_of(stride)) {
                self.sample.push(receipt);
            }
            self.receipts += 1;
        };
        let (network, timeline, patience) = (&*self.network, &self.timeline, self.patience);
        Watch { network, timeline, patience }.over(booth.vote_all(voters, keep)).await
    }

    /// Has the remaining voters vote, waits for the last block, and saves the log. The nodes go on
    /// serving.
    pub async fn close(&mut self) -> Result<PathBuf, TestnetError> {
        if self.owner.is_some() {
            self.open().await?;
        }
        if let Some(booth) = self.booth.clone() {
            self.vote(usize::MAX).await?;
            self.wait_for(|status| status.phase > Phase::Voting).await?;
            self.timeline.enter(Stage::Review);
            self.watch().over(booth.check_recorded(&self.network, &self.sample)).await?;
            self.wait_for(|status| status.phase > Phase::Review).await?;
            self.timeline.enter(Stage::Tally);
            self.wait_for(|status| status.phase.is_final()).await?;
        }
        self.timeline.enter(Stage::Closing);
        self.wait_for(|status| status.finished).await?;
        self.watch().over(self.erasures()).await?;

        self.timeline.enter(Stage::Saving);
        self.watch().over(record::save(&self.network)).await
    }

    /// How long each stage has taken so far.
    pub fn stages(&self) -> Vec<(Stage, Duration)> {
        self.timeline.times()
    }

    /// Closes the election, and verifies the saved log in memory.
    pub async fn finish(&mut self) -> Result<Outcome, TestnetError> {
        let log = self.close().await?;
        let usage = self.network.usage();
        self.timeline.enter(Stage::Verifying);
        let (path, fingerprint) = (log.clone(), self.fingerprint);
        let listener = self.timeline.listener.clone();
        let report =
            spawn_blocking(move || record::verify(&path, fingerprint, &listener)).await??;
        let (stages, receipts, proofs) = (self.stages(), self.receipts, self.sample.len());
        Ok(Outcome { report, log, stages, receipts, proofs, usage })
    }

    /// Waits until the members have ended, and the running nodes with a role have no key.
    async fn erasures(&self) -> Result<(), TestnetError> {
        let mut roleless = Vec::new();
        for (name, _) in self.network.running() {
            if matches!(name, Name::Peer(_)) {
                roleless.extend(self.network.ready(name)?.key);
            }
        }
        self.network.wait_for(|status| status.key.is_none_or(|key| roleless.contains(&key))).await;
        // The watch notices each member that ends.
        while self.network.process_ids().keys().any(|name| matches!(name, Name::Member(_))) {
            sleep(POLL).await;
        }
        Ok(())
    }
}

async fn start_cast(
    network: &Network,
    instances: usize,
    members: usize,
) -> Result<Cast, TestnetError> {
    let start =
        async |name: Name| network.start(name).await?.key.ok_or(TestnetError::NotStarted(name));
    let instances = try_join_all((1..=instances).map(|number| start(Name::Instance(number))));
    let (instances, station) = try_join(instances, start(Name::Station)).await?;
    let mut keys = Vec::with_capacity(members);
    for number in 1..=members {
        keys.push(network.start_member(number).await?);
    }
    let nodes = network.running().into_iter().filter_map(|(name, _)| network.ready(name).ok());
    let addresses = nodes.filter_map(|node| Some((node.key?, node.addresses.join(" ")))).collect();
    Ok(Cast { instances, station, addresses, members: keys })
}
