//! The teller's desk and the station's staff.
//!
//! A step that needs the station comes as two calls: one gives the request, and the next takes the
//! answer. `web/pages/teller/counter.ts` makes them in order, and describes their JSON.

mod paper;
mod staff;
mod voter;

use electt_client::api::Submission;
use electt_client::desk::{Candidate, Checked, Desk, DeskError, Entry, Scanned, Search};
use electt_client::paper::PaperCodeError;
use electt_client::staff::{KeyLinkError, Question, TellerLink};
use electt_wasm_shared::{Answer, Problem, from_json, to_json};
use electt_wire::body::Token;
use electt_wire::{Time, encode};
use wasm_bindgen::prelude::wasm_bindgen;

use crate::voter::Booth;

#[wasm_bindgen]
pub struct Teller {
    desk: Desk,
    hand: Hand,
}

/// All that is known of the voter or the paper at the desk.
#[derive(Default)]
struct Hand {
    search: Option<Search>,
    candidates: Vec<Candidate>,
    voter: Option<Checked>,
    sheet: Option<Scanned>,
    token: Option<Token>,
    /// The vote whose receipt is awaited.
    sent: Option<Submission>,
}

fn problem(error: DeskError) -> Problem {
    let name = match error {
        // The pages keep that name for a server of another election.
        DeskError::OtherElection => "ForeignSheet",
        DeskError::TornCode(PaperCodeError::Link) => "ListCode",
        DeskError::TornCode(PaperCodeError::Version(_)) | DeskError::SlipVersion(_) => "NewerCode",
        _ => error.name(),
    };
    Problem::new(name, &error)
}

fn bad_link(error: KeyLinkError) -> Problem {
    Problem::new("BadLink", error)
}

/// What an earlier step left.
fn held<T>(found: Option<T>) -> Answer<T> {
    found.ok_or_else(|| Problem::new("Failed", "a step was left out; start again"))
}

#[wasm_bindgen]
impl Teller {
    /// The key by which the station knows the holder of `link`.
    pub fn key(link: &str) -> Answer<String> {
        Ok(link.parse::<TellerLink>().map_err(bad_link)?.key().public().to_string())
    }

    /// The contests that `booth` must be given before a desk is made from it.
    pub fn contests(booth: &Booth, status: &str) -> Answer<String> {
        to_json(&Desk::contests(&booth.sealed, &from_json(status)?))
    }

    /// Takes those contests out of `booth`. `status` is the answer of `GET /v1/tellers/{key}`.
    #[wasm_bindgen(constructor)]
    pub fn new(booth: &mut Booth, link: &str, status: &str) -> Answer<Self> {
        let mut link: TellerLink = link.parse().map_err(bad_link)?;
        // To a page, its own node has the empty address.
        link.node.clear();
        let listed = booth.sealed.charter.contests.iter();
        let boxes = listed.filter_map(|contest| booth.boxes.remove(&contest.id)).collect();
        let desk = Desk::new(link, booth.sealed.clone(), from_json(status)?, boxes);
        Ok(Self { desk: desk.map_err(problem)?, hand: Hand::default() })
    }

    pub fn station(&self) -> Option<String> {
        let mut stations = self.desk.sealed.charter.stations.iter();
        let own = stations.find(|(id, _)| *id == self.desk.teller.station);
        own.map(|(_, station)| station.profile.name.to_string())
    }

    /// Whether this is a `slip`, the code of a `sheet`, or what a `voter` shows.
    pub fn kind(typed: &str) -> String {
        let kind: &str = match Entry::of(typed) {
            Entry::Slip => "slip",
            Entry::Sheet => "sheet",
            Entry::Voter => "voter",
        };
        kind.to_owned()
    }

    pub fn forget(&mut self) {
        self.hand = Hand::default();
    }
}

impl Teller {
    /// The body of a `POST /v1/desk`. `clock` is the station's.
    fn ask(&self, question: Question, clock: u64) -> Vec<u8> {
        encode(&self.desk.link.sign(question, Time(clock)))
    }
}
