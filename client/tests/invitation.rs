//! Invitations and replies, as they come out of a mail program.

use electt_client::invitation::{Invitation, InvitationError, Invited, ServerReply, accepted_key};
use electt_crypto::{Hash, Seed, SigningKey};
use electt_election::state::Entity;
use electt_wire::LogId;
use electt_wire::body::{Profile, Role};

const INVITATION: &str = include_str!("samples/invitation-1.txt");
const REPLY: &str = include_str!("samples/reply-1.txt");

fn seed(byte: u8) -> Seed {
    Seed::from_bytes(&[byte; 32]).unwrap()
}

fn invitation(secret: u8) -> Invitation {
    Invitation {
        log: LogId(Hash([1; 32])),
        kind: Invited::Server,
        handle: "server-one".to_owned(),
        nodes: vec!["https://two.example.org".to_owned()],
        peers: vec!["/dns/two.example.org/tcp/7400".to_owned()],
        secret: seed(secret),
    }
}

fn reply() -> ServerReply {
    let addresses = ["/dns/one.example.org/tcp/7400".to_owned()];
    invitation(2).reply(
        SigningKey::from_seed(&seed(3)).public(),
        "https://one.example.org",
        &addresses,
    )
}

fn mangled(text: &str) -> String {
    let lines = text.trim().as_bytes().chunks(11).map(|line| str::from_utf8(line).unwrap());
    let quoted: String = lines.map(|line| format!("> > {line}\r\n")).collect();
    format!("On Monday, Sam wrote:\r\n{}Best regards", quoted.to_uppercase())
}

#[test]
fn the_first_formats_are_still_written_and_read() {
    assert_eq!(invitation(2).reveal().unwrap().as_str(), INVITATION.trim());
    assert_eq!(reply().to_text().unwrap(), REPLY.trim());
    assert_eq!(
        INVITATION.parse::<Invitation>().unwrap().reveal().unwrap().as_str(),
        INVITATION.trim()
    );
    assert_eq!(ServerReply::all_in(REPLY), Ok(vec![reply()]));
}

#[test]
fn wrapping_quoting_and_capitals_do_no_harm() {
    let read: Invitation = mangled(INVITATION).parse().unwrap();
    assert_eq!(read.reveal().unwrap().as_str(), INVITATION.trim());
    assert_eq!(ServerReply::all_in(&mangled(REPLY).repeat(2)), Ok(vec![reply(), reply()]));
}

#[test]
fn a_cut_or_changed_string_is_refused() {
    let text = INVITATION.trim();
    // The last character also holds padding.
    for at in "electt-invitation-".len()..text.len() - 1 {
        let other = if &text[at..=at] == "7" { "8" } else { "7" };
        for damaged in [text[..at].to_owned(), [&text[..at], other, &text[at + 1..]].concat()] {
            assert_eq!(
                damaged.parse::<Invitation>().unwrap_err(),
                InvitationError::Damaged,
                "{at}"
            );
        }
    }
    assert!(matches!(REPLY.parse::<Invitation>(), Err(InvitationError::Missing(_))));
}

#[test]
fn a_reply_answers_only_its_invitation_and_only_unchanged() {
    assert!(reply().answers(&invitation(2)));
    assert!(!reply().answers(&invitation(4)));
    let mut moved = reply();
    moved.url = "https://elsewhere.example.org".to_owned();
    assert!(!moved.answers(&invitation(2)));
}

#[test]
fn an_acceptance_cannot_be_copied_to_another_invitation() {
    let (own, key) = (invitation(2), SigningKey::from_seed(&seed(3)));
    let posted_by = |invitation: &Invitation| Entity {
        own_profile: Some(own.acceptance(&key).unwrap()),
        ..Entity::new(invitation.one_time_key().public(), Role::Member, None, Profile::default())
    };
    assert_eq!(accepted_key(own.log, &posted_by(&own)), Some(key.public()));
    assert_eq!(accepted_key(own.log, &posted_by(&invitation(4))), None);
}
