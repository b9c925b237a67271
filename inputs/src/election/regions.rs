//! A file with `[regions]`, cut into one ordinary file for each region.
//!
//! A section with `region = "KEY"` goes to that region, and any other to all. Each cut is read while
//! its values still know their lines, so that mistakes are shown in the file that was written.

use std::collections::BTreeMap;
use std::path::Path;

use electt_crypto::Hash;
use electt_regions::MAX_REGIONS;
use electt_wire::limits::MAX_NAME_BYTES;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::choices::{Parties, folded};
use super::deadlines::Clock;
use super::model::ElectionFile;
use super::problem::{Problem, Problems};
use super::source::Source;
use super::table::{Table, Value, nearest};
use super::{read, write};

/// The groups whose sections may belong to one region. A list of such a name refers to them.
const GROUPS: [&str; 6] =
    ["servers", "stations", "registrars", "providers", "observers", "contests"];
const HEADING: &str = "\
# One region of a larger election, written by `electt split`.
# To change it, edit the whole election's file, and split that again.

";

/// A checked `election.toml` that has regions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Regions {
    pub name: String,
    /// The keys of the contests that every region holds.
    pub national: Vec<String>,
    /// At least two.
    pub regions: Vec<Region>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Region {
    pub key: String,
    pub name: String,
    /// What [`Self::text`] says, but for the manifest.
    pub file: ElectionFile,
    settings: String,
}

impl Region {
    /// Its own `election.toml`.
    pub fn text(&self, manifest: Hash) -> String {
        format!("{HEADING}manifest = \"{manifest}\"\n{}", self.settings)
    }
}

/// The region of each section that has one, by its group and key.
type Homes<'a> = BTreeMap<(&'a str, &'a str), String>;

/// `None` for a file without regions.
pub(super) fn read(bytes: &[u8], clock: Clock, folder: &Path) -> Result<Option<Regions>, Problems> {
    let source = Source::new(bytes)?;
    let document = source.document()?;
    if !document.contains_key("regions") {
        return Ok(None);
    }
    let root = Table::root(&source, &document);
    let name = root.need("name", "\"General election\"").and_then(Value::name).unwrap_or_default();
    let listed = listed(&root, &name);
    let keys: Vec<&str> = listed.iter().map(|(key, _)| *key).collect();
    let (homes, national) = places(&root, &keys);
    root.forbid(&["manifest"], "this is only for the files that `electt split` writes");
    if root.flag("early_close", false) {
        let message = "one region could be counted while the others still vote";
        root.report("early_close", message, "Remove the line.");
    }
    if source.count() > 0 {
        return Err(source.problems());
    }

    let (mut regions, mut found) = (Vec::new(), Vec::<(Problem, Vec<&str>)>::new());
    for (key, own_name) in listed {
        let cut = cut(&document, key, &homes, format!("{name}: {own_name}"), folder);
        let file = read::election(&Table::root(&source, &cut), clock);
        for problem in source.take_problems().0 {
            match found.iter_mut().find(|(known, _)| *known == problem) {
                Some((_, regions)) => regions.push(key),
                None => found.push((problem, vec![key])),
            }
        }
        let (key, settings) = (key.to_owned(), write::document(&cut));
        regions.extend(file.map(|file| Region { key, name: own_name, file, settings }));
    }
    for (mut problem, within) in found {
        if within.len() < keys.len() {
            problem.message += &format!(" (in region {})", within.join(", "));
        }
        source.report(problem);
    }
    if source.count() == 0 {
        compare(&root, &regions);
    }
    if source.count() > 0 {
        return Err(source.problems());
    }
    Ok(Some(Regions { name, national, regions }))
}

/// Each region's key and name.
fn listed<'a>(root: &Table<'a>, election: &str) -> Vec<(&'a str, String)> {
    let mut listed: Vec<(&str, String)> = Vec::new();
    for (key, table) in root.sections("regions", MAX_REGIONS, &["name"]) {
        let name = table.name_or(key);
        if listed.iter().any(|(_, other)| folded(other) == folded(&name)) {
            table.report("name", "another region has this name", "Give each its own.");
        } else if election.len() + ": ".len() + name.len() > MAX_NAME_BYTES {
            let message = format!("after the election's, this name is over {MAX_NAME_BYTES} bytes");
            table.report("name", message, "Shorten one of the two.");
        }
        listed.push((key, name));
    }
    if listed.len() < 2 {
        let fix = "Add a section such as [regions.north] for each, or remove them all.";
        root.report("regions", "there are fewer than two regions", fix);
    }
    listed
}

/// The sections of a group. Anything that is not one is reported when a cut is read.
fn sections<'a>(root: &Table<'a>, group: &str) -> Vec<(&'a str, Table<'a>)> {
    let open = |value: &Value<'a>| value.raw().is_table().then(|| value.open_table()).flatten();
    let entries = root.get(group).and_then(open).map(|table| table.entries).unwrap_or_default();
    entries.iter().filter_map(|(key, value)| Some((*key, open(value)?))).collect()
}

/// Where each section belongs, and the keys of the national contests.
fn places<'a>(root: &Table<'a>, regions: &[&str]) -> (Homes<'a>, Vec<String>) {
    let (mut homes, mut national) = (Homes::new(), Vec::new());
    for group in GROUPS {
        for (key, table) in sections(root, group) {
            let region = table.get("region");
            let home = region.and_then(|value| value.reference("region", regions));
            homes.extend(home.map(|home| ((group, key), home)));
            // Passed over, it would put the section in every region.
            let is_slip = |word: &str| nearest(word, &["region"]).is_some_and(|(_, near)| near);
            let slip = table.entries.iter().find(|(word, _)| *word != "region" && is_slip(word));
            if let Some((_, value)) = slip {
                value.report("unknown key", "Did you mean \"region\"? It takes one region's key.");
            } else if group == "contests" && is_national(&table, region.is_some()) {
                national.push(key.to_owned());
            }
        }
    }
    (homes, national)
}

fn is_national(contest: &Table, has_region: bool) -> bool {
    let national = contest.flag("national", false);
    if national && has_region {
        contest.report("national", "a national contest is in every region", "Remove region.");
    } else if national {
        contest.forbid(&["write_ins", "caps"], "a national contest cannot have this");
    } else if !has_region {
        let fix = "Add region = \"KEY\", or national = true to count all regions together.";
        contest.report("", "this contest is in no region", fix);
    }
    national
}

/// The document as one region has it.
fn cut<'a>(
    document: &DeTable<'a>,
    region: &str,
    homes: &Homes,
    name: String,
    folder: &Path,
) -> DeTable<'a> {
    let is_here = |group: &str, key: &str| homes.get(&(group, key)).is_none_or(|own| own == region);
    let mut cut = document.clone();
    cut.remove("regions");
    for group in GROUPS {
        let Some(DeValue::Table(sections)) = cut.get_mut(group).map(Spanned::get_mut) else {
            continue;
        };
        let keys: Vec<String> = sections.keys().map(|key| key.get_ref().to_string()).collect();
        for key in keys.iter().filter(|key| !is_here(group, key)) {
            sections.remove(key.as_str());
        }
        for (_, section) in sections.iter_mut() {
            let DeValue::Table(section) = section.get_mut() else { continue };
            if group == "contests" {
                section.remove("national");
            }
            // Only a section that all regions share may name what is in another.
            if section.remove("region").is_some() {
                continue;
            }
            for (list, value) in section.iter_mut() {
                let group =
                    if list.get_ref() == "mandatory" { "providers" } else { list.get_ref() };
                if let DeValue::Array(items) = value.get_mut() {
                    let kept = |item: &&Spanned<DeValue>| {
                        item.get_ref().as_str().is_none_or(|key| is_here(group, key.trim()))
                    };
                    *items = items.iter().filter(kept).cloned().collect();
                }
            }
        }
    }
    if let Some(value) = cut.get_mut("name") {
        *value.get_mut() = DeValue::String(name.into());
    }
    // The region's file lies in another folder.
    if let Some(DeValue::Table(mail)) = cut.get_mut("mail").map(Spanned::get_mut)
        && let Some(DeValue::String(path)) = mail.get_mut("ca_file").map(Spanned::get_mut)
    {
        *path = folder.join(path.trim()).to_string_lossy().into_owned().into();
    }
    cut
}

/// What no region's file shows alone. The manifest knows contests and parties by their names.
fn compare(root: &Table, regions: &[Region]) {
    let (mut names, mut parties) = (BTreeMap::<String, &str>::new(), Parties::default());
    for (key, table) in sections(root, "contests") {
        let Some(contest) = regions.iter().find_map(|region| region.file.contest(key)) else {
            continue;
        };
        if let Some(other) = names.insert(folded(&contest.name), key) {
            let message = format!("the contest {other}, in another region, has this name");
            table.report("name", message, "Give each its own, or make it one national contest.");
        }
        if let Some(value) = table.get("candidates") {
            contest.choices.iter().for_each(|choice| parties.meet(value, choice));
        }
    }
}
