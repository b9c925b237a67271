//! What the organiser, the operators and the members do, in order.

use std::path::Path;
use std::time::{Duration, Instant};

use electt_client::VotingLink;
use electt_wire::Fingerprint;
use futures::future::try_join_all;
use serde::Deserialize;
use tokio::time::sleep;

use super::UpError;
use super::files::{CODES, ELECTION, Files, LOG, SAMPLE_VOTES};
use crate::cast::{Cast, ORGANISER, Ports, Running};
use crate::error::Error;
use crate::render::plural;
use crate::terminal;

/// How many members visit at once.
const CROWD: usize = 8;
/// The keys take three visits from each member, and more if the servers lag.
const LEAST_VISITS: usize = 3;
const MOST_VISITS: usize = 20;
/// A log that does not grow in this time, while there is work to do, has stalled.
const PATIENCE: Duration = Duration::from_secs(600);
const POLL: Duration = Duration::from_millis(500);

#[derive(Deserialize)]
struct Invitations {
    invitations: Vec<Invitation>,
}

#[derive(Deserialize)]
struct Invitation {
    handle: String,
    invitation: String,
}

#[derive(Deserialize)]
struct Sealed {
    fingerprint: Fingerprint,
}

#[derive(Deserialize)]
struct Status {
    phase: String,
    blocks: u64,
    finished: bool,
    contests: Vec<Turnout>,
}

#[derive(Deserialize)]
struct Turnout {
    voters: u64,
    voted: u64,
    awaiting_confirmation: u64,
}

pub struct Election<'a> {
    files: &'a Files,
    cast: Cast,
    servers: Vec<Running>,
    members: Vec<String>,
}

impl<'a> Election<'a> {
    pub fn new(files: &'a Files) -> Result<Self, Error> {
        let cast = Cast::new(&files.folder)?;
        Ok(Self { files, cast, servers: Vec::new(), members: Vec::new() })
    }

    pub fn program(&self) -> &Path {
        &self.cast.program
    }

    /// Goes from the files to open voting, with the codes in a file.
    pub async fn open(&mut self) -> Result<Fingerprint, Error> {
        let roll = &self.files.roll;
        self.cast
            .homeless(ORGANISER, &["check", ELECTION])
            .args(["--roll"])
            .args(roll)
            .run()
            .await?;
        terminal::say("Publishing the election...");
        self.cast.step(ORGANISER, &["publish", ELECTION]).run().await?;
        self.start_servers().await?;
        self.admit_members().await?;
        terminal::say("Registering the voters...");
        self.cast.step(ORGANISER, &["roll", "import"]).args(roll).run().await?;
        let fingerprint = self.make_keys_and_seal().await?;
        terminal::say("The members approve the set-up...");
        let pinned = fingerprint.to_string();
        for member in &self.members {
            self.cast.step(member, &["approve", "--yes", "--fingerprint", &pinned]).run().await?;
        }
        self.until("voting to open", |s| !matches!(s.phase.as_str(), "approval" | "ready")).await?;
        self.cast.step(ORGANISER, &["codes", "send", "--csv", CODES]).args(roll).run().await?;
        Ok(fingerprint)
    }

    async fn invitations(&self) -> Result<Vec<Invitation>, Error> {
        Ok(self.cast.step(ORGANISER, &["invite"]).json::<Invitations>().await?.invitations)
    }

    async fn start_servers(&mut self) -> Result<(), Error> {
        let (invited, mut replies) = (self.invitations().await?, Vec::new());
        terminal::say(format_args!("Starting {}...", plural(invited.len(), "server")));
        for (Invitation { handle, invitation }, ports) in
            invited.iter().zip(Ports::free(invited.len())?)
        {
            replies.push(self.cast.join_server(handle, invitation, "127.0.0.1", ports).await?);
            let run = self.cast.step(handle, &["run", "--batch-delay-ms", "500"]);
            self.servers.push(run.serve().await?);
        }
        self.cast.step(ORGANISER, &["admit"]).args(replies).run().await
    }

    async fn admit_members(&mut self) -> Result<(), Error> {
        let invited = self.invitations().await?;
        terminal::say(format_args!("Inviting {}...", plural(invited.len(), "member")));
        for crowd in invited.chunks(CROWD) {
            try_join_all(crowd.iter().map(|Invitation { handle, invitation }| {
                self.cast.step(handle, &["join"]).env("ELECTT_INVITATION", invitation).run()
            }))
            .await?;
        }
        self.members = invited.into_iter().map(|invited| invited.handle).collect();
        self.cast.step(ORGANISER, &["admit"]).run().await
    }

    async fn make_keys_and_seal(&self) -> Result<Fingerprint, Error> {
        terminal::say("Making the keys...");
        let seal = || self.cast.step(ORGANISER, &["seal", "--yes"]);
        for visit in 1..=MOST_VISITS {
            for crowd in self.members.chunks(CROWD) {
                let visits = crowd.iter().map(|member| self.cast.step(member, &["status"]).run());
                try_join_all(visits).await?;
            }
            if visit >= LEAST_VISITS && seal().succeeds().await? {
                break;
            }
        }
        // Run again, it gives the fingerprint, or says what is missing.
        Ok(seal().json::<Sealed>().await?.fingerprint)
    }

    async fn status(&self) -> Result<Status, Error> {
        self.cast.step(ORGANISER, &["status"]).json().await
    }

    /// Looks again after a pause that grows with the time that a look takes.
    async fn next_status(&self, begun: Instant) -> Result<(Status, Instant), Error> {
        sleep(POLL.max(begun.elapsed())).await;
        let begun = Instant::now();
        Ok((self.status().await?, begun))
    }

    async fn until(&self, what: &'static str, holds: fn(&Status) -> bool) -> Result<Status, Error> {
        let (mut looked, mut grew) = (Instant::now(), Instant::now());
        let mut status = self.status().await?;
        while !holds(&status) {
            let blocks = status.blocks;
            (status, looked) = self.next_status(looked).await?;
            if status.blocks > blocks {
                grew = Instant::now();
            } else if grew.elapsed() > PATIENCE {
                return Err(UpError::Stalled { what, logs: self.files.folder.join("logs") }.into());
            }
        }
        Ok(status)
    }

    pub async fn cast_sample_votes(&self, links: &[VotingLink]) -> Result<(), Error> {
        terminal::say("The example's voters vote...");
        let votes = links.iter().zip(SAMPLE_VOTES).enumerate().map(|(at, (link, [chair, fee]))| {
            let vote = ["vote", "--yes", "--choice", chair, "--choice", fee];
            let step = self.cast.step(&format!("voter-{}", at + 1), &vote);
            step.env("ELECTT_LINK", &link.reveal()).run()
        });
        try_join_all(votes).await?;
        Ok(())
    }

    /// Also ends if voting does. A server may be stopped meanwhile, to see the others go on.
    pub async fn until_all_have_voted(&mut self) -> Result<(), Error> {
        let (mut shown, mut looked) = (0, Instant::now());
        loop {
            self.servers.retain_mut(|server| {
                let ended = server.has_ended();
                if ended {
                    terminal::say(format_args!("warning: {} has stopped", server.who()));
                }
                !ended
            });
            let (status, begun) = self.next_status(looked).await?;
            looked = begun;
            let voted = status.contests.iter().map(|contest| contest.voted).max().unwrap_or(0);
            let voters = status.contests.iter().map(|contest| contest.voters).max().unwrap_or(0);
            if voted != shown {
                terminal::say(format_args!("{voted} of {voters} have voted."));
                shown = voted;
            }
            let is_done = |c: &Turnout| c.voted >= c.voters && c.awaiting_confirmation == 0;
            if status.phase != "voting" || status.contests.iter().all(is_done) {
                return Ok(());
            }
        }
    }

    /// Ends the election and saves its log. Returns whether it was counted.
    pub async fn close(&self, fingerprint: Fingerprint) -> Result<bool, Error> {
        terminal::say("The members close the vote...");
        for member in &self.members {
            let close = || self.cast.step(member, &["close-early", "--yes"]);
            // Voting may end by itself under the first try, and the second then has nothing to do.
            if !close().succeeds().await? {
                close().run().await?;
            }
        }
        self.until("stations to close", |s| !matches!(s.phase.as_str(), "voting" | "flush"))
            .await?;
        terminal::say("The members check the log, and certify the vote...");
        let pinned = fingerprint.to_string();
        for member in &self.members {
            self.cast.step(member, &["certify", "--yes", "--fingerprint", &pinned]).run().await?;
        }
        terminal::say("The servers count...");
        let status = self.until("the count", |status| status.finished).await?;
        self.cast.step(ORGANISER, &["export", "--out", LOG]).run().await?;
        Ok(status.phase == "closed")
    }
}
