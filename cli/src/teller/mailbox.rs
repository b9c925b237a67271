//! `electt teller mail`: the votes in a Maildir.
//!
//! A mail is cast, then answered, then put away. After a crash it is read again: the station gives
//! the same receipt for the same vote, and the journal keeps a reply from going out twice. Casting
//! never waits for a reply, so a slow mail server makes no vote late. Nothing is printed about a
//! single mail, since that would put a time on its vote.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use electt_client::text::{TextError, TextVote};
use electt_mail::{Folder, Incoming, Journal, MailError, Maildir, Sender};
use serde_json::json;

use super::TellerError;
use super::args::Mail;
use super::counter::Counter;
use super::remote::{Message, Remote};
use super::replies::{Outbox, Reply, letter};
use super::senders::Origin;
use crate::codes::{CodesError, Office};
use crate::error::Error;
use crate::render::plural;
use crate::terminal;

/// In the Maildir. Only one process at a time can hold it.
const JOURNAL: &str = "electt-replies.journal";
/// Mails whose votes are taken together.
const PART: usize = 64;
/// The pause between two looks at the Maildir, and after one at which the station took no votes.
const PAUSE: Duration = Duration::from_secs(1);
const LONG_PAUSE: Duration = Duration::from_secs(10);
/// Replies without a receipt to one address. This ends a loop with a robot that does not say it is
/// one, and a flood at an address that someone has forged.
const MAX_REFUSALS: u32 = 20;
/// Addresses for which those are counted. Past this, the counts begin again.
const MAX_ADDRESSES: usize = 100_000;

/// The votes in a mail, if its plain text and its HTML agree on them.
fn votes_in(mail: &Incoming) -> Result<Vec<TextVote>, TextError> {
    match mail.versions.each_ref().map(|text| TextVote::all_in(text)) {
        [Ok(plain), Ok(html)]
            if plain.len() == html.len()
                && plain.iter().zip(&html).all(|(one, other)| one.says_the_same(other)) =>
        {
            Ok(plain)
        }
        [Ok(_), Ok(_)] => Err(TextError::Ambiguous),
        [Err(error), _] | [_, Err(error)] => Err(error),
    }
}

struct Reader<'a> {
    maildir: Maildir,
    election: String,
    remote: Remote<'a>,
    refusals: HashMap<String, u32>,
    /// The mails whose replies are on their way.
    cast: HashSet<PathBuf>,
}

/// What one look at the Maildir came to.
#[derive(Default)]
struct Look {
    replies: Vec<Reply>,
    /// Votes that have a receipt.
    taken: usize,
    /// Mails that get no reply.
    ignored: usize,
    /// Why some mails must wait.
    delay: Option<String>,
}

impl Reader<'_> {
    fn may_refuse(&mut self, address: &str) -> bool {
        if self.refusals.len() >= MAX_ADDRESSES {
            self.refusals.clear();
        }
        let count = self.refusals.entry(address.to_lowercase()).or_default();
        *count = count.saturating_add(1);
        *count <= MAX_REFUSALS
    }

    async fn cast(&mut self, paths: &[PathBuf], look: &mut Look) -> Result<(), MailError> {
        let (mut mails, mut messages, mut ignored): (Vec<_>, Vec<Message>, Vec<_>) =
            Default::default();
        for path in paths {
            let Some(mail) = self.maildir.read(path)? else { continue };
            match mail.from.clone() {
                Some(from) => {
                    messages.push((Origin::Mail(from.clone()), votes_in(&mail)));
                    mails.push((path, mail.id, from));
                }
                None => ignored.push(path),
            }
        }
        let answers = self.remote.take(&messages).await;
        for ((path, id, from), answers) in mails.into_iter().zip(answers) {
            let passing = answers.iter().filter_map(|a| a.as_ref().err()).find(|why| why.retry);
            let taken = answers.iter().flatten().count();
            if let Some(why) = passing {
                look.delay = Some(format!("the station takes no votes for now ({})", why.error));
            } else if taken > 0 || self.may_refuse(&from) {
                look.taken += taken;
                look.replies.push((path.clone(), letter(&self.election, id, from, &answers)));
                self.cast.insert(path.clone());
            } else {
                ignored.push(path);
            }
        }
        look.ignored += ignored.len();
        ignored.into_iter().try_for_each(|path| self.maildir.put_away(path, Folder::Unanswered))
    }

    async fn look(&mut self) -> Result<Look, MailError> {
        let waiting = self.maildir.waiting()?.into_iter();
        let (cast, new): (Vec<PathBuf>, Vec<PathBuf>) =
            waiting.partition(|p| self.cast.contains(p));
        self.cast = cast.into_iter().collect();
        let mut look = Look::default();
        for paths in new.chunks(PART) {
            self.cast(paths, &mut look).await?;
        }
        Ok(look)
    }

    async fn watch(mut self, outbox: Outbox) -> Result<(), Error> {
        // Each reply here is to a mail that is still in the Maildir's bounded listing.
        let (replies, to_send) = mpsc::channel();
        let sending = thread::Builder::new().spawn(move || outbox.serve(to_send));
        sending.map_err(Error::system("start its threads"))?;
        terminal::say("Reading mail until stopped.");
        let mut said = None;
        loop {
            let look = self.look().await.map_err(TellerError::Mail)?;
            for reply in look.replies {
                let lost = |_| Error::system("send replies")(std::io::ErrorKind::BrokenPipe.into());
                replies.send(reply).map_err(lost)?;
            }
            if let Some(why) = look.delay.as_ref().filter(|_| look.delay != said) {
                terminal::say(format_args!("warning: mail is waiting: {why}"));
            }
            said = look.delay;
            tokio::time::sleep(if said.is_some() { LONG_PAUSE } else { PAUSE }).await;
        }
    }

    async fn once(mut self, mut outbox: Outbox, json: bool) -> Result<(), Error> {
        let Look { replies, taken, ignored, delay } =
            self.look().await.map_err(TellerError::Mail)?;
        outbox.queue = replies;
        let unsent = outbox.send();
        let answered = outbox.done.iter().filter(|folder| **folder == Folder::Answered).count();
        let unanswered = ignored + outbox.done.len() - answered;
        let waiting = self.maildir.waiting().map_err(TellerError::Mail)?.len();
        if json {
            terminal::print_json(&json!({
                "taken": taken, "answered": answered, "unanswered": unanswered, "waiting": waiting,
            }))?;
        } else {
            let taken = plural(taken, "vote");
            terminal::print(&format!(
                "{taken} taken. Mails: {answered} answered, {unanswered} left unanswered, \
                 {waiting} waiting.\n"
            ))?;
        }
        let waits = |why| TellerError::MailWaiting(plural(waiting, "mail"), why).into();
        delay.or(unsent).map_or(Ok(()), |why| Err(waits(why)))
    }
}

pub async fn run(counter: &Counter, args: &Mail, json: bool) -> Result<(), Error> {
    let smtp = match Office::read(&args.election) {
        Err(Error::Codes(CodesError::NoMail(path))) => {
            return Err(
                TellerError::Unusable { path, needs: "a [mail] section, for the replies" }.into()
            );
        }
        office => office?.smtp()?,
    };
    let open = || -> Result<Outbox, MailError> {
        Sender::new(&smtp)?;
        let (maildir, smtp) = (Maildir::open(&args.maildir)?, smtp.clone());
        let journal = Journal::open(&args.maildir.join(JOURNAL))?;
        let mut outbox = Outbox { maildir, journal, smtp, queue: Vec::new(), done: Vec::new() };
        outbox.recover().map(|()| outbox)
    };
    let outbox = open().map_err(TellerError::Mail)?;
    let reader = Reader {
        maildir: outbox.maildir.clone(),
        election: counter.desk.sealed.charter.election.profile.name.to_string(),
        remote: Remote::new(counter, &args.trust)?,
        refusals: HashMap::new(),
        cast: HashSet::new(),
    };
    if args.watch { reader.watch(outbox).await } else { reader.once(outbox, json).await }
}
