//! Invitations and reminders by mail.

use std::ops::ControlFlow;

use electt_client::overview::awaited;
use electt_inputs::election::{Handle, Invitee};
use electt_mail::{Journal, Letter, Outcome, Smtp};
use electt_wire::body::Role;
use zeroize::Zeroizing;

use super::OrganiserError;
use super::desk::Desk;
use super::invite::Open;
use crate::error::Error;
use crate::{session, terminal};

const JOURNAL: &str = "invitations.journal";
const DAY_MS: u64 = 24 * 3_600_000;

/// Its address is empty if the file gives none.
pub type Addressed = (Handle, Letter);

pub fn smtp(desk: &Desk) -> Result<Smtp, Error> {
    let mail = desk.file.mail.as_ref().ok_or(OrganiserError::NoMail)?;
    crate::files::smtp(mail, &desk.record.folder)
}

pub fn join_command(invitee: &Invitee, invitation: &str) -> Zeroizing<String> {
    let host = if invitee.role == Role::Instance { " --host YOUR-SERVER-NAME" } else { "" };
    Zeroizing::new(format!("electt join {invitation}{host}"))
}

/// `purpose` is what it is sent only once for.
fn letter(invitee: &Invitee, purpose: &str, subject: String, text: &str) -> Addressed {
    let address = invitee.email.clone().unwrap_or_default();
    let name = invitee.operator.as_ref().unwrap_or(&invitee.name);
    let letter = Letter {
        key: format!("{purpose} {} {address}", invitee.handle),
        name: Some(name.clone()),
        address,
        subject,
        body: Zeroizing::new(format!("Hello {name},\n\n{text}\n")),
    };
    (invitee.handle.clone(), letter)
}

fn today() -> u64 {
    session::now().0 / DAY_MS
}

pub fn invitation(desk: &Desk, open: &Open, as_reminder: bool) -> Addressed {
    let (election, invitee) = (&desk.file.name, &open.invitee);
    let (part, then) = match invitee.role {
        Role::Instance => {
            ("run one of its servers", "Send the organiser the reply that it prints.")
        }
        Role::Registrar => ("make and send its voting codes", "It says what happens next."),
        _ => (
            "hold a key to its ballot box",
            "To keep the key in a terminal instead, paste the link into `electt join`.",
        ),
    };
    let (how, what) = match open.link() {
        Some(link) => ("Open this link on a device that you will keep until the count", link),
        None => ("Install Electt, and run this, as one line", join_command(invitee, &open.text)),
    };
    let text = Zeroizing::new(format!(
        "The organiser of \"{election}\" invites you to {part}.\n\
         {how}:\n\n{}\n\n{then}\n\
         Show the invitation to nobody: whoever has it can take your place.",
        what.as_str(),
    ));
    let key = open.invitation.one_time_key().public();
    let (purpose, word) = match as_reminder {
        true => (format!("reminder {} {key}", today()), "Reminder"),
        false => (format!("invitation {key}"), "Invitation"),
    };
    letter(invitee, &purpose, format!("{word}: {election}"), &text)
}

/// One letter for each task that the log shows to be waiting for someone.
pub fn reminders(desk: &Desk, only: &[Invitee]) -> Result<Vec<Addressed>, Error> {
    let (state, election) = (desk.log.state(), &desk.file.name);
    let (survey, invitees, mut letters) = (desk.survey()?, desk.file.invitees(), Vec::new());
    let nodes = electt_client::invitation::server_urls(&state)?;
    for awaited in awaited(&state)? {
        let is_theirs = |i: &&Invitee| survey.ids.entities.get(&i.handle) == Some(&awaited.entity);
        let invitee = invitees.iter().find(is_theirs);
        let Some(invitee) = invitee.filter(|i| only.is_empty() || only.contains(i)) else {
            continue;
        };
        let (task, until) = (awaited.task, awaited.until.map(|time| desk.file.show_time(time)));
        let until = until.map(|time| format!(", by {time}")).unwrap_or_default();
        let command = if invitee.role == Role::Instance { "doctor" } else { "status" };
        let mut how = format!("Run this where you joined:\n\nelectt {command}");
        if let Some(node) = nodes.first().filter(|_| invitee.role == Role::Member) {
            how = format!(
                "Open this in the browser in which you joined:\n\n{node}/member\n\n\
                 If you joined in a terminal, run `electt status` there."
            );
        }
        let mut text = format!("\"{election}\" is waiting for you to {task}{until}.\n{how}");
        if let Some(fingerprint) = desk.log.fingerprint() {
            text += &format!("\n\nThe election's fingerprint is\n{fingerprint}");
        }
        // Each step of making the keys is a task of its own.
        let mut steps = Vec::new();
        for contest in survey.admitted.get(&invitee.handle).iter().flat_map(|own| &own.seats) {
            let quorums = state.quorums(*contest)?;
            steps.extend(quorums.holder(awaited.entity).map(|(g, ..)| (g.attempt, g.step() as u8)));
        }
        let purpose = format!("reminder {} {task} {}", today(), electt_wire::hash_bytes(&steps));
        letters.push(letter(invitee, &purpose, format!("Reminder: {election}"), &text));
    }
    Ok(letters)
}

/// Returns whom it mailed. A letter that an earlier run sent is not sent again.
pub fn send(desk: &mut Desk, smtp: &Smtp, mail: Vec<Addressed>) -> Result<Vec<Handle>, Error> {
    let path = desk.session.home.path().join(JOURNAL);
    let mut journal = Journal::open(&path).map_err(OrganiserError::Mail)?;
    if mail.is_empty() {
        desk.done.push("Nobody needs a letter now.".to_owned());
    }
    let (mail, unaddressed): (Vec<_>, Vec<_>) =
        mail.into_iter().partition(|(_, letter)| !letter.address.is_empty());
    for (handle, _) in unaddressed {
        desk.done.push(format!("{handle} has no email in the file; reach them some other way."));
    }
    let (handles, letters): (Vec<Handle>, Vec<Letter>) = mail.into_iter().unzip();
    let (mut handles, mut mailed) = (handles.into_iter(), Vec::new());
    let on_each = |letter: &Letter, outcome: &Outcome| {
        let Some(handle) = handles.next() else { return ControlFlow::Break(()) };
        let whom = format!("{handle} <{}>", letter.address);
        match outcome {
            Outcome::Sent => {
                desk.done.push(format!("Mailed {whom}."));
                mailed.push(handle);
            }
            Outcome::AlreadySent => desk.done.push(format!("{whom} already has this letter.")),
            Outcome::Unknown { cause } => terminal::say(format_args!("{whom}: unsure: {cause}")),
            Outcome::Failed(failure) => terminal::say(format_args!("{whom}: {failure}")),
        }
        ControlFlow::Continue(())
    };
    // A second copy of an invitation does no harm, and a lost one holds everybody up.
    let summary = electt_mail::Sender::new(smtp)
        .and_then(|sender| sender.resend_unknown(true).send_all(letters, &mut journal, on_each))
        .map_err(OrganiserError::Mail)?;
    match summary.failed + summary.unknown {
        0 => Ok(mailed),
        count => Err(OrganiserError::NotMailed(count).into()),
    }
}
