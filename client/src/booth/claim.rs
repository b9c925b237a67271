//! Finding who a voter is in one contest, from their codes and sign-ons.
//!
//! A contest asks for all of its mandatory providers or, with none, for any one. A claim says which
//! to try next, so that nobody is made to sign on where a code settles the matter.

use std::collections::BTreeMap;
use std::sync::Arc;

use electt_wire::body::{ProviderKind, Source};
use electt_wire::charter::Listing;
use electt_wire::{ConstituencyId, LogId, ProviderId, SheetId};

use super::Registered;
use crate::sealed::Sealed;
use crate::signon::SignOn;
use crate::{ClientError, Code, Credential};

/// One thing that a voter can show without a teller. Codes sort first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Step {
    Code(ProviderId),
    SignOn(ProviderId),
}

pub enum Proof {
    Code(Arc<Code>),
    SignOn(Box<SignOn>),
}

#[derive(Debug, PartialEq, Eq)]
pub enum Progress<'a> {
    /// Any one of these would take the claim further; never empty.
    Needs(Vec<Step>),
    Found(&'a Registered),
    NotOnRoll,
    /// The account is not that of the voter whom the code names.
    TwoVoters,
}

pub struct Claim {
    log: LogId,
    pub contest: ConstituencyId,
    /// The sets of steps that would each be enough.
    ways: Vec<Vec<Step>>,
    tried: BTreeMap<Step, Option<(Registered, Proof)>>,
}

fn ways(sealed: &Sealed, listing: &Listing) -> Vec<Vec<Step>> {
    let any_mandatory = listing.providers.iter().any(|used| used.mandatory);
    let mut steps: Vec<Step> = Vec::new();
    for used in listing.providers.iter().filter(|used| used.mandatory || !any_mandatory) {
        match sealed.charter.provider(used.provider).map(|provider| &provider.kind) {
            Some(ProviderKind::Code { .. }) => steps.push(Step::Code(used.provider)),
            Some(ProviderKind::Oidc { .. }) => steps.push(Step::SignOn(used.provider)),
            _ if any_mandatory => return Vec::new(),
            _ => {}
        }
    }
    steps.sort();
    if any_mandatory { vec![steps] } else { steps.into_iter().map(|one| vec![one]).collect() }
}

/// Whether some contest cannot be voted in without a code.
pub fn needs_code(sealed: &Sealed) -> bool {
    let has_code = |way: &Vec<Step>| way.iter().any(|step| matches!(step, Step::Code(_)));
    let mut all = sealed.charter.contests.iter().map(|listing| ways(sealed, listing));
    all.any(|ways| !ways.is_empty() && ways.iter().all(has_code))
}

/// Where a sign-on's identity string may come from: each station that its provider is tied to.
pub fn sources(sealed: &Sealed, listing: &Listing, id: ProviderId) -> Vec<Source> {
    let tied = sealed.charter.provider(id).map_or(&[][..], |provider| &provider.stations);
    let stations = tied.iter().filter(|station| listing.stations.contains(station));
    let stations = stations.map(|id| Some(*id)).chain(tied.is_empty().then_some(None));
    stations.map(|station| Source { provider: id, station, attempt: 0 }).collect()
}

impl Claim {
    /// Where a way uses something that is `at_hand`, the ways that do not are left out.
    pub fn new(sealed: &Sealed, listing: &Listing, at_hand: impl Fn(Step) -> bool) -> Self {
        let mut ways = ways(sealed, listing);
        if ways.iter().flatten().any(|step| at_hand(*step)) {
            ways.retain(|way| way.iter().any(|step| at_hand(*step)));
        }
        Self { log: sealed.charter.log, contest: listing.id, ways, tried: BTreeMap::new() }
    }

    /// Records whom a step led to. Several codes or stations may be tried; the first voter stands.
    pub fn settle(&mut self, step: Step, found: Option<(Registered, Proof)>) {
        let known = self.tried.entry(step).or_default();
        *known = known.take().or(found);
    }

    fn along(&self, way: &[Step]) -> Progress<'_> {
        let mut first: Option<&Registered> = None;
        for step in way {
            match (self.tried.get(step), first) {
                (None, _) => return Progress::Needs(vec![*step]),
                (Some(Some((found, _))), None) => first = Some(found),
                (Some(Some((found, _))), Some(first)) if found.voter == first.voter => {}
                (Some(Some(_)), Some(_)) => return Progress::TwoVoters,
                (Some(None), Some(_)) if matches!(step, Step::SignOn(_)) => {
                    return Progress::TwoVoters;
                }
                (Some(None), _) => return Progress::NotOnRoll,
            }
        }
        first.map_or(Progress::NotOnRoll, Progress::Found)
    }

    pub fn progress(&self) -> Progress<'_> {
        let mut needed: Vec<Step> = Vec::new();
        for way in &self.ways {
            match self.along(way) {
                Progress::Needs(steps) => needed.extend(steps),
                Progress::NotOnRoll => {}
                settled => return settled,
            }
        }
        if needed.is_empty() { Progress::NotOnRoll } else { Progress::Needs(needed) }
    }

    /// The voter whom some step has named, even if more must be shown before voting.
    pub fn named(&self) -> Option<&Registered> {
        self.tried.values().flatten().map(|(registered, _)| registered).next()
    }

    fn way(&self) -> Vec<Step> {
        let complete = |way: &&Vec<Step>| matches!(self.along(way), Progress::Found(_));
        self.ways.iter().find(complete).cloned().unwrap_or_default()
    }

    /// The sign-ons that must gather grants for a sheet before it can be cast.
    pub fn sign_ons(&mut self) -> impl Iterator<Item = (ProviderId, &mut SignOn)> {
        let way = self.way();
        self.tried.iter_mut().filter_map(move |entry| match entry {
            (step @ Step::SignOn(provider), Some((_, Proof::SignOn(sign_on))))
                if way.contains(step) =>
            {
                Some((*provider, &mut **sign_on))
            }
            _ => None,
        })
    }

    pub(super) fn credentials(&self, sheet: SheetId) -> Result<Vec<Credential>, ClientError> {
        let credential = |step: Step| {
            let (Step::Code(provider) | Step::SignOn(provider)) = step;
            Some(match &self.tried.get(&step)?.as_ref()?.1 {
                Proof::Code(code) => {
                    let key = code.identity_key(self.log, self.contest, provider);
                    Ok(Credential { provider, station: None, key, grants: Vec::new() })
                }
                Proof::SignOn(sign_on) => sign_on.credential(sheet),
            })
        };
        self.way().into_iter().filter_map(credential).collect()
    }
}
