//! One contest's figures, with every digit.

use electt_paper::{Column, Label};
use electt_tally::{
    Action, Amount, ContestResult, Method, Question, QuestionResult, SchulzeResult, Stage, Tie,
};

use super::page::Page;
use super::{list, plural};

/// Official Scottish reports print this many decimals.
const SCOTTISH_DECIMALS: usize = 5;

pub fn write(page: &mut Page, count: &ContestResult) {
    let mut facts = vec![method(count.method).to_owned()];
    facts.extend(count.question.is_none().then(|| plural(count.seats, "seat")));
    facts.push(plural(count.ballots, "valid ballot"));
    facts.push(format!("{} blank", count.blank));
    facts.extend(count.quota.map(|quota| format!("quota {quota}")));
    page.paragraph(facts.join(", "));

    match &count.schulze {
        Some(figures) => schulze(page, count, figures),
        None if count.stages.is_empty() => totals(page, count),
        None => stages(page, count),
    }
    page.gap();
    for lot in &count.lots {
        let at = if count.stages.is_empty() {
            String::new()
        } else {
            format!(" at stage {}", lot.stage)
        };
        let fate = match lot.tie {
            Tie::Seat => "be elected",
            Tie::Exclusion => "be excluded",
            Tie::Surplus => "go first",
        };
        let (tied, drawn) = (names(count, &lot.tied), names(count, &lot.drawn));
        page.field("Lot", format_args!("{tied} tied {}{at}. Drawn to {fate}: {drawn}.", lot.tie));
    }
    page.gap();
    if let (Method::Question(rule), Some(figures)) = (count.method, &count.question) {
        question(page, rule, figures);
        page.field("Result", if count.passed == Some(true) { "Passed" } else { "Not passed" });
    } else if count.elected.is_empty() {
        page.field("Elected", "nobody");
    } else {
        for (at, elected) in count.elected.iter().enumerate() {
            page.field(if at == 0 { "Elected" } else { "" }, name(count, *elected));
        }
    }
}

fn method(method: Method) -> &'static str {
    match method {
        Method::Plurality => "Plurality",
        Method::Approval => "Approval",
        Method::Cumulative => "Cumulative voting",
        Method::Irv => "Instant runoff",
        Method::StvScottish => "Scottish STV",
        Method::StvMeek => "Meek STV",
        Method::Schulze => "Schulze",
        Method::Question(_) => "Question",
    }
}

fn name(count: &ContestResult, number: u16) -> &str {
    let at = usize::from(number).checked_sub(1);
    at.and_then(|at| count.candidates.get(at)).map_or("?", String::as_str)
}

/// As a list, by their numbers from 1.
pub fn names(count: &ContestResult, numbers: &[u16]) -> String {
    list(&numbers.iter().map(|number| name(count, *number)).collect::<Vec<&str>>())
}

/// Each candidate's number and name, and then the labels of further rows.
fn labels(count: &ContestResult, more: &[&str]) -> Vec<Label> {
    let digits = count.candidates.len().to_string().len();
    let candidates = (1u16..).zip(&count.candidates).map(|(number, name)| {
        let note = if count.withdrawn.contains(&number) { " (withdrawn)" } else { "" };
        Label { lead: format!("{number:digits$} "), text: format!("{name}{note}") }
    });
    let unnumbered = |text: &&str| Label { lead: " ".repeat(digits + 1), text: (*text).to_owned() };
    candidates.chain(more.iter().map(unnumbered)).collect()
}

/// The decimals that the longest of these needs, so that all can line up on the point.
fn decimals<'a>(amounts: impl IntoIterator<Item = &'a Amount>) -> usize {
    let of = |amount: &Amount| amount.to_string().split_once('.').map(|(_, tail)| tail.len());
    amounts.into_iter().filter_map(of).max().unwrap_or(0)
}

/// A figure in each row, starred in the rows of those `elected`.
fn figures(heading: &str, amounts: &[Amount], decimals: usize, elected: &[u16]) -> Column {
    let cell = |(number, amount): (u16, &Amount)| {
        format!("{amount:.decimals$}{}", if elected.contains(&number) { '*' } else { ' ' })
    };
    Column { heading: format!("{heading} "), cells: (1..).zip(amounts).map(cell).collect() }
}

fn totals(page: &mut Page, count: &ContestResult) {
    let elected: &[u16] = if count.question.is_some() { &[] } else { &count.elected };
    let totals = &count.first_preferences;
    page.table(&labels(count, &[]), &[figures("Votes", totals, decimals(totals), elected)]);
}

/// Totals or first preferences, with no word of who won.
pub fn first_marks(page: &mut Page, count: &ContestResult) {
    let heading = if count.method.is_ranked() { "First preferences" } else { "Votes" };
    let totals = &count.first_preferences;
    page.table(&labels(count, &[]), &[figures(heading, totals, decimals(totals), &[])]);
}

fn stages(page: &mut Page, count: &ContestResult) {
    // Only Meek's quota changes from stage to stage.
    let meek = count.method == Method::StvMeek;
    let amounts = |stage: &Stage| -> Vec<Amount> {
        let below = [stage.non_transferable].into_iter().chain(meek.then_some(stage.quota));
        stage.totals.iter().copied().chain(below).collect()
    };
    let table: Vec<Vec<Amount>> = count.stages.iter().map(amounts).collect();
    let least = if count.method == Method::StvScottish { SCOTTISH_DECIMALS } else { 0 };
    let decimals = decimals(table.iter().flatten()).max(least);
    let numbered = || (1usize..).zip(&count.stages);
    let columns = numbered().zip(&table).map(|((number, stage), amounts)| {
        figures(&format!("Stage {number}"), amounts, decimals, &stage.elected)
    });
    let below: &[&str] = if meek { &["Non-transferable", "Quota"] } else { &["Non-transferable"] };
    page.table(&labels(count, below), &columns.collect::<Vec<Column>>());

    for (number, stage) in numbered() {
        let mut story = match stage.action {
            Action::FirstPreferences => "First preferences.".to_owned(),
            Action::Surplus(of) => format!("The surplus of {} is transferred.", name(count, of)),
            Action::Surpluses => "All surpluses are transferred.".to_owned(),
            Action::Exclusion(of) => format!("{} is excluded.", name(count, of)),
        };
        if !stage.elected.is_empty() {
            let verb = if stage.elected.len() == 1 { "is" } else { "are" };
            story += &format!(" {} {verb} elected (*).", names(count, &stage.elected));
        }
        page.field(&format!("Stage {number}"), story);
    }
}

fn schulze(page: &mut Page, count: &ContestResult, result: &SchulzeResult) {
    page.gap();
    page.paragraph("The ballots that prefer each row's candidate to each column's:");
    let decimals = decimals(result.pairwise.iter().flatten());
    let column = |rival: usize| {
        let cell = |(own, row): (usize, &Vec<Amount>)| match row.get(rival) {
            Some(amount) if own != rival => format!("{amount:.decimals$}"),
            _ => "-".to_owned(),
        };
        let cells = result.pairwise.iter().enumerate().map(cell).collect();
        Column { heading: format!("over {}", rival + 1), cells }
    };
    page.table(&labels(count, &[]), &(0..count.candidates.len()).map(column).collect::<Vec<_>>());
    let mut place = 1;
    for tier in &result.order {
        let tie = if tier.len() > 1 { " (tied)" } else { "" };
        page.field(&format!("Place {place}"), names(count, tier) + tie);
        place += tier.len();
    }
}

fn question(page: &mut Page, rule: Question, figures: &QuestionResult) {
    let QuestionResult { in_favour, against, abstain, turnout, electorate, .. } = figures;
    let met = |met: bool| if met { "met" } else { "not met" };
    page.field("Votes", format_args!("{in_favour} for, {against} against, {abstain} abstaining"));
    let needs = if rule.strict { "more than" } else { "at least" };
    let abstentions = if rule.count_abstentions { "included" } else { "left out" };
    let (share, reached) = (rule.threshold, met(figures.threshold_met));
    page.field("Threshold", format_args!("{needs} {share}, abstentions {abstentions}: {reached}"));
    let (share, reached) = (rule.least_turnout, met(figures.turnout_met));
    let needs = match share.numerator {
        0 => String::new(),
        _ => format!("; at least {share}: {reached}"),
    };
    page.field("Turnout", format_args!("{turnout} of {electorate}{needs}"));
}
