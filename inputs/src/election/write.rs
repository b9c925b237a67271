//! A document as text again.
//!
//! The `toml` crate's own writer would sort the sections, whose order is that of the ballot, and
//! take a weight through floating point.

use toml::de::{DeTable, DeValue};

/// Sections down to `[contests.KEY]` get a heading. Deeper tables are written inline.
const HEADINGS: usize = 2;

pub(super) fn document(root: &DeTable) -> String {
    let mut text = String::new();
    section(&mut text, &[], root);
    text
}

/// In the order in which they were written, with their keys ready to write.
fn entries<'t, 'a>(table: &'t DeTable<'a>) -> Vec<(String, &'t DeValue<'a>)> {
    let mut entries: Vec<_> = table.iter().collect();
    entries.sort_by_key(|(key, _)| key.span().start);
    entries.into_iter().map(|(name, value)| (key(name.get_ref()), value.get_ref())).collect()
}

fn section(text: &mut String, path: &[String], table: &DeTable) {
    let has_heading = |value: &DeValue| value.is_table() && path.len() < HEADINGS;
    let (below, own): (Vec<_>, Vec<_>) =
        entries(table).into_iter().partition(|(_, value)| has_heading(value));
    if !path.is_empty() && (below.is_empty() || !own.is_empty()) {
        *text += &format!("\n[{}]\n", path.join("."));
    }
    for (key, value) in own {
        *text += &format!("{key} = {}\n", inline(value));
    }
    for (key, value) in below {
        if let DeValue::Table(table) = value {
            section(text, &[path, &[key]].concat(), table);
        }
    }
}

fn inline(value: &DeValue) -> String {
    match value {
        DeValue::String(text) => toml::Value::from(text.as_ref()).to_string(),
        DeValue::Integer(number) => number.to_string(),
        DeValue::Float(number) => number.to_string(),
        DeValue::Boolean(flag) => flag.to_string(),
        DeValue::Datetime(time) => time.to_string(),
        DeValue::Array(items) => {
            let items: Vec<String> = items.iter().map(|item| inline(item.get_ref())).collect();
            format!("[{}]", items.join(", "))
        }
        DeValue::Table(table) => {
            let pair = |(key, value)| format!("{key} = {}", inline(value));
            format!("{{ {} }}", entries(table).into_iter().map(pair).collect::<Vec<_>>().join(", "))
        }
    }
}

/// The keys of a sound file hold no control characters.
fn key(key: &str) -> String {
    let is_bare = |c: char| c.is_ascii_alphanumeric() || matches!(c, '-' | '_');
    if !key.is_empty() && key.chars().all(is_bare) {
        return key.to_owned();
    }
    format!("\"{}\"", key.replace('\\', "\\\\").replace('"', "\\\""))
}
