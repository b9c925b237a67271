//! `electt teller mail`: the votes in a Maildir, and a reply to each sender.
//!
//! A mail is cast, then answered, then put away. After a crash it is read again: the station gives
//! the same receipt for the same vote, and the journal keeps a reply from going out twice. Nothing
//! is printed about a single mail, since that would put a time on its vote.

use std::collections::HashMap;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::Duration;

use electt_client::api::ApiError;
use electt_client::text::{FORM, TextError, TextVote};
use electt_mail::{
    Failure, Folder, Incoming, Journal, Letter, MailError, Maildir, Outcome, Sender, Smtp, Status,
};
use serde::Serialize;
use zeroize::Zeroizing;

use super::TellerError;
use super::args::Mail;
use super::counter::{Counter, Taken};
use super::remote::{Answers, Message, Remote};
use super::senders::Origin;
use crate::codes::Office;
use crate::error::Error;
use crate::render::plural;
use crate::terminal;

/// In the Maildir. Only one process at a time can hold it.
const JOURNAL: &str = "electt-replies.journal";
/// Mails whose votes are taken together.
const PART: usize = 64;
/// The pause between two looks at the Maildir.
const PAUSE: Duration = Duration::from_secs(2);
/// The pause after a look that left mail waiting.
const LONG_PAUSE: Duration = Duration::from_secs(60);
/// Replies without a receipt to one address. This ends a loop with a robot that does not say it is
/// one, and a flood at an address that someone has forged.
const MAX_REFUSALS: u32 = 20;
/// Addresses for which those are counted. Past this, the counts begin again.
const MAX_ADDRESSES: usize = 100_000;

#[derive(Default, Serialize)]
struct Summary {
    /// Votes that have a receipt.
    taken: usize,
    answered: usize,
    unanswered: usize,
    waiting: usize,
}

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

fn paragraph(answer: &Result<Taken, ApiError>) -> String {
    match answer {
        Ok(Taken { contest, receipt, .. }) => format!(
            "Your vote in {contest} is received. Keep this receipt; `electt track` follows it into \
             the count:\n\n{}",
            receipt.as_deref().unwrap_or_default()
        ),
        Err(why) => format!("This vote was NOT taken: {why}."),
    }
}

/// It quotes nothing of the mail, not even its subject.
fn letter(election: &str, key: String, address: String, answers: &Answers) -> Letter {
    let mut parts: Vec<String> = answers.iter().map(paragraph).collect();
    if parts.len() > 1 {
        (1..).zip(&mut parts).for_each(|(number, part)| part.insert_str(0, &format!("{number}. ")));
    }
    let verdict = match answers.iter().flatten().count() {
        all if all == answers.len() => "your vote is received",
        0 => "your vote was not taken",
        _ => "not all of your votes were taken",
    };
    if answers.iter().any(Result::is_err) {
        parts.push(format!(
            "To try again, write a new mail that begins with the vote:\n\n{FORM}\n\n\
             Quoted text, attachments and the subject are not read."
        ));
    }
    let (subject, body) = (format!("{election}: {verdict}"), parts.join("\n\n") + "\n");
    Letter { key, name: None, address, subject, body: Zeroizing::new(body) }
}

struct Reader<'a> {
    maildir: Maildir,
    journal: Journal,
    smtp: Smtp,
    election: String,
    remote: Remote<'a>,
    refusals: HashMap<String, u32>,
    summary: Summary,
}

impl Reader<'_> {
    fn put_away(&mut self, path: &Path, folder: Folder) -> Result<(), MailError> {
        self.maildir.put_away(path, folder)?;
        self.summary.waiting -= 1;
        match folder {
            Folder::Answered => self.summary.answered += 1,
            Folder::Unanswered => self.summary.unanswered += 1,
        }
        Ok(())
    }

    fn may_refuse(&mut self, address: &str) -> bool {
        if self.refusals.len() >= MAX_ADDRESSES {
            self.refusals.clear();
        }
        let count = self.refusals.entry(address.to_lowercase()).or_default();
        *count = count.saturating_add(1);
        *count <= MAX_REFUSALS
    }

    /// Casts the votes in these mails, and adds the replies that are due. Gives the reason, if any
    /// must wait.
    async fn cast(
        &mut self,
        paths: &[PathBuf],
        replies: &mut Vec<(PathBuf, Letter)>,
    ) -> Result<Option<String>, MailError> {
        let (mut mails, mut messages): (Vec<_>, Vec<Message>) = Default::default();
        for path in paths {
            let Some(mail) = self.maildir.read(path)? else {
                self.summary.waiting -= 1;
                continue;
            };
            match &mail.from {
                None => self.put_away(path, Folder::Unanswered)?,
                _ if self.journal.status(&mail.id) == Status::Sent => {
                    self.put_away(path, Folder::Answered)?;
                }
                Some(from) => {
                    messages.push((Origin::Mail(from.clone()), votes_in(&mail)));
                    mails.push((path, mail.id, from.clone()));
                }
            }
        }
        let mut delay = None;
        for ((path, id, from), answers) in mails.into_iter().zip(self.remote.take(&messages).await)
        {
            let passing = answers.iter().filter_map(|a| a.as_ref().err()).find(|why| why.retry);
            let taken = answers.iter().flatten().count();
            if let Some(why) = passing {
                delay = Some(format!("the station takes no votes for now ({})", why.error));
            } else if taken > 0 || self.may_refuse(&from) {
                self.summary.taken += taken;
                replies.push((path.clone(), letter(&self.election, id, from, &answers)));
            } else {
                self.put_away(path, Folder::Unanswered)?;
            }
        }
        Ok(delay)
    }

    /// A reply that may or may not have arrived is sent again, under the Message-ID that it had.
    fn answer(&mut self, replies: Vec<(PathBuf, Letter)>) -> Result<Option<String>, MailError> {
        let smtp = self.smtp.clone();
        let (mut sender, mut delay) = (Sender::new(&smtp)?.resend_unknown(true), None);
        for (path, letter) in replies {
            let mut outcome = Outcome::AlreadySent;
            sender.send_all([letter], &mut self.journal, |_, found| {
                outcome = found.clone();
                ControlFlow::Continue(())
            })?;
            match outcome {
                Outcome::Sent | Outcome::AlreadySent => self.put_away(&path, Folder::Answered)?,
                Outcome::Unknown { cause }
                | Outcome::Failed(Failure::Deferred { words: cause }) => {
                    delay = Some(format!("the mail server did not take a reply ({cause})"));
                }
                Outcome::Failed(_) => self.put_away(&path, Folder::Unanswered)?,
            }
        }
        Ok(delay)
    }

    /// Every vote is cast before any reply is sent, so that a slow mail server makes none late.
    async fn look(&mut self) -> Result<(), TellerError> {
        let (waiting, mut replies, mut delay) = (self.maildir.waiting()?, Vec::new(), None);
        self.summary.waiting = waiting.len();
        for paths in waiting.chunks(PART) {
            delay = self.cast(paths, &mut replies).await?.or(delay);
        }
        let unsent = self.answer(replies).unwrap_or_else(|error| Some(error.to_string()));
        match delay.or(unsent) {
            Some(why) => Err(TellerError::MailWaiting(plural(self.summary.waiting, "mail"), why)),
            None => Ok(()),
        }
    }

    async fn watch(&mut self) -> TellerError {
        loop {
            let pause = match self.look().await {
                Ok(()) => PAUSE,
                Err(TellerError::MailWaiting(_, why)) => {
                    terminal::say(format_args!("warning: mail is waiting: {why}"));
                    LONG_PAUSE
                }
                Err(error) => return error,
            };
            tokio::time::sleep(pause).await;
        }
    }
}

pub async fn run(counter: &Counter, args: &Mail, json: bool) -> Result<(), Error> {
    let maildir = Maildir::open(&args.maildir).map_err(TellerError::Mail)?;
    let mut reader = Reader {
        maildir,
        smtp: Office::read(&args.election)?.smtp()?,
        journal: Journal::open(&args.maildir.join(JOURNAL)).map_err(TellerError::Mail)?,
        election: counter.desk.sealed.charter.election.profile.name.to_string(),
        remote: Remote::new(counter, &args.trust)?,
        refusals: HashMap::new(),
        summary: Summary::default(),
    };
    let result = if args.watch {
        terminal::say("Reading mail until stopped.");
        Err(reader.watch().await)
    } else {
        reader.look().await
    };
    let Summary { taken, answered, unanswered, waiting } = reader.summary;
    if json {
        terminal::print_json(&reader.summary)?;
    } else {
        let taken = plural(taken, "vote");
        terminal::print(&format!(
            "{taken} taken. Mails: {answered} answered, {unanswered} left unanswered, {waiting} \
             waiting.\n"
        ))?;
    }
    Ok(result?)
}
