//! Replies to votes by mail. A mail is put away only once its reply has left, or never can.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::mpsc::Receiver;
use std::thread;
use std::time::Duration;

use electt_client::api::ApiError;
use electt_client::text::FORM;
use electt_mail::{
    Failure, Folder, Journal, Letter, MailError, Maildir, Outcome, Sender, Smtp, Status,
};
use zeroize::Zeroizing;

use super::counter::Taken;
use super::remote::Answers;
use crate::terminal;

/// The pause after replies that the mail server did not take.
const PAUSE: Duration = Duration::from_secs(60);

/// A mail, and the reply to it.
pub type Reply = (PathBuf, Letter);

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
pub fn letter(election: &str, key: String, address: String, answers: &Answers) -> Letter {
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

pub struct Outbox {
    pub maildir: Maildir,
    pub journal: Journal,
    pub smtp: Smtp,
    pub queue: Vec<Reply>,
    /// Where each mail has gone.
    pub done: Vec<Folder>,
}

impl Outbox {
    /// Puts away the mails that were answered just before a crash, so that they are not read again.
    pub fn recover(&mut self) -> Result<(), MailError> {
        for path in self.maildir.waiting()? {
            let mail = self.maildir.read(&path)?;
            if mail.is_some_and(|mail| self.journal.status(&mail.id) == Status::Sent) {
                self.maildir.put_away(&path, Folder::Answered)?;
                self.done.push(Folder::Answered);
            }
        }
        Ok(())
    }

    /// Leaves in the queue what is to be tried again, and says why. A reply that may or may not
    /// have arrived is among those, and keeps its Message-ID.
    pub fn send(&mut self) -> Option<String> {
        let mut sender = match Sender::new(&self.smtp) {
            Ok(sender) => sender.resend_unknown(true),
            Err(error) => return Some(error.to_string()),
        };
        let (mut delay, mut stopped) = (None, None);
        let mut try_one = |(path, letter): &Reply| -> Result<bool, MailError> {
            let mut outcome = Outcome::AlreadySent;
            sender.send_all([letter.clone()], &mut self.journal, |_, found| {
                outcome = found.clone();
                ControlFlow::Continue(())
            })?;
            let folder = match outcome {
                Outcome::Sent | Outcome::AlreadySent => Folder::Answered,
                Outcome::Unknown { .. } | Outcome::Failed(Failure::Deferred { .. }) => {
                    delay = Some("the mail server did not take every reply".to_owned());
                    return Ok(false);
                }
                Outcome::Failed(_) => Folder::Unanswered,
            };
            self.maildir.put_away(path, folder)?;
            self.done.push(folder);
            Ok(true)
        };
        self.queue.retain(|reply| {
            stopped.is_some()
                || !try_one(reply).unwrap_or_else(|error| {
                    stopped = Some(error.to_string());
                    false
                })
        });
        stopped.or(delay)
    }

    /// Sends replies as they come, until no more can.
    pub fn serve(mut self, replies: Receiver<Reply>) {
        loop {
            if self.queue.is_empty() {
                let Ok(reply) = replies.recv() else { return };
                self.queue.push(reply);
            }
            // New replies go before those that have failed.
            self.queue.splice(..0, replies.try_iter());
            if let Some(why) = self.send() {
                terminal::say(format_args!("warning: replies are waiting: {why}"));
                thread::sleep(PAUSE);
            }
            self.done.clear();
        }
    }
}
