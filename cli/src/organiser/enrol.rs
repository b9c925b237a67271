//! From rows of the roll to what the log holds of a voter: a weight, stations and identity strings.

use std::time::{Duration, Instant};

use electt_client::invitation::{URL_FIELD, field};
use electt_client::lookup::Lookup;
use electt_client::{ClientError, Enrolment, Http, Node};
use electt_crypto::{PublicKey, Seed, SigningKey, system_rng};
use electt_inputs::election::{Contest, Provider, ProviderKind};
use electt_inputs::roll::{Roll, Voter};
use electt_wire::ConstituencyId;
use electt_wire::body::{GroupId, Source, Weight};
use electt_wire::limits::MAX_CHUNK_POINTS;
use futures::StreamExt;
use futures::stream::FuturesUnordered;
use indicatif::ProgressBar;
use rayon::prelude::*;

use super::OrganiserError;
use super::desk::Desk;
use super::fit::{self, Findings};
use super::plan::Survey;
use crate::codes::{Identities, code_for, master_or_new};
use crate::error::Error;

/// How long a server that is busy or behind is asked again.
const PATIENCE: Duration = Duration::from_secs(20);
const PAUSE: Duration = Duration::from_millis(250);

/// One provider's identity strings, under one key, for some of a contest's voters.
struct Task<'a> {
    provider: &'a Provider,
    source: Source,
    /// Each with its place among the contest's voters.
    voters: Vec<(usize, &'a Voter)>,
}

/// The work for one contest.
pub struct Intake<'a> {
    pub id: ConstituencyId,
    pub contest: &'a Contest,
    enrolments: Vec<Enrolment>,
    tasks: Vec<Task<'a>>,
}

impl<'a> Intake<'a> {
    pub fn new(
        desk: &'a Desk,
        survey: &Survey,
        contest: &'a Contest,
        roll: &'a Roll,
    ) -> Result<Self, Error> {
        let unpublished = || OrganiserError::NotPublished(contest.key.clone());
        let id = *survey.contests.get(&contest.key).ok_or_else(unpublished)?;
        let station = |key: &String| survey.ids.stations.get(key).copied().ok_or_else(unpublished);
        let places = |voter: &'a Voter| desk.file.places(contest, voter.station.as_ref());
        let mut enrolments = Vec::new();
        for voter in fit::voters(roll, contest) {
            enrolments.push(Enrolment {
                weight: fit::weight(contest, voter).filter(|_| contest.weight == Weight::PerVoter),
                stations: places(voter).into_iter().map(station).collect::<Result<_, _>>()?,
                identities: Vec::new(),
            });
        }
        let mut tasks = Vec::new();
        for (provider, _) in fit::providers(&desk.file, contest) {
            for tie in fit::ties(provider, contest) {
                let mut source = Source {
                    provider: *survey.ids.providers.get(&provider.key).ok_or_else(unpublished)?,
                    station: tie.map(station).transpose()?,
                    attempt: 0,
                };
                if !matches!(provider.kind, ProviderKind::Code { .. }) {
                    let group = desk.log.state().group(GroupId::identity(source.station))?;
                    let group = group.filter(|group| group.usable().is_some());
                    let no_key = || OrganiserError::NoIdentityKey(provider.key.clone());
                    source.attempt = group.ok_or_else(no_key)?.attempt;
                }
                let voters = fit::voters(roll, contest).enumerate();
                let voters = voters.filter(|(_, v)| fit::is_known(provider, tie, v, &places(v)));
                tasks.push(Task { provider, source, voters: voters.collect() });
            }
        }
        Ok(Self { id, contest, enrolments, tasks })
    }

    /// How many identity strings it needs.
    pub fn work(&self) -> usize {
        self.tasks.iter().map(|task| task.voters.len()).sum()
    }

    /// Notes the voters for whom a registrar's files have no identity string.
    pub fn check_files(&self, files: &[Identities], found: &mut Findings) -> Result<(), Error> {
        for Task { provider, voters, .. } in &self.tasks {
            let ProviderKind::Code { registrar: Some(registrar) } = &provider.kind else {
                continue;
            };
            if files.is_empty() {
                return Err(OrganiserError::NoIdentities(provider.key.clone()).into());
            }
            let absent = voters.iter().filter(|(_, v)| self.filed(files, provider, v).is_none());
            found.add(
                format!("{registrar} has made no code for the voter; send them this very roll"),
                absent.map(|(_, voter)| voter.line),
            );
        }
        Ok(())
    }

    fn filed(&self, files: &[Identities], provider: &Provider, voter: &Voter) -> Option<PublicKey> {
        files.iter().find_map(|file| file.get(&provider.key, &self.contest.key, &voter.id))
    }

    pub async fn enrol(
        mut self,
        desk: &Desk,
        files: &[Identities],
        bar: &ProgressBar,
    ) -> Result<Vec<Enrolment>, Error> {
        let (log, id) = (desk.log.log(), self.id);
        for Task { provider, source, voters } in std::mem::take(&mut self.tasks) {
            let own_codes = provider.kind == ProviderKind::Code { registrar: None };
            let master = own_codes.then(|| master_or_new(&desk.session.vault)).transpose()?;
            for chunk in voters.chunks(MAX_CHUNK_POINTS) {
                let keys: Vec<PublicKey> = if let Some(master) = &master {
                    let key = |(_, voter): &(usize, &Voter)| {
                        code_for(master, &voter.id).identity_key(log, id, source.provider).public()
                    };
                    chunk.par_iter().map(key).collect()
                } else if let ProviderKind::Code { .. } = provider.kind {
                    let filed = chunk.iter().map(|(_, voter)| self.filed(files, provider, voter));
                    let absent = || OrganiserError::NoIdentities(provider.key.clone());
                    filed.collect::<Option<_>>().ok_or_else(absent)?
                } else {
                    let references = chunk.iter().filter_map(|(_, v)| fit::reference(provider, v));
                    look_up(desk, id, source, &references.collect::<Vec<_>>()).await?
                };
                for ((at, _), key) in chunk.iter().zip(keys) {
                    self.enrolments[*at].identities.push((source, key));
                }
                bar.inc(chunk.len() as u64);
            }
        }
        Ok(self.enrolments)
    }
}

/// Asks all the holders of the identity key, and goes on with the first t that answer soundly.
async fn look_up(
    desk: &Desk,
    contest: ConstituencyId,
    source: Source,
    references: &[&str],
) -> Result<Vec<PublicKey>, Error> {
    let (state, seed) = (desk.log.state(), Seed::random(&mut system_rng()));
    let mut lookup = Lookup::new(&state, &desk.key()?, contest, source, references, &seed)?;
    let (request, began) = (lookup.request.clone(), Instant::now());
    let ask = async |node: Node<Http>| loop {
        match node.look_up(&request).await {
            // One that is a block behind does not know the contest or the key yet.
            Err(ClientError::Refused(_)) if began.elapsed() < PATIENCE => {
                tokio::time::sleep(PAUSE).await;
            }
            answer => return answer,
        }
    };
    let mut answers = FuturesUnordered::new();
    for holder in state.group(GroupId::identity(source.station))?.iter().flat_map(|g| &g.holders) {
        let profile = state.entity(holder.entity)?.map(|server| server.profile).unwrap_or_default();
        let node = field(&profile, URL_FIELD).and_then(|url| Http::new(url).ok());
        answers.extend(node.map(|http| ask(Node(http))));
    }
    let mut failure = None;
    while let Some(answer) = answers.next().await {
        failure = answer.and_then(|answer| lookup.add(&answer)).err().or(failure);
        if let Ok(keys) = lookup.keys() {
            return Ok(keys.iter().map(SigningKey::public).collect());
        }
    }
    let keys = lookup.keys().map_err(|too_few| failure.unwrap_or(too_few))?;
    Ok(keys.iter().map(SigningKey::public).collect())
}
