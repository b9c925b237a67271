//! Tells what a sender wrote from what they quoted, forwarded or signed with.
//!
//! No standard marks a quotation, so this goes by what mail programs do, and by shape rather than
//! by language. In doubt it leaves text out: the sender is then asked to write again.

use mail_parser::decoders::html::html_to_text;
use zeroize::Zeroizing;

/// Elements that begin a new line.
const BLOCKS: [&str; 14] =
    ["br", "p", "div", "li", "tr", "td", "table", "pre", "h1", "h2", "h3", "h4", "h5", "h6"];
/// In a tag, each of these means that all the rest is quoted or a signature.
const MARKERS: [&str; 7] = [
    "divrplyfwdmsg",
    "appendonsend",
    "yahoo_quoted",
    "moz-forward-container",
    "gmail_signature",
    "moz-signature",
    "originalmessage",
];

/// HTML as plain text, with its quotations marked as they would be there.
pub fn flatten(html: &str) -> Zeroizing<String> {
    let mut simple = Zeroizing::new(String::with_capacity(html.len()));
    let (mut rest, mut depth, mut preformatted) = (html, 0_usize, false);
    loop {
        let (text, from_tag) = rest.split_at(rest.find('<').unwrap_or(rest.len()));
        match (depth, preformatted) {
            (0, true) => simple.push_str(&text.replace('\n', "<br>")),
            (0, false) => simple.push_str(text),
            _ => {}
        }
        let Some(end) = from_tag.find('>') else { break };
        let (tag, after) = from_tag.split_at(end + 1);
        let lower = tag.to_ascii_lowercase();
        let closes = lower.starts_with("</");
        let mut names = lower.trim_start_matches(['<', '/']).split(|c: char| !c.is_alphanumeric());
        match names.next().unwrap_or_default() {
            "blockquote" if closes => depth = depth.saturating_sub(1),
            "blockquote" => {
                simple.push_str("<br>&gt;<br>");
                depth += 1;
            }
            _ if depth > 0 => {}
            name if name == "hr" || MARKERS.iter().any(|marker| lower.contains(marker)) => {
                simple.push_str("<br>--<br>");
                break;
            }
            name if BLOCKS.contains(&name) => {
                preformatted = if name == "pre" { !closes } else { preformatted };
                simple.push_str("<br>");
            }
            _ => simple.push_str(tag),
        }
        rest = after;
    }
    Zeroizing::new(html_to_text(&simple))
}

fn is_quoted(line: &str) -> bool {
    line.starts_with(['>', '|', '＞'])
}

/// Such as "From: Ana" or "Gesendet: Montag". A vote that is written as a form is none.
fn is_header(line: &str) -> bool {
    line.split_once([':', '：']).is_some_and(|(name, _)| {
        let name = name.trim_matches(|c: char| c == '*' || c.is_whitespace());
        (1..=20).contains(&name.chars().count())
            && name.chars().all(|c| c.is_alphabetic() || " -".contains(c))
            && name.split(' ').count() <= 2
            && !["vote", "sheet", "boxes"].iter().any(|own| name.to_lowercase().ends_with(own))
    })
}

/// Such as "On 3 May, Ana wrote:", which always has an address or a date.
fn is_attribution(line: &str) -> bool {
    let has_year = line.split(|c: char| !c.is_ascii_digit()).any(|number| number.len() == 4);
    let has_time = line.trim_end_matches(':').contains(':') && line.contains(char::is_numeric);
    line.ends_with([':', '：'])
        && (line.contains('@') || line.contains("wrote") || has_year || has_time)
}

/// Whether nothing from the first of these lines on is the sender's own.
fn ends_own_text(lines: &[&str]) -> bool {
    let [line, after @ ..] = lines else { return true };
    let is_rule = ["--", "__", "——", "=="].iter().any(|rule| line.starts_with(rule));
    let headers = lines.iter().take(5).filter(|line| is_header(line)).count();
    let introduces = is_attribution(line) && !after.first().is_some_and(|next| is_quoted(next));
    is_rule || introduces || (is_header(line) && headers >= 3)
}

/// The sender's own lines.
pub fn strip(text: &str) -> Zeroizing<String> {
    let lines = text.split(['\n', '\r']).map(|line| line.trim_start_matches('\u{feff}').trim());
    let lines: Vec<&str> = lines.filter(|line| !line.is_empty()).collect();
    let own = (0..lines.len()).filter(|at| !is_quoted(lines[*at]));
    let own = own.take_while(|at| !ends_own_text(&lines[*at..]));
    Zeroizing::new(own.map(|at| lines[at]).collect::<Vec<&str>>().join("\n"))
}
