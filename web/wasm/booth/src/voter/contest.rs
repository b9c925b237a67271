//! A contest, and marks in it, as a page shows them.

use electt_client::BallotBox;
use electt_client::invitation::field;
use electt_election::layout::{Mark, Pick};
use electt_wasm_shared::{Answer, from_json, to_json};
use electt_wire::body::{Choice, Confirmation, Marks, Method, Mode};
use serde_json::{Value, json};
use wasm_bindgen::prelude::wasm_bindgen;

use super::{Booth, answer};

#[wasm_bindgen]
extern "C" {
    /// The browser's own composition, to Unicode's form NFC.
    #[wasm_bindgen(js_namespace = ["String", "prototype", "normalize"], js_name = call)]
    fn normalize(text: &str) -> String;
}

/// A choice's number, or a name that is written in.
pub fn pick_json(pick: &Pick) -> Value {
    match pick {
        Pick::Choice(at) => json!(at),
        Pick::WriteIn(name) => json!(name),
    }
}

pub fn marks_json(marks: &[Mark]) -> Value {
    marks.iter().map(|mark| json!({ "pick": pick_json(&mark.pick), "count": mark.count })).collect()
}

/// Public marks, as `GET /v1/sheets` gives them.
pub fn marked_json(marks: &Marks) -> Value {
    let counts = marks.counts.iter().copied().chain(std::iter::repeat(1));
    marks.positions.iter().zip(counts).map(|mark| json!(mark)).collect()
}

/// Marks that the contest's rules allow.
pub fn read_marks(ballot_box: &BallotBox, json: &str) -> Answer<Vec<Mark>> {
    #[derive(serde::Deserialize)]
    struct Given {
        pick: Value,
        count: u32,
    }
    let mut marks: Vec<Mark> = Vec::new();
    for Given { pick, count } in from_json::<Vec<Given>>(json)? {
        let pick = match pick.as_str() {
            Some(typed) => ballot_box.composed_write_in(&normalize(typed))?,
            None => Pick::Choice(from_json(&pick.to_string())?),
        };
        marks.push(Mark { pick, count });
    }
    ballot_box.layout.check_vote(&marks)?;
    Ok(marks)
}

#[wasm_bindgen]
impl Booth {
    /// Checks a contest's terms against the charter, and describes them.
    #[wasm_bindgen(js_name = addContest)]
    pub fn add_contest(&mut self, terms: &str) -> Answer<String> {
        let ballot_box = self.sealed.ballot_box(answer(terms)?)?;
        let (rules, marking) = (&ballot_box.rules, ballot_box.rules.marking);
        let choice = |choice: &Choice| {
            let (name, statement) = (choice.name.as_str(), choice.statement.as_str());
            json!({ "name": name, "statement": statement, "withdrawn": choice.withdrawn })
        };
        let described = to_json(&json!({
            "id": ballot_box.constituency,
            "name": rules.profile.name.as_str(),
            "description": field(&rules.profile, "description").unwrap_or_default(),
            "choices": rules.choices.iter().map(choice).collect::<Value>(),
            "noneOfTheAbove": rules.none_of_the_above,
            "writeIns": rules.write_ins,
            "seats": rules.seats,
            "question": matches!(rules.method, Method::Question(_)),
            "marking": {
                "least": marking.least, "most": marking.most, "ordered": marking.ordered,
                "repeat": marking.repeat, "split": marking.split, "blank": marking.blank,
            },
            "traceable": rules.mode == Mode::Traceable,
            "revoting": rules.revoting,
            "confirmation": match rules.confirmation {
                Confirmation::None => "none",
                Confirmation::Optional => "optional",
                Confirmation::Mandatory => "mandatory",
            },
        }));
        self.boxes.insert(ballot_box.constituency, ballot_box);
        described
    }

    /// The choices' numbers, in the order in which this voter sees them.
    pub fn order(&self, contest: &str, voter: &str) -> Answer<Vec<u8>> {
        Ok(self.ballot_box(contest.parse()?)?.shown_to(voter.parse()?))
    }

    /// A typed name, in the form that is counted.
    #[wasm_bindgen(js_name = writeIn)]
    pub fn write_in(&self, contest: &str, typed: &str) -> Answer<String> {
        let ballot_box = self.ballot_box(contest.parse()?)?;
        to_json(&pick_json(&ballot_box.composed_write_in(&normalize(typed))?))
    }
}
