//! The commands of the scripts.
//!
//! Most commands post one message, whether or not its signer may, and print what became of it.
//! *Stages* take many honest steps, print nothing, and fail if one of those is ignored.

mod ceremony;
mod roll;
mod rules;
mod seal;
mod setup;
mod sheet;
mod show;
mod stages;
mod tally;
mod verdict;
mod verify;
mod vote;

use electt_client::ClientError;
use electt_wire::ConstituencyId;
use goldenscript::{Argument, Command, Context, Runner};

pub(crate) use self::sheet::KeptSheet;
pub(crate) use self::tally::Mixing;
pub(crate) use self::vote::Held;
use crate::args::{Args, split};
use crate::{Res, World};

impl World {
    /// Runs commands, one on each line, and returns what they print.
    pub fn play(&mut self, commands: &str) -> Res<String> {
        let lines: Vec<&str> = commands.lines().map(str::trim).collect();
        let input = format!("{}\n---\n", lines.join("\n").trim());
        let script = goldenscript::generate(self, &input)?;
        Ok(script.strip_prefix(&input).ok_or("the commands were not echoed")?.to_owned())
    }

    /// Runs commands as steps of a stage.
    fn honestly(&mut self, commands: &str) -> Res {
        self.as_stage(|world| world.play(commands).map(drop))
    }

    fn as_stage(&mut self, steps: impl FnOnce(&mut Self) -> Res) -> Res {
        let voice = std::mem::take(&mut self.voice);
        self.voice.honest = true;
        let done = steps(self);
        self.voice = voice;
        done
    }

    /// The constituency that the `in` option names.
    fn constituency(&self, args: &mut Args) -> ConstituencyId {
        ConstituencyId(self.id(&args.text("in", "board")))
    }

    fn dispatch(&mut self, command: &str, args: &mut Args) -> Res {
        match command {
            "instances" | "prepare" | "contest" | "draft" | "ceremonies" | "open" | "close"
            | "certify" | "mix" | "count" | "wind_up" | "crowd" => {
                self.as_stage(|world| world.stage(command, args))
            }
            "finish" => {
                self.as_stage(|world| world.stage(command, args))?;
                self.verify()
            }
            "wait" | "outage" => self.pass_time(command, args),
            "last_block" => {
                let ended = self.end_log()?;
                self.answer(if ended { "the log ends" } else { "not yet" });
                Ok(())
            }
            "verify" => self.verify(),
            "show" => self.show(args),

            "bootstrap" | "key" | "profile" | "revoke" | "election" | "hand_over" | "station"
            | "staff" | "provider" | "constituency" | "seat" | "drop" => self.set_up(command, args),
            "seal" => self.post_seal(args),
            "voters" => self.register(args),
            "registry" => self.registry(args),
            "lookup" => self.look_up(args),
            "transport" | "deal" | "complain" | "announce" => self.ceremony(command, args),

            "sheet" => self.post_sheet(args),
            "audit" => self.audit_sheet(args),
            "cast" => self.cast(args),
            "copy" => self.copy(args),
            "strike" => self.strike(args),
            "flush" => self.flush(args),
            "confirm" | "withdraw" => self.confirm(command == "confirm", args),
            "recorded" => self.recorded(args),
            "follow" => self.follow(args),

            "approve" | "object" | "close_early" | "dispute" | "decide" | "expose"
            | "revoke_share" | "transfer" | "custody" => self.member_says(command, args),
            "opening" | "account" | "finished" | "verdict" | "erasure" | "evidence" => {
                self.instance_says(command, args)
            }
            "shuffle" => self.shuffle(args),
            "part" => self.post_part(args),
            "shares" => self.shares(args),
            "result" => self.post_result(args),
            "attest" => self.attest(args),
            _ => Err("there is no such command".into()),
        }
    }

    /// The phase, why the election ended, and which constituencies have failed.
    fn standing(&self) -> Res<String> {
        let status = self.status();
        let mut text = status.phase.to_string();
        text.extend(status.ending.map(|ending| format!(" ({ending:?})")));
        for id in status.constituencies {
            let failed = self.state().standing(id)?.and_then(|standing| standing.failed);
            text.extend(failed.map(|why| format!("; {} failed ({why:?})", self.name(id.0))));
        }
        Ok(text)
    }
}

impl Runner for World {
    type Command = Command;

    fn run(&mut self, command: &Command, _: &Context) -> Res<String> {
        let mut args = Args::of(command);
        let (before, signers) = (self.standing()?, args.take("by"));
        self.voice.offered = args.switch("offer", false)?;
        let mut label = command.clone();
        label
            .args
            .retain(|argument| !matches!(argument, Argument::KeyValue(key, _) if key == "by"));

        let signers = signers.map_or(vec![None], |by| split(&by).into_iter().map(Some).collect());
        let mut standing = before;
        for by in signers {
            let mut args = args.clone();
            self.voice.label = label.to_string();
            if let Some(by) = by {
                self.voice.label += &format!(" by {by}");
                args.set("by", &by);
            }
            match self.dispatch(&command.name, &mut args).map_err(|e| e.downcast::<ClientError>()) {
                Ok(()) => args.finish()?,
                Err(Ok(refusal)) if self.voice.honest => return Err(refusal),
                Err(Ok(refusal)) => self.answer(match *refusal {
                    // Its own words name both fingerprints.
                    ClientError::OtherElection { .. } => "the client sees another election".into(),
                    refusal => format!("the client refuses: {refusal}"),
                }),
                Err(Err(error)) => return Err(error),
            }
            let now = self.standing()?;
            if now != standing && !matches!(command.name.as_str(), "finish") {
                self.say(format!("=> {now}"));
            }
            standing = now;
        }
        Ok(std::mem::take(&mut self.voice.lines).join("\n"))
    }
}
