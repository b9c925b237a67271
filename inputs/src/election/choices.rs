//! A contest's candidates or options.
//!
//! Someone who stands in two contests should be invited once and keep one recovery sheet. So a
//! candidate's handle comes from the name, unless an `id` tells two namesakes apart.

use std::collections::BTreeMap;

use electt_election::layout::NONE_OF_THE_ABOVE;
use electt_regions::parties::SEPARATOR;
use electt_wire::limits::MAX_CHOICES;

use super::model::{Choice, Handle};
use super::table::{KEY_FIX, Table, Value, is_key, slug};

const CANDIDATE_KEYS: &[&str] =
    &["name", "statement", "email", "holds_key", "withdrawn", "id", "party"];
const OPTION_KEYS: &[&str] = &["name", "statement", "withdrawn"];
const ANSWERS: [&str; 3] = ["Yes", "No", "Abstain"];

/// Those met so far, in all contests.
#[derive(Default)]
pub(super) struct Candidates {
    /// The line and the address of each.
    holders: BTreeMap<Handle, (usize, Option<String>)>,
    parties: Parties,
}

/// How each party was first spelled. Its seats are added up under that very text.
#[derive(Default)]
pub(super) struct Parties(BTreeMap<String, String>);

impl Parties {
    pub fn meet(&mut self, item: &Value, choice: &Choice) {
        let Some(party) = &choice.party else { return };
        let known = self.0.entry(folded(party)).or_insert_with(|| party.clone());
        if known != party {
            let message = format!("the party \"{party}\" is \"{known}\" further up");
            item.report(message, "Spell it one way.");
        }
    }
}

fn party(value: &Value) -> Option<String> {
    let name = value.name()?;
    if name.contains(SEPARATOR) {
        return value.refuse("a party's name cannot hold a semicolon", "Use a comma.");
    }
    Some(name)
}

fn plain(name: String) -> Choice {
    Choice {
        name,
        statement: String::new(),
        withdrawn: false,
        party: None,
        email: None,
        holder: None,
    }
}

fn id(value: &Value) -> Option<String> {
    let id = value.str()?;
    is_key(id).then(|| id.to_lowercase()).or_else(|| value.refuse("this cannot be an id", KEY_FIX))
}

fn choice(value: &Value, keys: &[&'static str], mut holds_key: bool) -> Option<Choice> {
    let (mut choice, mut own_id) = (plain(String::new()), None);
    if value.raw().is_table() {
        let table = value.table(keys)?;
        choice.statement = table.prose("statement");
        choice.withdrawn = table.flag("withdrawn", false);
        choice.email = table.email();
        choice.party = table.get("party").and_then(party);
        holds_key = table.flag("holds_key", holds_key) && !choice.withdrawn;
        own_id = table.get("id").and_then(id);
        choice.name = table.need("name", "\"Ana Silva\"")?.name()?;
    } else {
        choice.name = value.name()?;
    }
    if holds_key {
        let id = own_id.unwrap_or_else(|| slug(&choice.name));
        if id.is_empty() {
            let fix = "Write { name = \"...\", id = \"a-short-word\" }.";
            return value.refuse("no handle can be made from this name", fix);
        }
        choice.holder = Some(Handle::new("candidate", &id));
    }
    Some(choice)
}

/// Names that a voter could not tell apart are equal here.
pub(super) fn folded(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

impl Candidates {
    pub fn read(&mut self, table: &Table, question: bool, none_of_the_above: bool) -> Vec<Choice> {
        let hold_keys = table.flag("candidates_hold_keys", true);
        let (value, keys, hold_keys) = match (table.get("candidates"), table.get("options")) {
            (Some(value), options) => {
                if let Some(options) = options {
                    options.report("a contest has candidates or options, not both", "Keep one.");
                }
                if question {
                    let fix =
                        "List its answers as options, or leave them out for Yes, No, Abstain.";
                    value.report("a question has no candidates", fix);
                }
                (value, CANDIDATE_KEYS, hold_keys)
            }
            (None, Some(value)) => (value, OPTION_KEYS, false),
            (None, None) if question => return ANSWERS.map(|name| plain(name.into())).to_vec(),
            (None, None) => return Vec::new(),
        };
        let items = value.list();
        if items.len() > MAX_CHOICES {
            value.report(
                format!("there are {} of these", items.len()),
                format!("List at most {MAX_CHOICES}."),
            );
        }
        let mut choices: Vec<(usize, Choice)> = Vec::new();
        for item in items.iter().take(MAX_CHOICES) {
            let Some(choice) = choice(item, keys, hold_keys) else { continue };
            let name = folded(&choice.name);
            let holder = |other: &Choice| other.holder.is_some() && other.holder == choice.holder;
            if let Some((line, _)) = choices.iter().find(|(_, other)| folded(&other.name) == name) {
                let message = format!("\"{}\" is already listed, on line {line}", choice.name);
                item.report(
                    message,
                    "Remove one, or write the names so that voters can tell them apart.",
                );
            } else if let Some((line, _)) = choices.iter().find(|(_, other)| holder(other)) {
                let message = format!(
                    "\"{}\" would share a key with the candidate on line {line}",
                    choice.name
                );
                item.report(
                    message,
                    "Give each an id of their own: { name = \"...\", id = \"...\" }.",
                );
            } else if none_of_the_above && name == folded(NONE_OF_THE_ABOVE) {
                item.report("none_of_the_above adds this choice already", "Remove it here.");
            } else {
                self.meet(item, &choice);
            }
            choices.push((item.line, choice));
        }
        choices.into_iter().map(|(_, choice)| choice).collect()
    }

    fn meet(&mut self, item: &Value, choice: &Choice) {
        self.parties.meet(item, choice);
        let Some(handle) = &choice.holder else { return };
        let (line, known) = self.holders.entry(handle.clone()).or_insert((item.line, None));
        match (&known, &choice.email) {
            (Some(known), Some(email)) if !known.eq_ignore_ascii_case(email) => item.report(
                format!("\"{}\" also stands on line {line}, with another address", choice.name),
                "If they are one person, use one address. If not, give one of them an id.",
            ),
            (None, Some(email)) => (*line, *known) = (item.line, Some(email.clone())),
            _ => {}
        }
    }
}
