//! Takes the steps that need no decision, one at a time, and the page's orders between them.

use std::convert::Infallible;
use std::path::PathBuf;
use std::time::Duration;

use futures::future::select_all;
use serde::Deserialize;
use tokio::sync::Mutex;
use tokio::time::sleep;

use super::draft::{LAPTOP, MAX_SERVERS};
use super::orders::Order;
use super::shared::{Invitation, Live, Orders, Shared, Task};
use super::store::{ELECTION, LOG, Started};
use super::watch::{Book, Standing, Watch};
use super::{HostError, due, servers};
use crate::cast::{Cast, ORGANISER, Step};
use crate::error::Error;

/// The pause between looks at the log.
const TICK: Duration = Duration::from_millis(500);
/// The same where the servers are other people's.
const DISTANT_TICK: Duration = Duration::from_secs(2);
/// The pause before a task that failed is tried again.
const RETRY: Duration = Duration::from_secs(5);

pub struct Conductor<'a> {
    pub shared: &'a Shared,
    pub folder: PathBuf,
    pub cast: Cast,
    watch: Mutex<Watch>,
}

#[derive(Deserialize)]
struct Invited {
    invitations: Vec<Invitation>,
}

impl<'a> Conductor<'a> {
    /// Conducts one election. Returns, with its processes ended, when the next is begun.
    pub async fn run(shared: &'a Shared, orders: &mut Orders) -> Result<(), Error> {
        let folder = shared.store.read(|saved| shared.store.folder(saved));
        let this = Self { shared, cast: Cast::new(&folder)?, folder, watch: Mutex::default() };
        let keep = |at| Box::pin(servers::keep(shared, &this.cast, at));
        tokio::select! {
            () = this.work(orders) => {}
            _ = select_all((0..MAX_SERVERS).map(keep)) => {}
            _ = this.keep_looking() => {}
        }
        Ok(())
    }

    async fn work(&self, orders: &mut Orders) {
        let mut last = None;
        loop {
            let (pause, trouble) = match self.advance().await {
                Ok(task) if task.is_some() && std::mem::replace(&mut last, task) != task => {
                    (Duration::ZERO, None)
                }
                Ok(_) => (self.tick(), None),
                Err(error) => (RETRY, Some(error.into())),
            };
            self.shared.live().trouble = trouble;
            tokio::select! {
                biased;
                Some((order, reply)) = orders.recv() => {
                    let ends = matches!(order, Order::Anew { .. });
                    let answer = self.obey(order).await;
                    let ends = ends && answer.is_ok();
                    if ends {
                        *self.shared.live() = Live::default();
                    }
                    // The page may have been closed, and finds the outcome in the state.
                    let _ = reply.send(answer.map_err(Into::into));
                    if ends {
                        return;
                    }
                }
                () = sleep(pause) => {}
            }
        }
    }

    fn tick(&self) -> Duration {
        let is_own = self.shared.store.read(|saved| saved.own_address().is_some());
        if is_own { TICK } else { DISTANT_TICK }
    }

    /// Keeps the page up to date while a long command runs.
    async fn keep_looking(&self) -> Infallible {
        loop {
            sleep(DISTANT_TICK).await;
            if self.shared.live().mailing {
                self.look().await;
            }
        }
    }

    /// Through loopback, this computer's servers are reached even after its address has changed.
    pub fn own_urls(&self) -> Vec<String> {
        self.shared.store.read(|saved| {
            let servers = saved.started.iter().flat_map(|started| &started.servers);
            let host = saved.own_address().filter(|address| address.starts_with("127."));
            let host = host.unwrap_or("127.0.0.1");
            servers.map(|server| format!("http://{host}:{}", server.ports.http)).collect()
        })
    }

    /// `None` while no server has the log, or answers.
    pub async fn look(&self) -> Option<Standing> {
        let looked = self.watch.lock().await.look(&self.own_urls()).await;
        let mut live = self.shared.live();
        live.unreachable = looked.is_err();
        let standing = looked.ok().flatten()?;
        live.standing = Some(standing.clone());
        Some(standing)
    }

    pub fn step(&self, who: &str, arguments: &[&str]) -> Step {
        let nodes = self.own_urls().into_iter().map(|url| format!("--node={url}"));
        self.cast.step(who, arguments).args(nodes)
    }

    pub fn organiser_home(&self) -> PathBuf {
        self.cast.home(ORGANISER)
    }

    /// Runs a command that changes the set-up, and has all that may follow from it found anew.
    pub async fn amend(&self, step: Step) -> Result<(), Error> {
        let ran = step.run().await;
        self.shared.live().invitations = None;
        ran.and(self.read_book().await)
    }

    async fn read_book(&self) -> Result<(), Error> {
        let book = Book::read(&self.organiser_home())?;
        self.shared.live().anchor = Some(book.record.anchor);
        self.watch.lock().await.book = Some(book);
        Ok(())
    }

    pub async fn publish(&self) -> Result<(), Error> {
        self.amend(self.step(ORGANISER, &["publish", ELECTION, "--yes"])).await
    }

    /// Does what is due, if anything is.
    async fn advance(&self) -> Result<Option<Task>, Error> {
        let Some(started) = self.shared.store.started() else { return Ok(None) };
        if started.published && self.watch.lock().await.book.is_none() {
            self.read_book().await?;
        }
        let standing = self.look().await;
        let is_handed_over =
            self.watch.lock().await.book.as_ref().is_some_and(|book| book.record.handed_over);
        let task = {
            let mut live = self.shared.live();
            live.task = match &standing {
                _ if started.finished => live.result.is_none().then_some(Task::Verify),
                Some(standing) => due::on_log(&started, standing, &live),
                None if is_handed_over => None,
                None => due::at_first(&started, &live),
            };
            live.task
        };
        if let Some(task) = task {
            self.perform(task, &started, standing.as_ref()).await?;
        }
        Ok(task)
    }

    async fn perform(
        &self,
        task: Task,
        started: &Started,
        standing: Option<&Standing>,
    ) -> Result<(), Error> {
        let (store, fingerprint) =
            (&self.shared.store, standing.and_then(|s| s.overview.fingerprint));
        let pin = fingerprint.map(|fingerprint| format!("--fingerprint={fingerprint}"));
        let decide = |what| self.step(LAPTOP, &[what, "--yes"]).args(&pin).run();
        match task {
            Task::Publish => {
                self.publish().await?;
                store.note(|started| started.published = true)
            }
            Task::Invite => {
                let invited: Invited = self.step(ORGANISER, &["invite"]).json().await?;
                self.shared.live().invitations = Some(invited.invitations);
                self.read_book().await
            }
            Task::Servers => self.join_servers(started).await,
            Task::Admit => {
                let replies = started.servers.iter().filter_map(|server| server.reply.as_ref());
                self.amend(self.step(ORGANISER, &["admit"]).args(replies)).await
            }
            Task::Roll => {
                let roll = &started.draft.roll;
                let import = self.step(ORGANISER, &["roll", "import", roll.file_name()]);
                import.args(roll.format().arguments()).run().await?;
                store.note(|started| started.imported = true)
            }
            Task::Join => {
                let Invitation { invitation, .. } = self.invitation(LAPTOP)?;
                self.step(LAPTOP, &["join"]).env("ELECTT_INVITATION", &invitation).run().await
            }
            Task::Keys => self.step(LAPTOP, &["status"]).run().await,
            Task::Seal => self.seal().await,
            Task::Approve => decide("approve").await,
            Task::Close => decide("close-early").await,
            Task::Certify => decide("certify").await,
            Task::Save => {
                self.step(ORGANISER, &["export", "--force", "--out", LOG]).run().await?;
                store.note(|started| started.finished = true)
            }
            Task::Verify => {
                let verify = self.cast.homeless(ORGANISER, &["verify", LOG]).args(&pin);
                let result = verify.json().await?;
                self.shared.live().result = Some(result);
                Ok(())
            }
        }
    }

    fn invitation(&self, handle: &str) -> Result<Invitation, HostError> {
        let live = self.shared.live();
        let found = live.invitations.iter().flatten().find(|open| open.handle == handle);
        found.cloned().ok_or(HostError::NotNow)
    }

    async fn join_servers(&self, started: &Started) -> Result<(), Error> {
        for (at, server) in started.servers.iter().enumerate().filter(|(_, s)| s.reply.is_none()) {
            let Invitation { handle, invitation, .. } = self.invitation(&server.handle)?;
            let address = &started.draft.address;
            let reply = self.cast.join_server(&handle, &invitation, address, server.ports).await?;
            self.shared.store.note(|started| {
                if let Some(server) = started.servers.get_mut(at) {
                    server.reply = Some(reply);
                }
            })?;
        }
        Ok(())
    }

    pub async fn seal(&self) -> Result<(), Error> {
        let (output, ended) = self.step(ORGANISER, &["seal", "--yes", "--json"]).outcome().await?;
        let gaps = output["missing"].as_array().into_iter().flatten();
        let gaps: Vec<&str> = gaps.filter_map(|gap| gap["message"].as_str()).collect();
        if !gaps.is_empty() {
            return Err(HostError::Incomplete(gaps.join("; ")).into());
        }
        ended.and(self.read_book().await)
    }
}
