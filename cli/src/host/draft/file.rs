//! The `election.toml` that says what a draft says.

use std::fmt::Display;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use toml::{Table, Value};

use super::{Contest, Draft, Mail, Needs, Person, SignOn, Way};

const DAY_MS: u64 = 24 * 3_600_000;
const HEADING: &str =
    "# Written by `electt host`, which replaces any change that is made here.\n\n";

type Entry<'a> = (&'a str, Option<Value>);

/// What was left empty is left out, so that it is reported as missing or takes its default.
fn text(text: &str) -> Option<Value> {
    Some(text.trim()).filter(|text| !text.is_empty()).map(Value::from)
}

/// Is written even if empty, where leaving it out would silently give a default.
fn needed(text: &str) -> Option<Value> {
    Some(text.trim().into())
}

fn server_name(number: impl Display) -> Entry<'static> {
    ("name", Some(format!("Server {number}").into()))
}

fn flag(is_set: bool) -> Option<Value> {
    Some(is_set.into())
}

fn time(ms: Option<u64>) -> Option<Value> {
    let moment = Timestamp::from_second(i64::try_from(ms? / 1000).ok()?).ok()?;
    moment.to_string().parse().ok().map(Value::Datetime)
}

/// Sections are written one by one, since their order has a meaning and a table sorts its keys.
fn section(file: &mut String, name: &str, entries: &[Entry]) {
    if !name.is_empty() {
        file.push_str(&format!("\n[{name}]\n"));
    }
    for (key, value) in entries {
        file.extend(value.iter().map(|value| format!("{key} = {value}\n")));
    }
}

impl Contest {
    fn write(&self, file: &mut String, way: Way) {
        let is_question = self.method == "question";
        let hold_keys = self.hold_keys && way == Way::Others && !is_question;
        let choices = self.choices.iter().map(|choice| {
            let email = text(&choice.email).filter(|_| hold_keys);
            let name = needed(&choice.name);
            let entries =
                [("name", name), ("statement", text(&choice.statement)), ("email", email)];
            let filled = entries.into_iter().filter_map(|(key, v)| Some((key.to_owned(), v?)));
            Value::Table(filled.collect::<Table>())
        });
        let choices = Some(Value::Array(choices.collect()));
        let mut entries = vec![
            ("name", needed(&self.name)),
            ("description", text(&self.description)),
            ("method", text(&self.method)),
            ("weight", text("roll").filter(|_| self.weighted)),
        ];
        if is_question {
            entries.extend([
                ("options", choices),
                ("threshold", text(&self.threshold)),
                ("turnout", self.turnout.map(|share| format!("{share}%").into())),
            ]);
        } else {
            entries.extend([
                ("seats", Some(i64::from(self.seats).into())),
                ("candidates", choices),
                ("candidates_hold_keys", flag(hold_keys)),
                ("none_of_the_above", flag(self.none_of_the_above)),
                ("write_ins", Some(self.write_ins.into())),
                ("max_marks", self.max_marks.map(Value::from)),
            ]);
        }
        section(file, &format!("contests.contest-{}", self.id), &entries);
    }
}

impl SignOn {
    fn write(&self, file: &mut String) {
        let mandatory = || ("mandatory", flag(self.needs != Needs::Either));
        if self.needs != Needs::SignOn {
            section(file, "providers.code", &[("name", text("Voting code")), mandatory()]);
        }
        let entries = [
            ("kind", text("oidc")),
            ("name", text(&self.name)),
            ("issuer", text(&self.issuer)),
            ("client_id", text(&self.client_id)),
            mandatory(),
        ];
        section(file, "providers.sso", &entries);
    }
}

impl Mail {
    fn write(&self, file: &mut String) {
        let entries = [
            ("from", text(&self.from)),
            ("host", text(&self.host)),
            ("port", self.port.map(|port| i64::from(port).into())),
            ("security", text(&self.security)),
            ("user", text(&self.user)),
            ("per_minute", self.per_minute.map(Value::from)),
        ];
        section(file, "mail", &entries);
    }
}

impl Draft {
    pub fn to_toml(&self, mail: Option<&Mail>) -> String {
        let (mut file, is_club) = (HEADING.to_owned(), self.way == Way::Club);
        let entries = [
            ("name", text(&self.name)),
            ("description", text(&self.description)),
            ("organiser", text(&self.organiser)),
            ("timezone", text(&self.timezone).filter(|_| TimeZone::get(&self.timezone).is_ok())),
            ("opens", time(self.opens)),
            ("closes", time(self.closes)),
            ("failure", text("constituency")),
            ("early_close", flag(self.early_close || is_club)),
        ];
        section(&mut file, "", &entries);
        self.contests.iter().for_each(|contest| contest.write(&mut file, self.way));
        if is_club {
            // Nobody waits for these, and the laptop may stay shut for weeks after the close.
            let after = |days| time(self.closes.map(|closes| closes.saturating_add(days * DAY_MS)));
            let late = [("flush", after(28)), ("disputes", after(29)), ("verdict", after(30))];
            section(&mut file, "deadlines", &late);
            section(&mut file, "observers.laptop", &[("name", text("The organiser's computer"))]);
        } else {
            for Person { id, name, email } in &self.observers {
                let entries = [("name", needed(name)), ("email", text(email))];
                section(&mut file, &format!("observers.{id}"), &entries);
            }
            for Person { id, name, email } in &self.operators {
                let entries = [server_name(id), ("operator", needed(name)), ("email", text(email))];
                section(&mut file, &format!("servers.{id}"), &entries);
            }
            self.sign_on.iter().for_each(|sign_on| sign_on.write(&mut file));
        }
        for number in 1..=self.own_servers() {
            let operator = text(&self.organiser).or(text("The organiser"));
            let entries = [server_name(number), ("operator", operator)];
            section(&mut file, &format!("servers.{number}"), &entries);
        }
        mail.iter().for_each(|mail| mail.write(&mut file));
        file
    }
}
