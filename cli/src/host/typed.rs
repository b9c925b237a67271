//! A roll from names and addresses that were typed, or pasted from a mail or a spreadsheet.

use std::collections::HashMap;

use electt_inputs::roll;

const SEPARATORS: [char; 3] = ['\t', ',', ';'];

pub struct Typed {
    pub csv: String,
    /// The typed line of each row; empty where they are the same.
    lines: Vec<u32>,
    /// The lines of each entry that is given more than once. They would get two votes.
    pub repeats: Vec<(String, Vec<u32>)>,
}

/// The leading space keeps a spreadsheet from taking it for a formula, and is not read back.
fn cell(text: &str) -> String {
    let guard = if text.starts_with(['=', '+', '-', '@']) { " " } else { "" };
    format!("\"{guard}{}\"", text.replace('"', "\"\""))
}

/// Each name and address on a line. An address ends an entry if another address follows.
fn entries(line: &str) -> Vec<(String, &str)> {
    let is_edge = |c: char| c.is_whitespace() || SEPARATORS.contains(&c) || "<>\"".contains(c);
    let name = |text: &str| {
        let text = text.trim_matches(|c: char| c.is_whitespace() || SEPARATORS.contains(&c));
        let text = text.strip_prefix('"').and_then(|text| text.strip_suffix('"')).unwrap_or(text);
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    };
    let (mut found, mut rest) = (Vec::new(), line);
    while let Some((before, after)) = rest.split_once('@') {
        let start = before.trim_end_matches(|c| !is_edge(c)).len();
        let end = rest.len() - after.trim_start_matches(|c| !is_edge(c)).len();
        let (head, address, tail) = (&rest[..start], &rest[start..end], &rest[end..]);
        let bare = head.strip_suffix(['<', '"']).zip(tail.strip_prefix(['>', '"']));
        let (head, tail) = bare.unwrap_or((head, tail));
        found.push((name(head), address));
        rest = tail;
    }
    match (found.last_mut(), name(rest)) {
        (_, tail) if tail.is_empty() => {}
        (Some((name, _)), tail) => *name = format!("{name} {tail}").trim_start().to_owned(),
        (None, tail) => found.push((tail, "")),
    }
    found
}

/// Whether a row heads a list of names, and so is nobody.
fn is_heading(line: &str) -> bool {
    const HEADINGS: [&str; 6] =
        ["name", "firstname", "lastname", "surname", "email", "emailaddress"];
    let letters = |cell: &str| cell.to_lowercase().replace([' ', '-', '"'], "");
    !line.contains('@')
        && line.trim().split(SEPARATORS).any(|cell| HEADINGS.contains(&letters(cell).as_str()))
}

impl Typed {
    /// Cells under a header with an ID column are a roll already. Others are numbered.
    pub fn read(text: &str) -> Self {
        let mut typed = Self { csv: text.to_owned(), lines: Vec::new(), repeats: Vec::new() };
        let header = text.lines().find(|line| !line.trim().is_empty()).unwrap_or_default();
        let alone = roll::read(header.as_bytes(), &roll::Options::default());
        let no_voters = |found: &roll::Finding<_>| found.what == roll::Fault::NoVoters;
        if !header.is_empty() && alone.is_err_and(|all| all.problems.iter().any(no_voters)) {
            return typed;
        }
        let lines = (1..).zip(text.lines()).filter(|(_, line)| !is_heading(line));
        let all = lines.flat_map(|(at, line)| entries(line).into_iter().map(move |e| (at, e)));
        let mut seen = HashMap::<_, (String, Vec<u32>)>::new();
        typed.csv = "id,name,email\n".to_owned();
        for (id, (line, (name, email))) in (1_usize..).zip(all) {
            typed.csv += &format!("{id},{},{}\n", cell(&name), cell(email));
            typed.lines.push(line);
            let entry = format!("{name} {email}").trim().to_owned();
            seen.entry(entry.to_lowercase()).or_insert((entry, Vec::new())).1.push(line);
        }
        typed.repeats = seen.into_values().filter(|(_, lines)| lines.len() > 1).collect();
        typed.repeats.sort_by(|a, b| (&a.1, &a.0).cmp(&(&b.1, &b.0)));
        typed
    }

    /// The typed line that a line of the CSV came from.
    pub fn line(&self, of_csv: u32) -> u32 {
        let row = (of_csv as usize).checked_sub(2);
        row.and_then(|row| self.lines.get(row).copied()).unwrap_or(of_csv)
    }
}
