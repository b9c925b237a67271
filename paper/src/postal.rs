//! The two pages that go before a postal voter's sheets: what to do, and who is voting.
//!
//! The declaration is a page of its own, and has no sheet's code. Its reference is left for the
//! voter to fill in, so that a pack that goes astray casts no vote.

use electt_client::text;

use crate::{Block, Fonts, PaperError, Pdf};

pub struct Pack<'a> {
    pub election: &'a str,
    /// With none, any voter in these contests can use the pack.
    pub voter: Option<&'a str>,
    pub contests: Vec<&'a str>,
    /// When the station closes, in words.
    pub closes: &'a str,
    pub return_to: &'a str,
    /// Whether the log will show what any of these sheets chose.
    pub traceable: bool,
    /// Where a vote may be sent as text, if anywhere.
    pub text_to: Option<&'a str>,
}

fn field(label: &str, text: &str) -> Block {
    Block::Field(label.to_owned(), text.to_owned())
}

fn paragraph(text: &str) -> Block {
    Block::Paragraph(text.to_owned())
}

impl Pack<'_> {
    /// Unless its list of contests is very long.
    pub const PAGES: usize = 2;

    pub fn draw(&self, fonts: &mut Fonts, pdf: &mut Pdf) -> Result<(), PaperError> {
        let mut cover = self.by_post();
        cover.extend(self.text_to.into_iter().flat_map(by_text));
        pdf.write(fonts, &cover, None)?;
        pdf.write(fonts, &self.declaration(), None)
    }

    fn head(&self, title: &str) -> Vec<Block> {
        let head = [Block::Title(title.to_owned()), field("Election", self.election)];
        head.into_iter().chain(self.voter.map(|name| field("For", name))).collect()
    }

    fn by_post(&self) -> Vec<Block> {
        let mut blocks = self.head("Your postal vote");
        for (at, contest) in self.contests.iter().enumerate() {
            blocks.push(field(if at == 0 { "Sheets" } else { "" }, contest));
        }
        blocks.extend([
            field("Return to", self.return_to),
            field("To arrive by", self.closes),
            Block::Heading("Voting by post".to_owned()),
            field("1. Mark", "On each sheet, mark the boxes as that sheet tells you."),
            field(
                "2. Tear",
                "Tear each sheet along the dashed line. The narrow part, with the boxes, is the \
                 marking part. It has no names.",
            ),
            field("3. Seal", "Put the marking parts in an envelope of their own, and close it."),
            field("4. Sign", "Fill in and sign the declaration, which is the next page."),
            field("5. Post", "Put that envelope and the declaration in a second one, and post it."),
            Block::Gap,
            paragraph(
                "Never send the wide, private parts: with them, anyone can read your vote. Keep \
                 them, and scan their codes later to see that your marks were recorded. If you \
                 spoil a sheet, ask for a new one.",
            ),
        ]);
        blocks.extend(self.traceable.then(|| paragraph(
                "After the count, this election's log shows what each sheet chose. Whoever has seen \
                 both your reference and your sheet's code can then learn your vote.",
)));
        blocks
    }

    fn declaration(&self) -> Vec<Block> {
        let mut blocks = self.head("Declaration");
        blocks.extend([
            Block::Gap,
            paragraph(
                "I am the voter named here. I marked my sheets myself, or had them marked as I \
                 wished, and I vote in no other way.",
            ),
            paragraph(
                "Your reference is what you are registered by: your document's number, or your \
                 voting code. Without it your vote cannot be counted.",
            ),
        ]);
        let blanks = ["Name", "Reference", "Date", "Signature"];
        blocks.extend(blanks.map(|label| Block::Blank(label.to_owned())));
        blocks.extend([
            Block::Heading("Keep this page apart from your marking parts".to_owned()),
            paragraph("It goes in the outer envelope, and they go in the inner one."),
            field("Return to", self.return_to),
        ]);
        blocks
    }
}

fn by_text(address: &str) -> [Block; 9] {
    [
        Block::Heading("Or voting by message".to_owned()),
        field("Send to", address),
        paragraph("Instead of posting, send one message for each sheet, in this form:"),
        field("", text::FORM),
        Block::Gap,
        field("After VOTE", "Your document's number, or your voting code."),
        field("After SHEET", "The 44 letters and digits at the foot of the marking part."),
        field(
            "After BOXES",
            "The labels beside the boxes that you choose, your first choice first, as in 3K 1B. \
             Where a box takes several votes, 3K*5 gives it five. NONE leaves all empty.",
        ),
        paragraph(
            "Never write a name. You get a receipt, or the reason why the vote was not taken.",
        ),
    ]
}
