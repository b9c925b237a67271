//! A station's staff, and the paper that passes through its tellers' hands.

use electt_client::api::{ApiError, Submission};
use electt_client::paper::Printed;
use electt_client::staff::{
    BundleReader, DeskAnswer, Elector, Order, PaperState, Question, StaffAnswer, StaffLink, Stage,
    StationStatus, TellerLink,
};
use electt_crypto::List;
use electt_node::core::{Call, Reply};
use electt_node::host::Secrets;
use electt_wire::body::*;
use electt_wire::{Fingerprint, Message, Reason, Time};

use crate::conduct::{CHOICE, assert_refused};
use crate::election::{Open, Plan, VOTERS};
use crate::sim::{BOOT, Sim, key, seed};
use crate::tellers::{ANN, BOB, on_paper};

#[track_caller]
pub fn assert_named<T: std::fmt::Debug>(answer: Result<T, ApiError>, name: &str) {
    assert_eq!(answer.unwrap_err().error, name);
}

impl Sim {
    pub fn staff_link(&self, i: usize) -> StaffLink {
        let kept = self.nodes[i].vault.get(StaffLink::SECRET_NAME).unwrap().unwrap();
        StaffLink::from_secret(String::new(), &kept).unwrap()
    }

    #[track_caller]
    pub fn order(&mut self, i: usize, order: Order) -> Result<StaffAnswer, ApiError> {
        let reply = self.call(i, Call::Staff(self.staff_link(i).sign(order, self.clock(i))))?;
        let Reply::Staff(answer) = reply else { panic!("{reply:?}") };
        Ok(answer)
    }

    #[track_caller]
    pub fn station(&mut self, i: usize) -> StationStatus {
        let Ok(StaffAnswer::Status(status)) = self.order(i, Order::Status) else { panic!() };
        *status
    }

    /// Prints a sheet from each of these seeds, and lodges them with node `i`.
    #[track_caller]
    pub fn print<const N: usize>(
        &mut self,
        open: &Open,
        i: usize,
        seeds: [usize; N],
    ) -> [Printed; N] {
        let printed = seeds.map(|n| open.ballot_box(self).print(&seed(n), false).unwrap());
        let sheets = List::collect(printed.iter().map(|one| one.made.sheet.clone())).unwrap();
        self.order(i, Order::Sheets(sheets)).unwrap();
        printed
    }

    /// The parts of the bundle of node `i`, as a reader of its file finds them.
    #[track_caller]
    pub fn bundle(&mut self, i: usize) -> Vec<Message> {
        let Ok(StaffAnswer::Bundle { mut head, batches }) = self.order(i, Order::Bundle) else {
            panic!()
        };
        for number in batches {
            let Ok(StaffAnswer::Batch(batch)) = self.order(i, Order::Batch(number)) else {
                panic!()
            };
            head += &batch;
        }
        let file = hex::decode(head).unwrap();
        let mut reader = BundleReader::new(file.as_slice()).unwrap();
        let batches: Vec<Message> = std::iter::from_fn(|| reader.next_batch().unwrap()).collect();
        [batches, reader.head().notices.to_vec()].concat()
    }

    fn question(&mut self, open: &Open, i: usize, by: usize, question: Question) -> DeskReply {
        let link =
            TellerLink { node: String::new(), fingerprint: open.fingerprint, secret: seed(by) };
        let reply = self.call(i, Call::Desk(link.sign(question, self.clock(i))))?;
        let Reply::Desk(answer) = reply else { panic!("{reply:?}") };
        Ok(answer)
    }

    #[track_caller]
    pub fn state_of(&mut self, open: &Open, i: usize, sheet: &Printed) -> PaperState {
        let question = Question::Papers(sheet.made.casting_key.public());
        let Ok(DeskAnswer::Papers(papers)) = self.question(open, i, ANN, question) else {
            panic!()
        };
        assert_eq!(papers.len(), 1);
        papers[0].state
    }

    fn elector(&mut self, open: &Open, i: usize, voter: usize) -> Elector {
        let question = Question::Elector(open.constituency, key(voter).public());
        let Ok(DeskAnswer::Elector(found)) = self.question(open, i, ANN, question) else {
            panic!()
        };
        found
    }

    /// Printed, issued, spoiled, recorded, rejected and revoked, as the log has them.
    pub fn reconciled(&self, open: &Open) -> [u64; 6] {
        let line = self.state(BOOT, |state| state.reconciliation(open.station).unwrap()).remove(0);
        let (issued, spoiled) = (line.issued.unwrap(), line.spoiled.unwrap());
        [line.printed, issued, spoiled, line.recorded, line.rejected, line.revoked]
    }
}

type DeskReply = Result<DeskAnswer, ApiError>;

/// The steps at the first station, on printed sheets.
impl Open {
    pub fn token(&self, sim: &Sim, by: usize, voter: usize, sheet: &Printed) -> Token {
        let id = sim.entity(by);
        let via = Via { station: self.station, teller: Some(id) };
        let mut token = self.sign_vote(sim, key(voter), &sheet.made, Marks::default(), via).token;
        token.issuer = Some((id, key(by).sign(&token.issuer_digest(self.fingerprint, id))));
        token
    }

    pub fn issue(&self, sim: &Sim, by: usize, voter: usize, sheet: &Printed) -> Submission {
        Submission::Issued { token: Box::new(self.token(sim, by, voter, sheet)) }
    }

    /// The submissions of a paper as a vote, and as rejected. Unless `marked`, it is blank.
    pub fn enter(&self, sim: &Sim, token: Token, sheet: &Printed, marked: bool) -> [Submission; 2] {
        let (ballot_box, teller) = (self.ballot_box(sim), sim.entity(ANN));
        let marks = marked.then(|| ballot_box.marks(sheet.list(), &CHOICE).unwrap());
        let via = Via { station: self.station, teller: Some(teller) };
        let vote = ballot_box.cast(token, marks.unwrap_or_default(), via, &sheet.made.casting_key);
        let (votes, none) = ([vote.clone()].into(), List::default());
        let signature = Register::sign(self.fingerprint, teller, &key(ANN), votes, none).signature;
        let vote = Box::new(vote);
        let rejected = Submission::Rejected { vote: vote.clone(), teller, signature };
        [Submission::Vote { sheet: None, vote, teller: Some((teller, signature)) }, rejected]
    }

    /// Ann issues the sheet to the voter, and registers it.
    #[track_caller]
    pub fn vote_on(&self, sim: &mut Sim, i: usize, voter: usize, sheet: &Printed) {
        assert_eq!(sim.submit(i, &self.issue(sim, ANN, voter, sheet)), Ok(None));
        let [vote, _] = self.enter(sim, self.token(sim, ANN, voter, sheet), sheet, true);
        assert!(sim.submit(i, &vote).unwrap().is_some());
    }
}

#[test]
fn only_its_own_staff_give_an_instance_orders_and_not_with_an_old_request() {
    let mut sim = Sim::brisk(1, 3);
    let open = sim.open_as(&Plan { stations: vec![(1..3, None)], ..Plan::small() });
    let link = sim.staff_link(1);
    let close = |link: &StaffLink, at: Time| Call::Staff(link.sign(Order::Close, at));
    assert_named(sim.call(2, close(&link, sim.now)), "NotStaff");
    assert_named(sim.call(BOOT, close(&link, sim.now)), "NotAStation");
    let other = StaffLink { fingerprint: Fingerprint::default(), ..sim.staff_link(1) };
    assert_named(sim.call(1, close(&other, sim.now)), "NotStaff");
    let overheard = link.sign(Order::Status, sim.now);
    let mut changed = overheard.clone();
    changed.order = Order::Close;
    assert_named(sim.call(1, Call::Staff(changed)), "NotStaff");
    sim.pass(121_000);
    assert_named(sim.call(1, Call::Staff(overheard)), "Stale");
    let stranger = Question::Elector(open.constituency, key(110).public());
    assert_refused(sim.question(&open, 1, ANN, stranger), Reason::UnknownTeller);

    sim.restart(1);
    assert_eq!(sim.staff_link(1).reveal(), link.reveal());
    assert_eq!([1, 2].map(|i| sim.station(i).stage), [Stage::Open; 2]);
}

#[test]
fn an_overheard_question_is_soon_of_no_use() {
    let (mut sim, caster) = (Sim::new(5, 2), key(1).public());
    let open = sim.open_as(&Plan { rules: on_paper, ..Plan::small() });
    sim.hire(1, ANN);
    let link = TellerLink { node: String::new(), fingerprint: open.fingerprint, secret: seed(ANN) };
    let mut overheard = link.sign(Question::Papers(caster), sim.clock(1));
    sim.call(1, Call::Desk(overheard.clone())).unwrap();
    sim.pass(121_000);
    assert_named(sim.call(1, Call::Desk(overheard.clone())), "Stale");
    overheard.time = sim.clock(1);
    assert_refused(sim.call(1, Call::Desk(overheard)), Reason::BadTellerSignature);
}

#[test]
fn a_teller_is_added_only_with_the_log_and_revoked_without_it() {
    let mut sim = Sim::brisk(2, 3);
    let open =
        sim.open_as(&Plan { stations: vec![(2..3, None)], rules: on_paper, ..Plan::small() });
    let add = |sim: &mut Sim| sim.staff_link(2).teller(&sim.station(2), "Cy").unwrap();
    sim.hire(2, ANN);
    sim.cut_off(2);
    let (first, order) = add(&mut sim);
    assert_named(sim.order(2, order.clone().unwrap()), "NeedsLog");
    let taken = open.paper(&sim, ANN, key(110)).1;
    let receipt = sim.submit(2, &taken);
    let ann = sim.entity(ANN);
    for _ in 0..2 {
        sim.order(2, Order::RevokeTeller(ann)).unwrap();
        assert_refused(sim.submit(2, &open.paper(&sim, ANN, key(111)).1), Reason::RevokedSigner);
        let question = Question::Elector(open.constituency, key(110).public());
        assert_refused(sim.question(&open, 2, ANN, question), Reason::RevokedSigner);
        assert_eq!(sim.submit(2, &taken), receipt);
        sim.restart(2);
    }
    assert_refused(sim.order(2, Order::RevokeTeller(sim.entity(1))), Reason::UnknownTeller);

    sim.reconnect(2);
    sim.until(|sim| sim.state(BOOT, |state| state.entity(ann).unwrap().unwrap().revoked));
    for _ in 0..2 {
        assert!(matches!(sim.order(2, order.clone().unwrap()), Ok(StaffAnswer::Posted(_))));
    }
    sim.until(|sim| sim.state(2, |state| state.entity_id(first.key().public()).unwrap()).is_some());
    let (again, order) = add(&mut sim);
    assert_eq!((again.reveal(), order), (first.reveal(), None));
    let cy = sim.station(2).tellers.remove(0);
    assert_eq!((cy.name.as_str(), cy.open), ("Cy", true));
    sim.order(2, Order::RevokeTeller(cy.id)).unwrap();
    let (anew, order) = add(&mut sim);
    assert!(anew.reveal() != first.reveal() && order.is_some());

    sim.reach(sim.deadlines().end);
    assert!(sim.finish(&open, 1).ignored.is_empty());
}

#[test]
fn a_station_accounts_for_its_paper_whether_or_not_the_log_has_the_sheets() {
    for offline in [false, true] {
        let mut sim = Sim::brisk(3, 3);
        let stations = vec![(2..3, None)];
        let open = sim.open_as(&Plan { stations, rules: on_paper, ..Plan::small() });
        sim.hire(2, ANN);
        sim.hire(2, BOB);
        if offline {
            sim.cut_off(2);
        }
        let [torn, second, blank, mended, wrong, spare] = sim.print(&open, 2, [1, 2, 3, 4, 5, 6]);
        sim.print(&open, 2, [1, 6]);
        let mut forged = spare.made.sheet.clone();
        forged.content.sheet_key = key(7).public();
        assert_refused(sim.order(2, Order::Sheets([forged].into())), Reason::BadSheetProof);
        sim.pass(2_000);
        assert_eq!(sim.station(2).sheets, if offline { 6 } else { 0 });

        // Bob gives a voter a sheet, and then another. Ann registers it.
        for sheet in [&torn, &second, &second] {
            assert_eq!(sim.submit(2, &open.issue(&sim, BOB, 110, sheet)), Ok(None));
            sim.restart(2);
        }
        assert_eq!(sim.elector(&open, 2, 110).issued, Some(second.made.id));
        assert_named(sim.submit(2, &open.issue(&sim, BOB, 111, &second)), "SheetIssued");
        let mut stolen = open.token(&sim, BOB, 111, &spare);
        stolen.entries[0].signature = key(112).sign(&spare.made.id.0);
        let id = sim.entity(BOB);
        stolen.issuer = Some((id, key(BOB).sign(&stolen.issuer_digest(open.fingerprint, id))));
        let stolen = Submission::Issued { token: Box::new(stolen) };
        assert_refused(sim.submit(2, &stolen), Reason::BadIdentitySignature);
        let enter = |sim: &Sim, voter, sheet, marked| {
            open.enter(sim, open.token(sim, BOB, voter, sheet), sheet, marked)
        };
        assert_named(sim.submit(2, &enter(&sim, 110, &torn, true)[0]), "SheetSpoiled");
        let [vote, rejected] = enter(&sim, 110, &second, true);
        assert_named(sim.submit(2, &rejected), "MarksAreSound");
        assert!(sim.submit(2, &vote).unwrap().is_some());
        assert_refused(sim.submit(2, &open.issue(&sim, BOB, 110, &spare)), Reason::AlreadyVoted);

        // A blank paper is rejected, and its voter votes on another.
        sim.submit(2, &open.issue(&sim, BOB, 111, &blank)).unwrap();
        let [vote, rejected] = enter(&sim, 111, &blank, false);
        assert_refused(sim.submit(2, &vote), Reason::TooFewMarks);
        for _ in 0..2 {
            assert_eq!(sim.submit(2, &rejected), Ok(None));
            assert!(sim.submit(2, &vote).is_err());
            assert_refused(
                sim.submit(2, &enter(&sim, 111, &blank, true)[0]),
                Reason::SheetRejected,
            );
            sim.pass(2_000);
        }
        let found = sim.elector(&open, 2, 111);
        assert_eq!((found.voted, found.issued), (false, None));
        open.vote_on(&mut sim, 2, 111, &mended);

        // A postal vote issues its own token. It was entered wrongly.
        let token = Token { issuer: None, ..open.token(&sim, ANN, 112, &wrong) };
        sim.submit(2, &open.enter(&sim, token, &wrong, true)[0]).unwrap();
        sim.submit(2, &open.revocation(&sim, ANN, wrong.made.id)).unwrap();

        sim.restart(2);
        let states = [&torn, &second, &blank, &wrong, &spare].map(|s| sim.state_of(&open, 2, s));
        use PaperState::*;
        assert_eq!(states, [Spoiled, Used, Rejected, Revoked, Unused]);
        assert!(sim.elector(&open, 2, 110).voted && !sim.elector(&open, 2, VOTERS.end - 1).voted);
        let account = sim.station(2).account.remove(0);
        assert_eq!((account.issued, account.spoiled), (5, 1));

        sim.reconnect(2);
        sim.reach(sim.deadlines().end);
        sim.finish(&open, 2);
        assert_eq!(sim.reconciled(&open), [6, 5, 1, 3, 1, 1]);
    }
}
