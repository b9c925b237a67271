//! Votes that arrive as text, by mail or through an SMS gateway.

use electt::readers;
use electt_client::text::TextVote;
use electt_mail::Incoming;

use crate::samples::{chosen, taken, text, texts};
use crate::{Seeds, Target, target};

pub const TARGETS: &[Target] = &[
    target("text-vote", text_vote, text_vote_seeds),
    target("mail", mail, mail_seeds),
    target("sms", sms, sms_seeds),
];

fn sample() -> String {
    text("client/tests/samples/text-vote-1.txt").trim().to_owned()
}

/// A message that is sent twice in one holds the same votes, or none that can be relied on.
fn text_vote(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    let Some(votes) = taken(TextVote::all_in(&text)) else { return false };
    assert!(!votes.is_empty());
    for vote in &votes {
        let plain = format!("VOTE {} SHEET {} BOXES {} END", *vote.voter, *vote.sheet, *vote.boxes);
        if let Ok(again) = TextVote::all_in(&plain) {
            assert!(matches!(&again[..], [one] if one.boxes == vote.boxes), "{plain:?}");
        }
    }
    true
}

fn text_vote_seeds() -> Seeds {
    let two = format!("Hello!\n{}\nｖｏｔｅ: Zoë\u{200b} Ng, sheet 2A boxes none. End", sample());
    texts(&[&sample(), &two])
}

fn mail(bytes: &[u8]) -> bool {
    let mail = Incoming::parse(bytes);
    assert!(mail.from.as_ref().is_none_or(|from| from.contains('@')));
    for line in mail.versions.iter().flat_map(|version| version.lines()) {
        assert!(!line.starts_with('>'), "a quotation is taken for the sender's own words");
    }
    let votes = mail.versions.each_ref().map(|version| taken(TextVote::all_in(version)));
    mail.from.is_some() && votes.iter().all(Option::is_some)
}

fn mail_seeds() -> Seeds {
    let (from, vote) = ("From: =?utf-8?q?Zo=C3=AB?= <z@example.org>\r\n", sample());
    let plain = format!("{from}\r\n{vote}\r\n\r\nOn 3 May 2031, Bo wrote:\r\n> no\r\n-- \r\nZ");
    let html = format!("<p>{vote}&nbsp;&#233;</p><blockquote>no</blockquote><pre>a\nb</pre><hr>");
    let parts = format!(
        "{from}Content-Type: multipart/mixed; boundary=a\r\n\r\n\
         --a\r\nContent-Type: multipart/alternative; boundary=b\r\n\r\n\
         --b\r\nContent-Type: text/plain; charset=iso-8859-1\r\n\
         Content-Transfer-Encoding: quoted-printable\r\n\r\n=E9=\r\n {vote}\r\n\
         --b\r\nContent-Type: text/html\r\n\r\n{html}\r\n--b--\r\n\
         --a\r\nContent-Type: message/rfc822\r\nContent-Transfer-Encoding: base64\r\n\r\n\
         RnJvbTogYUBiLm9yZwoKeA==\r\n--a--\r\n"
    );
    texts(&[&plain, &parts, &format!("{from}Content-Type: text/html\r\n\r\n{html}")])
}

/// The first byte says whether the body is JSON or a form.
fn sms(bytes: &[u8]) -> bool {
    let [kind, body @ ..] = bytes else { return false };
    readers::sms(body, kind % 2 == 1).and_then(|(_, votes)| taken(votes)).is_some()
}

fn sms_seeds() -> Seeds {
    let json = serde_json::json!({ "msisdn": 447_700_900_123_u64, "text": sample() });
    let form = format!("From=%2B447700900123&Body={}", sample().replace(' ', "+"));
    vec![chosen(0, form), chosen(1, json.to_string())]
}
