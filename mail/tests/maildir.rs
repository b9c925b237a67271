use std::fs;

use electt_mail::{Folder, Incoming, MailError, Maildir};

fn mail(headers: &str, body: &str) -> Incoming {
    Incoming::parse(format!("From: Ana <ana@example.org>\r\n{headers}\r\n{body}").as_bytes())
}

fn html(body: &str) -> Incoming {
    mail("Content-Type: text/html; charset=utf-8\r\n", body)
}

#[test]
fn only_the_senders_own_words_are_kept() {
    let plain = [
        "mine\r\n\r\nOn 3 May 2030, Bo <bo@example.org> wrote:\r\n> theirs\r\n>> theirs",
        "On 3 May 2030, Bo wrote:\r\n\r\n > theirs\r\n\r\nmine",
        "mine\r\nLe 3 mai 2030, Bo a écrit :\r\ntheirs",
        "mine\r\n-- \r\ntheirs",
        "mine\r\n-----Original Message-----\r\ntheirs",
        "mine\r\n---------- Forwarded message ---------\r\ntheirs",
        "mine\r\nVon: Bo\r\n<bo@example.org>\r\nGesendet: Montag\r\nAn: Ana\r\n\r\ntheirs",
        "Vote: 1\r\nSheet: 2\r\nBoxes: mine",
    ];
    let marked_up = [
        "<div>mi<b>ne</b></div><blockquote>theirs<blockquote>x</blockquote>theirs</blockquote>",
        "<div>On 3 May 2030, Bo wrote:</div><BLOCKQUOTE type=cite>theirs</BLOCKQUOTE>mine",
        "<p>&#109;ine</p><div id=\"divRplyFwdMsg\">Bo</div><p>theirs</p>",
        "<style>theirs</style><p>mine<!-- theirs --></p><hr>theirs",
        "<div>mine</div><div>&gt; theirs</div><pre>ok\n&gt; theirs</pre><blockquote>theirs",
    ];
    let all = plain.map(|body| (body, mail("", body))).into_iter();
    for (body, mail) in all.chain(marked_up.map(|body| (body, html(body)))) {
        for own in mail.versions {
            assert!(own.contains("mine") && !own.contains("theirs"), "{body:?} gave {:?}", *own);
        }
    }
}

#[test]
fn mime_is_decoded_and_attachments_are_left_out() {
    let body = "--b\r\nContent-Type: text/plain; charset=iso-8859-1\r\n\
        Content-Transfer-Encoding: quoted-printable\r\n\r\nZo=EB's wo=\r\nrds\r\n\
        --b\r\nContent-Type: message/rfc822\r\n\r\nFrom: bo@example.org\r\n\r\ntheirs\r\n\
        --b\r\nContent-Type: text/plain\r\nContent-Disposition: attachment; filename=a.txt\r\n\r\n\
        theirs\r\n--b--\r\n";
    let mail = mail("Content-Type: multipart/mixed; boundary=b\r\n", body);
    assert_eq!(mail.versions.map(|own| own.to_string()), ["Zoë's words"; 2]);
}

#[test]
fn no_depth_of_nested_mails_overflows_the_stack() {
    let nested = "Content-Type:message/rfc822\n\n".repeat(36_000) + "\ntheirs";
    for encoding in ["7bit", "quoted-printable"] {
        let body = format!(
            "--b\n\nmine\n--b\nContent-Type: message/rfc822\n\
             Content-Transfer-Encoding: {encoding}\n\n{nested}\n--b--\n"
        );
        let mail = mail("Content-Type: multipart/mixed; boundary=b\r\n", &body);
        assert_eq!(mail.versions.map(|own| own.to_string()), ["mine"; 2]);
    }
    assert!(mail(&nested, "").versions.iter().all(|own| own.is_empty()));
}

#[test]
fn a_robot_has_no_sender_to_answer() {
    assert_eq!(mail("Auto-Submitted: no\r\n", "").from.as_deref(), Some("ana@example.org"));
    for header in [
        "Auto-Submitted: auto-replied",
        "Return-Path: <>",
        "Precedence: Bulk",
        "List-Id: <members.example.org>",
        "X-Autoreply: yes",
        "Content-Type: multipart/report; boundary=b",
        "From: bo@example.org",
    ] {
        assert_eq!(mail(&format!("{header}\r\n"), "text").from, None, "{header}");
    }
    let others: [&[u8]; 4] =
        [b"From: MAILER-DAEMON@example.org\n\nx", b"From: a@b.org, c@d.org\n\nx", b"\xff\0", b""];
    assert!(others.iter().all(|bytes| Incoming::parse(bytes).from.is_none()));
}

#[test]
fn a_mail_waits_until_it_is_put_away_even_if_someone_has_read_it() {
    let root = tempfile::tempdir().unwrap();
    assert!(matches!(Maildir::open(root.path()), Err(MailError::NotAMaildir { .. })));
    for name in ["new/1", "cur/2:2,S", "tmp/3", "new/.hidden"] {
        let path = root.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, name).unwrap();
    }
    let maildir = Maildir::open(root.path()).unwrap();
    let (unread, read) = (root.path().join("new/1"), root.path().join("cur/2:2,S"));
    assert_eq!(maildir.waiting().unwrap().len(), 2);
    for _ in 0..2 {
        maildir.put_away(&unread, Folder::Answered).unwrap();
    }
    assert_eq!(maildir.waiting().unwrap(), [read]);
    assert!(maildir.read(&unread).unwrap().is_none());
    assert_eq!(fs::read_to_string(root.path().join(".Answered/new/1")).unwrap(), "new/1");
}
