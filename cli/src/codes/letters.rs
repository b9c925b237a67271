//! What voters are told.

use electt_client::VotingLink;
use electt_inputs::roll::Voter;
use electt_mail::Letter;
use zeroize::Zeroizing;

use crate::render::list;

/// What all the letters of an election share.
pub struct Heading {
    pub election: String,
    /// `None` once voting is open.
    pub opens: Option<String>,
    pub closes: String,
    /// The last moment at which the roll can be mended.
    pub registration: String,
}

/// The part of a letter that lets one person vote.
pub struct Ticket<'a> {
    pub link: &'a VotingLink,
    pub spare: &'a [&'a str],
    pub contests: Vec<String>,
    pub sign_on: bool,
    /// `false` where the sender cannot tell whether the voter has voted.
    pub is_sure: bool,
}

/// `what` is the letter's purpose, and all else whose change calls for another letter.
fn letter(what: &str, voter: &Voter, subject: String, paragraphs: &[&str]) -> Letter {
    let greeting = voter.name.as_ref().map_or("Hello,".to_owned(), |name| format!("Dear {name},"));
    let parts = paragraphs.iter().filter(|paragraph| !paragraph.is_empty());
    let room = greeting.len() + parts.clone().map(|part| part.len() + 2).sum::<usize>() + 1;
    let mut body = Zeroizing::new(String::with_capacity(room));
    body.push_str(&greeting);
    parts.for_each(|part| body.extend(["\n\n", part]));
    body.push('\n');
    let address = voter.email.clone().unwrap_or_default();
    let key = format!("{what}\n{}\n{address}", voter.id);
    Letter { key, name: voter.name.clone(), address, subject, body }
}

impl Heading {
    pub fn notice(&self, voter: &Voter, contests: &[String]) -> Letter {
        let Self { election, closes, registration, .. } = self;
        let weight = voter.weight.map(|weight| format!("\n  Weight:   {weight}"));
        let entry = format!(
            "  Your ID:  {}\n  Contests: {}{}",
            voter.id,
            list(contests),
            weight.unwrap_or_default()
        );
        let paragraphs = [
            &format!("You are on the roll for {election}:"),
            &entry,
            &format!(
                "If any of this is wrong, tell the organiser now. The roll cannot be mended once \
                 the election is sealed, or after {registration}."
            ),
            &format!(
                "You need do nothing else yet. You will be told how to vote. Voting closes on \
                 {closes}."
            ),
        ];
        let subject = format!("You are on the roll: {election}");
        letter(&format!("notice\n{entry}"), voter, subject, &paragraphs.map(String::as_str))
    }

    pub fn invitation(&self, voter: &Voter, ticket: &Ticket) -> Letter {
        let subject = format!("Your vote: {}", self.election);
        let opening = format!("You can vote in {}.", self.election);
        self.how_to_vote("code", voter, subject, &opening, ticket)
    }

    pub fn reminder(&self, round: u32, voter: &Voter, ticket: &Ticket) -> Letter {
        let subject = format!("Reminder to vote: {}", self.election);
        let mut opening = format!("There is still time to vote in {}.", self.election);
        if !ticket.is_sure {
            opening.push_str(" If you have voted, there is nothing more to do.");
        }
        self.how_to_vote(&format!("reminder {round}"), voter, subject, &opening, ticket)
    }

    fn how_to_vote(
        &self,
        what: &str,
        voter: &Voter,
        subject: String,
        opening: &str,
        ticket: &Ticket,
    ) -> Letter {
        let Ticket { link, spare, contests, sign_on, .. } = ticket;
        let opens = self.opens.as_ref().map(|opens| format!("\n  Opens:    {opens}"));
        let (contests, opens) = (list(contests), opens.unwrap_or_default());
        let code = link.code.as_ref().map(|code| {
            Zeroizing::new(
                [
                    "The link holds your voting code: ",
                    &code.reveal(),
                    "\nWhoever has it can vote in your place, so do not forward this mail.",
                ]
                .concat(),
            )
        });
        let spare = match spare {
            [] => String::new(),
            urls => format!(
                "If the link does not open, put {} in place of {} at its start.",
                urls.join(" or "),
                link.node
            ),
        };
        let paragraphs = [
            opening,
            "To vote, open this link on your phone or computer:",
            &link.reveal(),
            &format!("  Contests: {contests}{opens}\n  Closes:   {}", self.closes),
            code.as_ref().map_or("", |code| code),
            if *sign_on { "You may be asked to sign on with your usual account." } else { "" },
            &spare,
            "To vote in a terminal instead, give the link in quotes to `electt vote`.",
            &format!("The election's fingerprint, the same for everyone:\n{}", link.fingerprint),
        ];
        letter(what, voter, subject, &paragraphs)
    }
}

pub fn test(address: &str, election: &str) -> Letter {
    let body = format!(
        "This is a test of the mail for {election}.\n\nIt holds no voting code. Voters' letters \
         will come from the same sender, so check that this one was not taken for junk.\n"
    );
    Letter {
        key: "test".to_owned(),
        name: None,
        address: address.to_owned(),
        subject: format!("Test: {election}"),
        body: Zeroizing::new(body),
    }
}
