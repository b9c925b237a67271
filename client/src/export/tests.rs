use electt_tally::{Contest, ContestResult, LotSeed, Mark, Method, blt, count};

use super::{Ballots, to_blt, to_csv};

const SEED: LotSeed = LotSeed([7; 32]);

/// Weighted ballots, with a blank one and marks for a candidate who has withdrawn.
fn counted(method: Method, seats: u16, split: bool, repeats: u64) -> (ContestResult, Ballots) {
    let lists: [&[usize]; 7] = [&[0, 1], &[1, 2], &[2, 0], &[3, 2], &[], &[4, 1], &[1, 4]];
    let (mut ballots, mut plain) = (Ballots::new(), electt_tally::Ballots::default());
    for (at, list) in (1_u64..).zip(lists) {
        let marks: Vec<(usize, u64)> = list.iter().copied().zip([repeats, 1]).collect();
        let mark = |&(at, count): &(usize, u64)| Mark { candidate: at as u16, count };
        let (weight, copies) = (at * 1_333_337, at % 3 + 1);
        plain.add(&marks.iter().map(mark).collect::<Vec<Mark>>(), weight, copies);
        ballots.insert((marks, weight), copies);
    }
    let names = ["=1+1", "Bo \"B\" Ray", "Cy, Jr # 3", "Di", " @Eve\n"];
    let contest = Contest {
        name: "-Chair".into(),
        method,
        seats,
        candidates: names.map(String::from).into(),
        withdrawn: vec![3],
        split,
        electorate: 0,
    };
    (count(&contest, &plain, Some(&SEED)).unwrap(), ballots)
}

#[test]
fn exported_ballots_recount_to_the_same_result() {
    let cases = [
        (Method::Plurality, 2, false, 1),
        (Method::Approval, 2, false, 1),
        (Method::Approval, 2, true, 1),
        (Method::Cumulative, 2, false, 3),
        (Method::Cumulative, 2, false, 100_000),
        (Method::Cumulative, 2, true, 6),
        (Method::Irv, 1, false, 1),
        (Method::StvScottish, 2, false, 1),
        (Method::StvMeek, 2, false, 1),
        (Method::Schulze, 1, false, 1),
    ];
    for case @ (method, seats, split, repeats) in cases {
        let (result, ballots) = counted(method, seats, split, repeats);
        let file = blt::parse(to_blt(&result, &ballots, split).as_bytes()).unwrap();
        assert!(file.warnings.is_empty(), "{case:?}");
        let mut again = count(&file.contest(method), &file.ballots(method), Some(&SEED)).unwrap();
        assert_eq!(again.candidates[..3], ["=1+1", "Bo 'B' Ray", "Cy, Jr # 3"]);
        again.candidates.clone_from(&result.candidates);
        if split || repeats > 65_536 {
            again.ballots = result.ballots;
        }
        assert_eq!(again, result, "{case:?}");
    }
}

#[test]
fn formulas_stay_text() {
    let csv = to_csv(&[&counted(Method::Approval, 2, false, 1).0]);
    let rows: Vec<&str> = csv.lines().collect();
    assert_eq!(rows.len(), 6);
    assert_eq!(rows[1], "\"'-Chair\",approval,\"'=1+1\",1,6.666685,no");
    assert!(rows[2].contains(",\"Bo \"\"B\"\" Ray\",") && rows[5].contains(",\"' @Eve"));
}
