//! A constituency's rules, from a command's options.

use electt_crypto::List;
use electt_election::layout::Form;
use electt_wire::body::{
    Caps, Choice, Confirmation, Constituency, Marking, Method, Mode, Name, Prose, ProviderUse,
    Question, Weight,
};
use electt_wire::{ProviderId, StationId};

use crate::args::{Args, millionths, numbered};
use crate::world::profile;
use crate::{Res, World};

pub const CHOICES: &str = "alice/bob/carol";

fn method(args: &mut Args) -> Res<Method> {
    let name = args.text("method", "plurality");
    let mut fraction = |key: &str, default: (u32, u32)| -> Res<(u32, u32)> {
        Ok(args.numbers(key)?.map_or(default, |parts| (parts[0], parts[1])))
    };
    Ok(match name.as_str() {
        "plurality" => Method::Plurality,
        "approval" => Method::Approval,
        "cumulative" => Method::Cumulative,
        "irv" => Method::Irv,
        "stv" => Method::StvScottish,
        "meek" => Method::StvMeek,
        "schulze" => Method::Schulze,
        "question" => Method::Question(Question {
            threshold: fraction("threshold", (1, 2))?,
            least_turnout: fraction("turnout", (0, 1))?,
            strict: args.switch("strict", true)?,
            count_abstentions: args.switch("abstentions", false)?,
        }),
        other => return Err(format!("{other} is no method").into()),
    })
}

impl World {
    pub(super) fn rules(&self, name: &str, args: &mut Args) -> Res<Constituency> {
        let (mut names, withdrawn) = (args.list("choices", CHOICES), args.list("withdrawn", ""));
        names.extend((0..args.number("more_choices")?.unwrap_or(0)).map(|n: u8| format!("c{n}")));
        let mut choices = List::default();
        for name in &names {
            let (withdrawn, statement) = (withdrawn.contains(name), Prose::default());
            choices.push(Choice { name: Name::new(name)?, statement, withdrawn })?;
        }
        let (method, seats) = (method(args)?, args.number("seats")?.unwrap_or(1));
        let ranked =
            matches!(method, Method::Irv | Method::StvScottish | Method::StvMeek | Method::Schulze);
        let most = if ranked || method == Method::Approval {
            (names.len() - withdrawn.len()) as u16
        } else {
            seats
        };
        let marking = Marking {
            least: args.number("least")?.unwrap_or(1),
            most: args.number("most")?.unwrap_or(most.into()),
            ordered: args.switch("ordered", ranked)?,
            repeat: args.switch("repeat", false)?,
            split: args.switch("split", false)?,
            blank: args.switch("blank", false)?,
        };

        let mut providers = List::default();
        for (key, default) in [("providers", "codes"), ("optional", "")] {
            for provider in args.list(key, default) {
                let provider = ProviderId(self.id(&provider));
                providers.push(ProviderUse { provider, mandatory: key == "providers" })?;
            }
        }
        let mut named = List::default();
        for cap in args.list("caps", "") {
            let (station, cap) = numbered(&cap)?;
            named.push((StationId(self.id(station)), cap.ok_or("a cap needs a number")?))?;
        }
        let (pile, revoting) =
            (args.number("pile")?.unwrap_or(100), args.switch("revoting", false)?);
        let (mut profile, parties) = (profile(name), args.list("parties", ""));
        if !parties.is_empty() {
            let entries: Vec<_> = (1..).zip(parties).map(|(n, of)| format!("{n}: {of}")).collect();
            profile.extra.push((Name::new("parties")?, Prose::new(entries.join("; "))?))?;
        }
        Ok(Constituency {
            profile,
            choices,
            none_of_the_above: args.switch("none", false)?,
            write_ins: args.number("write_ins")?.unwrap_or(0),
            blank_lines: args.number("blank_lines")?.unwrap_or(0),
            seats,
            marking,
            method,
            mode: if self.form == Form::Layered {
                Mode::Traceable
            } else {
                Mode::Shuffled { pile }
            },
            paper: args.switch("paper", self.form == Form::Lines && !revoting)?,
            revoting,
            confirmation: match args.text("confirmation", "none").as_str() {
                "none" => Confirmation::None,
                "optional" => Confirmation::Optional,
                "mandatory" => Confirmation::Mandatory,
                other => return Err(format!("{other} is no kind of confirmation").into()),
            },
            weight: match args.text("weight", "1").as_str() {
                "each" => Weight::PerVoter,
                weight => Weight::Fixed(millionths(weight)?),
            },
            caps: Caps {
                overall: args.number("cap")?,
                per_station: args.number("station_cap")?,
                named,
            },
            candidate_quorum: args.number("candidate_quorum")?.unwrap_or(0),
            observer_quorum: args.number("observer_quorum")?.unwrap_or(0),
            stations: self.stations(&args.list("stations", "north"))?,
            providers,
        })
    }
}
