//! `electt seal`.

use electt_wire::Reason;
use electt_wire::body::Body;
use serde_json::json;

use super::args::Seal;
use super::desk::Desk;
use super::missing::missing;
use super::{OrganiserError, local, servers, split};
use crate::error::Error;
use crate::render::{Page, plural};
use crate::session::{SECRET_NAME, SessionError, confirm};
use crate::terminal;

/// How often a seal is made anew, after the log has ignored one.
const MAX_RETRIES: u32 = 3;

pub async fn seal(args: &Seal) -> Result<(), Error> {
    let output = &args.common.output;
    Desk::with(&args.common, async |desk| {
        let mut retries: u32 = 0;
        while desk.log.fingerprint().is_none() {
            split::hold_to_manifest(&desk.session, &desk.file)?;
            desk.settle().await?;
            if desk.record.handed_over {
                desk.log.wait_until(servers::CEREMONY_TIME, servers::keys_are_made).await?;
            }
            if !missing(desk)?.is_empty() {
                desk.report(output, json!({"fingerprint": null}))?;
                return Err(OrganiserError::Incomplete.into());
            }
            let charter = desk.log.state().draft_charter()?.ok_or(OrganiserError::Incomplete)?;
            summarise(desk)?;
            let question =
                "After the seal nobody can change any of this, and your key is erased. Seal?";
            confirm(question, args.yes)?;
            match desk.post(&[Body::Seal { charter: charter.hash() }]).await {
                Err(Error::Session(SessionError::Ignored {
                    reason: reason @ (Reason::WrongCharter | Reason::RivalSeal),
                    ..
                })) if retries < MAX_RETRIES => {
                    retries += 1;
                    terminal::say(format_args!("The seal was ignored: {reason}. Trying again."));
                }
                posted => posted?,
            }
        }
        let fingerprint = desk.log.fingerprint().ok_or(OrganiserError::Incomplete)?;
        desk.session.remember(&desk.log)?;
        local::erase_key(&args.common.home).await?;
        desk.session.vault.erase(SECRET_NAME)?;
        if output.json {
            return desk.report(output, json!({"fingerprint": fingerprint}));
        }
        let mut page = Page::new(terminal::width());
        page.paragraph("The election is sealed, and your key is erased.");
        page.field("Fingerprint", fingerprint);
        page.gap();
        page.paragraph(format!(
            "Next: make the fingerprint public. The key holders run `electt approve` by {}; \
             `electt invite --remind` asks them to. Then run `electt codes send`.",
            desk.file.show_time(desk.file.deadlines.approval)
        ));
        terminal::print(&page.finish())
    })
    .await
}

fn summarise(desk: &Desk) -> Result<(), Error> {
    let (state, file, survey) = (desk.log.state(), &desk.file, desk.survey()?);
    terminal::say(format_args!("{} closes on {}.", file.name, file.show_time(file.deadlines.end)));
    for contest in &file.contests {
        let Some(&id) = survey.contests.get(&contest.key) else { continue };
        let voters = plural(state.standing(id)?.unwrap_or_default().voters, "voter");
        let holders: usize = state.quorums(id)?.0.iter().map(|group| group.holders.len()).sum();
        let mut line = format!("- {}: {voters}, {}", contest.name, plural(holders, "key holder"));
        let left_out = state.left_out(id)?;
        if !left_out.is_empty() {
            line += &format!(", and no key for {}", left_out.join(", "));
        }
        terminal::say(line);
    }
    Ok(())
}
