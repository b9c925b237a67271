//! What people type, scan or carry: codes, links, invitations, receipts, sheets and bundles.

use std::fmt::Display;
use std::str::FromStr;
use std::sync::LazyLock;

use electt::readers;
use electt_client::desk::{Shown, Slip};
use electt_client::invitation::{Invitation, ServerReply};
use electt_client::lookup::normalise;
use electt_client::paper::{PaperCode, PrintedTicket};
use electt_client::recovery::Sheet;
use electt_client::staff::{BundleReader, StaffLink, TellerLink};
use electt_client::ticket::{Audit, Ticket};
use electt_client::{Code, VotingLink};
use electt_crypto::Hasher;
use electt_wire::body::ProviderKind;

use crate::samples::{chosen, file, of_homes, of_sheet, taken, text, texts};
use crate::{Seeds, Target, target};

pub const TARGETS: &[Target] = &[
    target("code", code, code_seeds),
    target("link", link, link_seeds),
    target("reference", reference, || texts(&["AB+123456", "Zoë Groß, 1 High St + ＡＢ-1"])),
    target("mailed-string", mailed_string, || mailed().map(String::into_bytes).into()),
    target("mailed-payload", mailed_payload, mailed_payload_seeds),
    target("recovery-sheet", recovery_sheet, || vec![file(RECOVERY_SHEET)]),
    target("bundle", bundle, || vec![BUNDLE.clone()]),
];

const RECOVERY_SHEET: &str = "client/tests/samples/recovery-sheet-1.txt";
static BUNDLE: LazyLock<Vec<u8>> = LazyLock::new(|| file("client/tests/samples/bundle-1.bin"));

/// The plain form of what `text` holds, which must read as itself.
fn plain<T: FromStr<Err: Display>>(text: &str, write: impl Fn(&T) -> String) -> Option<String> {
    let written = write(&taken(text.parse())?);
    assert_eq!(taken(written.parse()).map(|again| write(&again)), Some(written.clone()));
    Some(written)
}

fn code(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    let read = [
        plain(&text, |code: &Code| code.reveal().to_string()),
        plain(&text, |code: &PaperCode| code.reveal().to_string()),
        plain(&text, PrintedTicket::to_string),
    ];
    read.iter().any(Option::is_some)
}

fn voting_link() -> String {
    let letters = String::from_utf8(of_homes("letters.csv")).unwrap();
    letters.split(['"', ',', '\r', '\n']).find(|cell| cell.contains("&c=")).unwrap().to_owned()
}

fn code_seeds() -> Seeds {
    let last = |link: &str| link.rsplit('=').next().unwrap().into();
    vec![last(&voting_link()), of_sheet("code").into(), last(&of_sheet("link"))]
}

fn link(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    let sheet = taken(PrintedTicket::from_link(&text));
    let witness = taken(readers::witness_link(&text));
    let host = taken(readers::host_address(&text));
    let read = [
        plain(&text, |link: &VotingLink| link.reveal().to_string()),
        plain(&text, |link: &StaffLink| link.reveal().to_string()),
        plain(&text, |link: &TellerLink| link.reveal().to_string()),
        sheet.map(|(node, fingerprint, ticket)| ticket.link(&node, fingerprint).to_string()),
        witness.map(|witness| witness.url),
        host.inspect(|host| assert_eq!(taken(readers::host_address(host)).as_ref(), Some(host))),
    ];
    read.iter().any(Option::is_some)
}

fn link_seeds() -> Seeds {
    let key = format!("#f={0}&amp;k={0}>.", of_sheet("fingerprint"));
    let [staff, teller] = ["station", "teller"].map(|page| format!("<http://[::1]:8/{page}{key}"));
    texts(&[&voting_link(), &of_sheet("link"), &staff, &teller, "Laptop.local", "192.168.1.20"])
}

/// What a voter shows to a teller.
fn reference(bytes: &[u8]) -> bool {
    let Some(shown) = taken(String::from_utf8_lossy(bytes).parse::<Shown>()) else { return false };
    for part in shown.guessable() {
        assert!(!normalise(&ProviderKind::Official, part).contains(' '));
        assert!(!normalise(&ProviderKind::Teller, part).contains("  "));
    }
    true
}

/// An invitation, a server's reply, a token slip, a receipt and an audit.
fn mailed() -> [String; 5] {
    let sample = |name: &str| text(&format!("client/tests/samples/{name}-1.txt"));
    let tickets = text("cli/src/voter/samples/tickets-v1.txt");
    let (receipt, audit) = tickets.split_once('\n').unwrap();
    let all = [&sample("invitation"), &sample("reply"), &sample("token-slip"), receipt, audit];
    all.map(|text| text.trim().to_lowercase())
}

/// The plain form of the first of those that `text` holds.
fn read_mailed(text: &str) -> Option<String> {
    let replies = taken(ServerReply::all_in(text));
    let read = [
        plain(text, |invitation: &Invitation| invitation.reveal().unwrap().to_string()),
        replies.map(|replies| replies[0].to_text().unwrap()),
        plain(text, |slip: &Slip| slip.to_text().unwrap().to_lowercase()),
        plain(text, Ticket::to_string),
        plain(text, Audit::to_string),
    ];
    read.into_iter().flatten().next()
}

fn mailed_string(bytes: &[u8]) -> bool {
    read_mailed(&String::from_utf8_lossy(bytes)).is_some()
}

const PREFIXES: [&str; 5] =
    ["electt-invitation-", "electt-reply-", "electt-token-", "receipt1-", "audit1-"];
const DIGITS: &[u8] = b"0123456789abcdefghjkmnpqrstvwxyz";

/// Numbers of `from` bits as numbers of `to` bits, with zeros to fill the last.
fn regroup(values: &[u8], from: u8, to: u8) -> Vec<u8> {
    let bits = values.iter().flat_map(|value| (0..from).rev().map(move |at| value >> at & 1));
    let number =
        |bits: &[u8]| (0..to.into()).fold(0, |sum, at| sum << 1 | bits.get(at).unwrap_or(&0));
    bits.collect::<Vec<u8>>().chunks(to.into()).map(number).collect()
}

/// The same behind a sound checksum, where each payload has one string.
fn mailed_payload(bytes: &[u8]) -> bool {
    let [choice, payload @ ..] = bytes else { return false };
    let prefix = PREFIXES[usize::from(*choice) % PREFIXES.len()];
    let letters: String = if prefix.starts_with("electt") {
        let framed = [&[1], &(payload.len() as u16).to_be_bytes()[..], payload].concat();
        let sum = Hasher::new("mailed-string").bytes(prefix.as_bytes()).bytes(&framed).finish();
        let digits = regroup(&[&framed, &sum.0[..4]].concat(), 8, 5);
        digits.into_iter().map(|digit| char::from(DIGITS[usize::from(digit)])).collect()
    } else {
        let sum = Hasher::new("ticket-check").bytes(payload).finish();
        hex::encode([payload, &sum.0[..4]].concat())
    };
    let text = format!("{prefix}{letters}");
    read_mailed(&text).inspect(|plain| assert_eq!(*plain, text)).is_some()
}

fn mailed_payload_seeds() -> Seeds {
    let seed = |(at, text): (usize, &String)| {
        let letters = text.strip_prefix(PREFIXES[at]).unwrap();
        let bytes = hex::decode(letters).unwrap_or_else(|_| {
            let digit = |letter| DIGITS.iter().position(|own| *own == letter).unwrap() as u8;
            let digits: Vec<u8> = letters.bytes().map(digit).collect();
            regroup(&digits, 5, 8)[3..digits.len() * 5 / 8].to_vec()
        });
        chosen(at, &bytes[..bytes.len() - 4])
    };
    mailed().iter().enumerate().map(seed).collect()
}

/// No slip gives another secret.
fn recovery_sheet(bytes: &[u8]) -> bool {
    static SAMPLE: LazyLock<Sheet> =
        LazyLock::new(|| Sheet::parse(&text(RECOVERY_SHEET)).unwrap().0);
    let Some((sheet, servers)) = taken(Sheet::parse(&String::from_utf8_lossy(bytes))) else {
        return false;
    };
    assert_eq!(sheet.lines(), SAMPLE.lines());
    assert_eq!(Sheet::parse(&sheet.text("", "", &servers)).unwrap().0.lines(), sheet.lines());
    true
}

/// Every byte is under the station's signature.
fn bundle(bytes: &[u8]) -> bool {
    let Some(mut reader) = taken(BundleReader::new(bytes)) else { return false };
    let batches: Result<Vec<_>, _> =
        std::iter::from_fn(|| reader.next_batch().transpose()).collect();
    taken(batches).inspect(|_| assert_eq!(bytes, *BUNDLE, "forged")).is_some()
}
