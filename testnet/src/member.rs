//! A candidate or an observer who agrees with everything.
//!
//! No process but a share's owner may see the share, so each member runs this in a process of its
//! own. Each turn it reads the log, and does what is awaited.

use std::path::Path;
use std::time::Duration;

use electt_client::{ClientError, Http, Member, Node};
use electt_crypto::{PublicKey, Seed, system_rng};
use electt_election::state::{Fate, Phase};
use electt_election::{Depth, Follower};
use electt_storage::{Home, Vault};
use electt_wire::body::Body;
use electt_wire::{Fingerprint, LogId, Reason};
use futures::{StreamExt, TryStreamExt, stream};
use serde::{Deserialize, Serialize};
use tokio::time::{sleep, timeout};

use crate::TestnetError;

const SECRET_NAME: &str = "member";
/// The pause between two looks at an election in which a member has nothing to do.
const DOZE: Duration = Duration::from_millis(200);
/// The longest wait for a block, before the member looks at the log afresh.
const TURN_MS: u64 = 5_000;
/// Messages that await a block at one time, for a member with many seats.
const IN_FLIGHT: usize = 16;
/// A message that is refused or ignored for one of these was overtaken by others.
const RACES: [Reason; 4] =
    [Reason::TooLate, Reason::ElectionOver, Reason::StaleAttempt, Reason::AlreadySaid];

/// What a member's process prints, as one line of JSON, once it has its key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Joined {
    pub key: PublicKey,
}

pub struct Agent {
    vault: Vault,
    member: Member,
    follower: Follower,
    /// The first fingerprint that it saw. It approves and certifies no other.
    shown: Option<Fingerprint>,
}

impl Agent {
    /// Makes a home and a secret.
    pub fn create(home: &Path, log: LogId) -> Result<Self, TestnetError> {
        let (vault, secret) = (Vault::open(&Home::create(home)?)?, Seed::random(&mut system_rng()));
        vault.put(SECRET_NAME, secret.expose())?;
        let follower = Follower::new(log, Depth::Certified);
        Ok(Self { vault, member: Member::new(&secret, log), follower, shown: None })
    }

    pub fn joined(&self) -> Joined {
        Joined { key: self.member.public() }
    }

    /// Plays the member's part through the first of `nodes` that works. Once that part is done,
    /// or can no longer be, it erases the secret.
    pub async fn run(mut self, nodes: &[String]) -> Result<(), TestnetError> {
        let nodes = nodes.iter().map(|url| Http::new(url).map(Node));
        for node in nodes.collect::<Result<Vec<_>, _>>()?.iter().cycle() {
            match self.serve(node).await {
                Ok(()) => {
                    self.vault.erase(SECRET_NAME)?;
                    tracing::info!("my part is over, and my secret is erased");
                    break;
                }
                Err(error) if error.is_passing() => tracing::warn!(%error, "trying the next node"),
                Err(error) => return Err(error.into()),
            }
            sleep(DOZE).await;
        }
        Ok(())
    }

    async fn serve(&mut self, node: &Node<Http>) -> Result<(), ClientError> {
        loop {
            // Checking votes as they come would only take cores from the nodes.
            while matches!(node.status().await?.phase, Phase::Ready | Phase::Voting) {
                sleep(DOZE).await;
            }
            let Some(awaited) = self.awaited()? else { return Ok(()) };
            let saying = stream::iter(&awaited).map(|body| self.say(node, body));
            saying.buffer_unordered(IN_FLIGHT).try_collect::<()>().await?;
            node.follow(&mut self.follower, TURN_MS).await?;
        }
    }

    async fn say(&self, node: &Node<Http>, body: &Body) -> Result<(), ClientError> {
        let (kind, message) = (body.name(), self.member.sign(0, body)?);
        let lost = |error: &ClientError| match error {
            ClientError::Rule(reason) => RACES.contains(reason),
            ClientError::Refused(refusal) => RACES.iter().any(|reason| refusal.is(*reason)),
            _ => false,
        };
        match timeout(Duration::from_millis(TURN_MS), node.post(&message)).await {
            Ok(Ok(placed)) => tracing::info!(kind, block = placed.block, "applied"),
            Ok(Err(error)) if lost(&error) => tracing::info!(kind, %error, "overtaken"),
            Ok(Err(error)) => return Err(error),
            Err(_) => tracing::info!(kind, "still waiting for a block"),
        }
        Ok(())
    }

    /// What the log awaits from this member now; `None` if it never will again.
    fn awaited(&mut self) -> Result<Option<Vec<Body>>, ClientError> {
        let state = self.follower.state();
        let status = state.status()?;
        match status.phase {
            // Each new seat would void the deals so far. The hand-over comes after the last.
            Phase::Setup if status.instances.is_empty() => return Ok(Some(Vec::new())),
            Phase::Setup => return self.member.ceremony_steps(&state).map(Some),
            phase if phase >= Phase::Tally => return Ok(None),
            _ => {}
        }
        self.shown = self.shown.or(status.fingerprint());
        let shown = self.shown.ok_or(Reason::TooEarly)?;
        let Some((id, entity)) = state.entity_of(self.member.public())? else { return Ok(None) };
        let mut awaited: Option<Vec<Body>> = None;
        for seat in entity.seats {
            let held = state.quorums(seat)?.holder(id).is_some_and(|(.., h)| h.fate == Fate::Held);
            let standing = state.standing(seat)?.filter(|s| held && s.failed.is_none());
            let Some(standing) = standing else { continue };
            let bodies = awaited.get_or_insert_default();
            if status.phase == Phase::Approval && !standing.approvals.contains_key(&id) {
                bodies.push(self.member.approval(&state, shown, seat, true)?);
            } else if state.may_expose(&status, seat)? {
                bodies.push(self.member.certify(&state, shown, seat, &[])?);
            }
        }
        Ok(awaited)
    }
}
