//! What the conductor does next. Each answer follows from the log and the home, never from the last.

use electt_election::state::Phase;

use super::draft::{LAPTOP, Way};
use super::shared::{Health, Live, Task};
use super::store::Started;
use super::watch::{Stage, Standing};

/// Until the servers keep the log.
pub fn at_first(started: &Started, live: &Live) -> Option<Task> {
    let runs = |handle| matches!(live.servers.get(handle), Some(Health::Running));
    let own = || started.servers.iter();
    if own().any(|server| server.reply.is_some() && !runs(&server.handle)) {
        None
    } else if !started.published {
        Some(Task::Publish)
    } else if own().len() > 0 && own().all(|server| server.reply.is_some()) {
        Some(Task::Admit)
    } else if live.invitations.is_none() {
        Some(Task::Invite)
    } else {
        (own().len() > 0).then_some(Task::Servers)
    }
}

pub fn on_log(started: &Started, standing: &Standing, live: &Live) -> Option<Task> {
    let is_club = started.draft.way == Way::Club;
    let laptop = standing.people.iter().find(|person| is_club && person.handle == LAPTOP);
    let is_awaited = laptop.is_some_and(|laptop| laptop.awaited);
    let has_joined = standing.people.iter().any(|person| person.stage == Stage::Joined);
    match standing.overview.phase {
        Phase::Setup if !started.published => Some(Task::Publish),
        Phase::Setup if live.invitations.is_none() => Some(Task::Invite),
        Phase::Setup if !started.imported => Some(Task::Roll),
        Phase::Setup if has_joined => Some(Task::Admit),
        Phase::Setup => match laptop?.stage {
            Stage::Uninvited => Some(Task::Invite),
            Stage::Invited => Some(Task::Join),
            _ if is_awaited => Some(Task::Keys),
            _ => Some(Task::Seal),
        },
        Phase::Approval if is_awaited => Some(Task::Approve),
        Phase::Voting if started.counting => Some(Task::Close),
        Phase::Flush | Phase::Review if started.counting && is_awaited => Some(Task::Certify),
        _ => standing.overview.finished.then_some(Task::Save),
    }
}
