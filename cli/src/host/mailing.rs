//! The page's mail. The password comes with each order, and reaches only the command that sends.

use electt_inputs::election;
use electt_wire::Time;
use serde::Deserialize;
use serde_json::Value;

use super::HostError;
use super::conductor::Conductor;
use super::draft::Mail;
use crate::cast::ORGANISER;
use crate::error::Error;
use crate::session;

const DAY_MS: u64 = 24 * 3_600_000;

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Letters {
    Test {
        to: String,
    },
    Invitations,
    /// Reminds the key holders and operators who are awaited.
    Awaited,
    Codes,
    /// Reminds those who have not voted, at most once a day.
    Reminder,
    Resend {
        id: String,
        to: Option<String>,
    },
}

impl Conductor<'_> {
    pub fn set_mail(&self, mail: Mail) -> Result<(), Error> {
        let (store, anchor) = (&self.shared.store, self.shared.live().anchor);
        let text = self.started()?.draft.to_toml(Some(&mail));
        election::parse(text.as_bytes(), anchor.unwrap_or(Time(0))).map_err(|found| {
            let words = found.0.iter().map(|problem| {
                format!("{}: {}", problem.key.as_deref().unwrap_or_default(), problem.message)
            });
            HostError::Mistakes(words.collect::<Vec<_>>().join("; "))
        })?;
        store.change(|saved| {
            saved.mail = Some(mail);
            store.write_files(saved, None)
        })
    }

    /// Gives what the command printed, which lists any letters that failed.
    pub async fn mail(&self, letters: Letters, password: &str) -> Result<Value, Error> {
        self.shared.live().mailing = true;
        let sent = self.send(letters, password).await;
        self.shared.live().mailing = false;
        sent
    }

    async fn send(&self, letters: Letters, password: &str) -> Result<Value, Error> {
        let roll = self.started()?.draft.roll;
        let organiser = |arguments| self.step(ORGANISER, arguments).args(["--json"]);
        let codes = |what| {
            let step = self.step(ORGANISER, &["codes", what, "--json"]);
            step.args(roll.format().arguments())
        };
        if matches!(letters, Letters::Invitations | Letters::Awaited) {
            // These take the settings from the file as it was published.
            self.publish().await?;
        }
        let step = match letters {
            Letters::Test { to } => {
                self.cast.homeless(ORGANISER, &["codes", "test", "--json", "--", &to])
            }
            Letters::Invitations => organiser(&["invite", "--send"]),
            Letters::Awaited => organiser(&["invite", "--remind"]),
            Letters::Codes => codes("send").args([roll.file_name()]),
            Letters::Reminder => {
                let round = format!("--round={}", session::now().0 / DAY_MS);
                codes("remind").args([&round, roll.file_name()])
            }
            Letters::Resend { id, to } => codes("resend")
                .args(to.map(|to| format!("--to={to}")))
                .args(["--yes", "--", &id, roll.file_name()]),
        };
        let (output, ended) = step.env("ELECTT_SMTP_PASSWORD", password).outcome().await?;
        if output["failures"].is_array() { Ok(output) } else { ended.map(|()| output) }
    }
}
