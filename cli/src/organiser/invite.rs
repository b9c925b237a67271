//! `electt invite`.

use electt_client::invitation::{Invitation, Invited};
use electt_election::state::Phase;
use electt_inputs::election::Invitee;
use electt_wire::body::Role;
use electt_wire::printable;
use serde_json::json;
use zeroize::Zeroizing;

use super::args::Invite;
use super::desk::Desk;
use super::{OrganiserError, letters};
use crate::error::Error;
use crate::terminal;

pub struct Open {
    pub invitee: Invitee,
    pub invitation: Invitation,
    pub text: Zeroizing<String>,
}

impl Open {
    /// Where a candidate or an observer accepts it in a browser.
    pub fn link(&self) -> Option<Zeroizing<String>> {
        let node = self.invitation.nodes.first()?;
        let link = || [node.trim_end_matches('/'), "/member#", &self.text].concat().into();
        (self.invitation.kind == Invited::Member).then(link)
    }
}

pub async fn invite(args: &Invite) -> Result<(), Error> {
    let output = &args.common.output;
    Desk::with(&args.common, async |desk| {
        let named = args.handles.iter().map(|handle| desk.invitee(handle));
        let named = named.collect::<Result<Vec<_>, _>>()?;
        let smtp = (args.send || args.remind).then(|| letters::smtp(desk)).transpose()?;
        let mut open = Vec::new();
        if !args.remind || desk.log.state().status()?.phase == Phase::Setup {
            desk.settle().await?;
            open = unanswered(desk, &named).await?;
        }
        let Some(smtp) = smtp else { return print(desk, args, &open) };
        let mut mail: Vec<_> =
            open.iter().map(|open| letters::invitation(desk, open, args.remind)).collect();
        if args.remind {
            mail.extend(letters::reminders(desk, &named)?);
        }
        let mailed = letters::send(desk, &smtp, mail)?;
        desk.report(output, json!({"mailed": mailed}))
    })
    .await
}

/// The invitations that can be answered now and have not been, each ready for use.
async fn unanswered(desk: &mut Desk, named: &[Invitee]) -> Result<Vec<Open>, Error> {
    let (survey, mut open, mut bodies) = (desk.survey()?, Vec::new(), Vec::new());
    for invitee in desk.file.invitees() {
        let (handle, is_named) = (&invitee.handle, named.contains(&invitee));
        let is_server = invitee.role == Role::Instance;
        let joined = survey.admitted.contains_key(handle)
            || survey.invited.get(handle).is_some_and(|(_, key)| key.own_profile.is_some());
        let early = !is_server && !desk.record.handed_over;
        if !is_named {
            if !named.is_empty() || joined || early || desk.record.left_out.contains(handle) {
                continue;
            }
        } else if early {
            return Err(OrganiserError::ServersFirst(handle.to_string()).into());
        } else if joined {
            desk.done.push(format!("{handle} has joined; revoke them first to invite them anew."));
            continue;
        } else if desk.record.left_out.remove(handle) {
            desk.save()?;
        }
        let invitation = desk.invitation(&invitee)?;
        if !is_server {
            bodies.extend(desk.announcement(&invitation)?);
        }
        open.push(Open { text: invitation.reveal()?, invitee, invitation });
    }
    desk.post(&bodies).await?;
    Ok(open)
}

fn print(desk: &mut Desk, args: &Invite, open: &[Open]) -> Result<(), Error> {
    let output = &args.common.output;
    if output.json {
        let entry = |open: &Open| {
            let Invitee { handle, name, email, .. } = &open.invitee;
            json!({
                "handle": handle, "name": name, "email": email,
                "invitation": open.text, "link": open.link(),
            })
        };
        let invitations: Vec<_> = open.iter().map(entry).collect();
        return desk.report(output, json!({"invitations": invitations}));
    }
    for open @ Open { invitee, text, .. } in open {
        let email = invitee.email.as_ref().map(|email| format!(" <{email}>")).unwrap_or_default();
        let who = invitee.operator.as_ref().unwrap_or(&invitee.name);
        let heading = printable(&format!("{}: {who}{email}", invitee.handle));
        let command = letters::join_command(invitee, text);
        let ways = Zeroizing::new(match open.link() {
            Some(link) => ["  In a browser:  ", &link, "\n  In a terminal: ", &command].concat(),
            None => ["  ", &command].concat(),
        });
        terminal::print(&Zeroizing::new([&heading, "\n", &ways, "\n\n"].concat()))?;
    }
    desk.done.push(match open {
        [] => "Nobody is waiting for an invitation.".to_owned(),
        _ => "Give each their own, privately: whoever has it can take their place.".to_owned(),
    });
    desk.report(output, json!({}))
}
