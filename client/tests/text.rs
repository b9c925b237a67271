use electt_client::text::{TextError, TextVote};

const SAMPLE: &str = include_str!("samples/text-vote-1.txt");
const CODE: &str = "1ABC-DEFG-HJKM-NPQR-STVW-XYZ0-1234-5678-9ABC-DEFG-HJKM";

fn parts(text: &str) -> Result<Vec<[String; 3]>, TextError> {
    let parts = |vote: TextVote| [vote.voter, vote.sheet, vote.boxes].map(|p| p.to_uppercase());
    Ok(TextVote::all_in(text)?.into_iter().map(parts).collect())
}

fn vote(boxes: &str) -> String {
    format!("VOTE AB 123 SHEET {CODE} BOXES {boxes} END")
}

#[test]
fn the_frozen_sample_fits_one_sms() {
    assert!(SAMPLE.trim().len() <= 160 && SAMPLE.is_ascii());
    let [[voter, sheet, boxes]] = parts(SAMPLE).unwrap().try_into().unwrap();
    assert_eq!((voter.as_str(), sheet.len(), boxes.split(' ').count()), ("AB-123456", 44, 3));
}

#[test]
fn phones_and_mail_programs_change_nothing() {
    let (plain, expected) = (vote("3K 1M"), parts(&vote("3K 1M")).unwrap());
    for changed in [
        plain.to_lowercase(),
        plain.replace("VOTE", "Vote").replace("END", "End."),
        plain.replace('-', "\u{2013}").replace(' ', "\u{a0}"),
        plain.replace(' ', "\r\n").replace("-XYZ0", "-\r\nXY\u{200b}Z0"),
        plain.replace("VOTE ", "ＶＯＴＥ　").replace("123", "１２３"),
        plain.replace("VOTE", "VOTE:").replace(" SHEET", ". SHEET:"),
        format!(
            "Here is my vote on the sheet with the boxes:\n\u{201c}{plain}\u{201d}\nAna, West End"
        ),
        format!("{plain}\n{}", plain.to_lowercase()),
    ] {
        assert_eq!(parts(&changed).as_ref(), Ok(&expected), "{changed}");
    }
}

#[test]
fn a_name_may_hold_the_forms_own_words() {
    let text = format!("VOTE Zoë Boxes, 3 West End + code SHEET {CODE} BOXES 1M END");
    assert_eq!(parts(&text).unwrap()[0][0], "ZOË BOXES, 3 WEST END + CODE");
}

#[test]
fn one_message_may_vote_on_several_sheets() {
    let other = vote("2R").replace("1ABC", "1ABD");
    assert_eq!(parts(&format!("{}\n{other}", vote("3K"))).unwrap().len(), 2);
}

#[test]
fn a_message_that_leaves_doubt_gives_no_vote() {
    let whole = vote("3K 1M");
    for (text, error) in [
        (format!("{whole} {}", vote("1M 3K")), TextError::Ambiguous),
        (format!("{whole} sorry, I meant boxes 2R end"), TextError::Ambiguous),
        (format!("{whole} no, my vote is boxes none"), TextError::Ambiguous),
        (format!("{whole} {}", whole.replace(" END", "")), TextError::CutShort),
        (whole.replace("VOTE", "VOTE2"), TextError::TextVersion(2)),
        (whole.repeat(1000), TextError::TooLong),
        ("I vote for Ana".to_owned(), TextError::NoVote),
    ] {
        assert_eq!(parts(&text), Err(error), "{text:.200}");
    }
    for cut in 0..whole.len() {
        assert!(parts(&whole[..cut]).is_err(), "cut at {cut}");
    }
}
