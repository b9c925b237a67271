//! Follows the log, and tells where the election and each invitee stand. It holds no secret.

use std::path::Path;

use electt_election::State;
use electt_election::state::CeremonyStep;
use electt_inputs::election::{ElectionFile, Invitee};
use electt_wire::EntityId;
use electt_wire::body::Role;
use serde::Serialize;

use crate::error::Error;
use crate::organiser::{Record, Survey};
use crate::session::{Connection, Person, Session};
use electt_client::overview::{Overview, awaited};

/// What the organiser's home says.
pub struct Book {
    pub record: Record,
    file: ElectionFile,
    person: Person,
}

#[derive(Default)]
pub struct Watch {
    /// `None` until the election is published.
    pub book: Option<Book>,
    connection: Option<Connection>,
}

#[derive(Clone, Serialize)]
pub struct Standing {
    #[serde(flatten)]
    pub overview: Overview,
    pub people: Vec<Attendee>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Stage {
    Uninvited,
    Invited,
    Joined,
    Admitted,
    LeftOut,
}

#[derive(Clone, Serialize)]
pub struct Attendee {
    pub handle: String,
    name: String,
    pub stage: Stage,
    /// The election waits for their next step, their approval or their verdict.
    pub awaited: bool,
    /// Which of the three steps of making the keys that is.
    step: Option<u8>,
    /// Their key, or that of their invitation.
    pub entity: Option<EntityId>,
}

impl Book {
    /// Holds the home's lock for a moment, so no command may be running there.
    pub fn read(home: &Path) -> Result<Self, Error> {
        let session = Session::open(home)?;
        let (record, file) = Record::load(&session.home)?;
        Ok(Self { record, file, person: session.person })
    }

    fn people(&self, state: &State) -> Result<Vec<Attendee>, Error> {
        let (survey, awaited) = (Survey::new(state, &self.file)?, awaited(state)?);
        let mut people = Vec::new();
        for Invitee { handle, name, role, .. } in self.file.invitees() {
            let (admitted, invited) =
                (survey.ids.entities.get(&handle), survey.invited.get(&handle));
            let (mut holds, mut step) = (role != Role::Member, None);
            for seat in survey.admitted.get(&handle).iter().flat_map(|own| &own.seats) {
                let quorums = state.quorums(*seat)?;
                let Some((group, _, holder)) = admitted.and_then(|id| quorums.holder(*id)) else {
                    continue;
                };
                let steps = [CeremonyStep::Transport, CeremonyStep::Deal, CeremonyStep::Announce];
                let due =
                    (1..).zip(steps).find(|(_, s)| *s == group.step() && group.awaits(holder));
                (holds, step) = (true, step.or(due.map(|(number, _)| number)));
            }
            let is_seated = survey.admitted.get(&handle).is_some_and(|own| !own.seats.is_empty());
            let stage = match (admitted, invited) {
                (Some(_), _) if is_seated && !holds => Stage::LeftOut,
                (Some(_), _) => Stage::Admitted,
                _ if self.record.left_out.contains(&handle) => Stage::LeftOut,
                (None, Some((_, key))) if key.own_profile.is_some() => Stage::Joined,
                (None, Some(_)) => Stage::Invited,
                (None, None) => Stage::Uninvited,
            };
            people.push(Attendee {
                handle: handle.as_str().to_owned(),
                name,
                stage,
                awaited: awaited.iter().any(|awaited| Some(&awaited.entity) == admitted),
                step,
                entity: admitted.or(invited.map(|(id, _)| id)).copied(),
            });
        }
        Ok(people)
    }
}

impl Watch {
    /// `None` until the servers keep the log. `own` are the URLs of this computer's servers.
    pub async fn look(&mut self, own: &[String]) -> Result<Option<Standing>, Error> {
        let Some(book) = self.book.as_ref().filter(|book| book.record.handed_over) else {
            return Ok(None);
        };
        let Person { log, nodes, fingerprint, .. } = &book.person;
        let connection = match &mut self.connection {
            Some(connection) => connection.sync().await.map(|()| connection)?,
            none => none
                .insert(Connection::open(&[own, nodes].concat(), Some(*log), *fingerprint).await?),
        };
        let state = connection.state();
        Ok(Some(Standing { overview: Overview::of(&state, *log)?, people: book.people(&state)? }))
    }
}
