//! How the vote went, as far as the log shows before the count: what a member certifies.

use electt_client::ClientError;
use electt_election::State;
use electt_election::state::{Dismissal, DisputeRecord, Disputed};
use electt_wire::body::{Answer, GroupId};
use electt_wire::{DisputeId, Reason};

use super::contest::{Contest, key_of, name_of, station_name};
use super::summary;
use crate::render::{Page, paper, plural};

type Written = Result<(), ClientError>;

/// A dispute is shown by this many digits of its ID: too many for anyone to make a look-alike.
pub const SHORT_ID: usize = 16;

pub fn outcome(record: &DisputeRecord) -> &'static str {
    match record.upheld {
        None => "open",
        Some(true) => "carried",
        Some(false) => "dropped",
    }
}

pub fn answer_word(answer: Answer) -> &'static str {
    match answer {
        Answer::Agree => "agree",
        Answer::Disagree => "disagree",
        Answer::Exclude => "exclude",
        Answer::Waive => "waive",
    }
}

fn dismissal(how: Dismissal) -> &'static str {
    match how {
        Dismissal::Waived => "waived: its recorded votes count",
        Dismissal::Excluded => "excluded: its votes do not count",
        Dismissal::Leaked => "excluded as a leak, with the voters that it identified",
    }
}

/// Turnout, and how each station ended.
pub fn contest(page: &mut Page, state: &State, contest: &Contest) -> Written {
    let (status, standing) = (state.status()?, &contest.standing);
    page.heading(&contest.name());
    let voters = plural(standing.voters, "voter");
    page.field("Turnout", format_args!("{} of {voters}", standing.voted));
    if standing.votes > standing.voted {
        page.field("Voted again", plural(standing.votes - standing.voted, "time"));
    }
    for id in &contest.rules.stations {
        let record = state.station(*id)?.ok_or(Reason::UnknownStation)?;
        let end = match standing.dismissed.get(id) {
            Some(how) => dismissal(*how),
            None if status.unclosed.contains(id) => "not closed",
            None => "closed",
        };
        let profile = &record.station.profile;
        page.field("Station", format_args!("{} ({}): {end}", profile.name, key_of(profile)));
        let late = match record.late_votes {
            0 => "none".to_owned(),
            late => format!("{late}, in all its contests, reached the log after it was to close"),
        };
        page.field("  late votes", late);
        if let Some(figures) =
            state.reconciliation(*id)?.iter().find(|line| line.constituency == contest.id)
        {
            page.field("  paper", paper(figures));
        }
    }
    if let Some(why) = standing.failed {
        page.field("Failed", why);
    }
    Ok(())
}

/// What the log holds against anyone.
pub fn faults(page: &mut Page, state: &State) -> Written {
    summary::faults(page, state)?;
    for (teller, votes) in state.revoked_tellers_with_votes()? {
        let (name, votes) = (name_of(state, teller)?, plural(votes, "vote"));
        let words = format!("{name} ({teller}) has {votes} that reached the log after revocation");
        page.field("Teller", words);
    }
    Ok(())
}

/// What a dispute would do, without cutting any list short.
pub fn proposal(page: &mut Page, state: &State, about: &Disputed) -> Written {
    let dispute = match about {
        Disputed::Proposal(dispute) => dispute,
        Disputed::UnclosedStation(station) => {
            let name = station_name(state, *station)?;
            page.field("  about", format_args!("{name} did not close in time."));
            page.field("  waive", "keeps its recorded votes");
            page.field("  exclude", "drops them, and the voters that it identified");
            return Ok(());
        }
    };
    for &(station, leaks) in &dispute.stations {
        let mut words = format!("the station {}", station_name(state, station)?);
        let key = state.group(GroupId::StationIdentity(station))?;
        if leaks > 0 {
            words += &format!(", with {} suspected of leaking", plural(leaks, "server"));
        }
        if key.is_some_and(|key| leaks >= key.threshold) {
            words += ", and so every voter whom its key identifies";
        }
        page.field("  excludes", words);
    }
    for &teller in &dispute.tellers {
        page.field("  excludes", format_args!("the teller {} ({teller})", name_of(state, teller)?));
    }
    dispute
        .voters
        .iter()
        .for_each(|voter| page.field("  excludes", format_args!("the voter {voter}")));
    page.field("  because", dispute.reason.as_str().replace('\n', " "));
    Ok(())
}

pub fn dispute(page: &mut Page, state: &State, id: DisputeId, record: &DisputeRecord) -> Written {
    let stands = match record.upheld {
        None => "still open",
        Some(true) => "carried by a quorum",
        Some(false) => "dropped without effect",
    };
    page.gap();
    page.field("Dispute", format_args!("{id:.SHORT_ID$}, {stands}"));
    match &record.about {
        Disputed::UnclosedStation(id) if record.upheld.is_some() => {
            let standing = state.standing(record.constituency)?.unwrap_or_default();
            let name = station_name(state, *id)?;
            let end = standing.dismissed.get(id).map_or("closed", |how| dismissal(*how));
            page.field("  about", format_args!("{name} did not close in time. It is now {end}."));
        }
        about => proposal(page, state, about)?,
    }
    for (member, answer) in &record.answers {
        page.field(&format!("  {}", answer_word(*answer)), name_of(state, *member)?);
    }
    Ok(())
}
