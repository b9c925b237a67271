//! What a sheet tells its voter.

use electt_wire::body::{Confirmation, Constituency, Marking, Method};

use super::SheetJob;

/// As in "one box" and "2 to 5 boxes".
fn amount(least: u32, most: u32, one: &str, many: &str) -> String {
    match (least, most) {
        (_, 1) => format!("one {one}"),
        (1, _) => format!("up to {most} {many}"),
        _ if least == most => format!("exactly {most} {many}"),
        _ => format!("{least} to {most} {many}"),
    }
}

/// How to fill in the boxes. It goes on the marking part, and so names no choice.
pub(super) fn how_to_mark(marking: Marking, choices: usize) -> String {
    let Marking { least, most, .. } = marking;
    let choices = u32::try_from(choices).unwrap_or(u32::MAX);
    let boxes = amount(least, most.min(choices), "box", "boxes");
    let mut text = if marking.repeat {
        let votes = amount(least, most, "vote", "votes");
        format!("Write in each box how many votes you give it. Give {votes} in all.")
    } else if marking.ordered {
        format!("Number {boxes}: 1 for your first choice, 2 for your second, and so on.")
    } else {
        format!("Put a cross in {boxes}.")
    };
    if marking.split {
        text += " Your weight is shared out among your marks.";
    }
    if marking.blank {
        text += " You may leave all empty.";
    }
    text
}

pub(super) fn seats(rules: &Constituency) -> Option<String> {
    match (rules.method, rules.seats) {
        (Method::Question(_), _) => None,
        (_, 1) => Some("One is to be elected.".to_owned()),
        (_, seats) => Some(format!("{seats} are to be elected.")),
    }
}

pub(super) const HAND_IN: &str = "Tear off along the dashed line, and hand in only this part.";

pub(super) const MIXED: &str = "The names are not printed on this sheet. Scan the code below with \
    your phone: it shows the name that belongs to each label. Then mark the boxes by their labels. \
    Every sheet has its own order, so use no other sheet's list.";

/// The private part's footer, a paragraph at a time.
pub(super) fn private(job: &SheetJob) -> Vec<&'static str> {
    let keep = "Every sheet has its own order. Whoever sees this part can learn your vote: show it \
        to nobody.";
    let scan = match job.mixed {
        true => "After voting, scan the code again to see the marks that were recorded.",
        false => {
            "After voting, scan the code to see the marks that were recorded. To audit the sheet \
             instead, scan it first, compare the order, and ask for a fresh one."
        }
    };
    let confirm =
        job.needs_confirming || job.ballot_box.rules.confirmation == Confirmation::Mandatory;
    let confirm = confirm.then_some("Your vote counts only if you also confirm it there.");
    [keep, scan].into_iter().chain(confirm).collect()
}
