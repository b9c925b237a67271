//! A file with regions.

use std::path::Path;

use electt_inputs::election::{Regions, parse_regions};

use super::*;

const NATION: &str = include_str!("../../../examples/regions/election.toml");

fn split(text: &str) -> Result<Regions, Vec<Problem>> {
    let regions = parse_regions(text.as_bytes(), now(), Path::new("/srv/vote"));
    regions.map(Option::unwrap).map_err(|problems| problems.0)
}

/// The one problem after this change says `words`, and is on the line that holds `place`.
#[track_caller]
fn refused_after(from: &str, to: &str, place: &str, words: &str) {
    let text = NATION.replacen(from, to, 1);
    let line = text.lines().position(|line| line.contains(place)).map(|at| at + 1);
    let found = split(&text).unwrap_err();
    let right = matches!(&found[..], [p] if p.line == line && p.to_string().contains(words));
    assert!(right, "wanted {words:?} on line {line:?}, got {found:#?}");
}

#[test]
fn each_region_has_its_own_sections_and_those_that_all_share() {
    let watcher = "[observers.w]\ncontests = ['hills', 'harbour', 'treaty']\n";
    let nation = split(&format!("{NATION}{watcher}")).unwrap();
    assert_eq!(nation.national, ["treaty"]);
    let north = &nation.regions[0].file;
    assert_eq!(north.name, "General election: North");
    assert!(north.contests.iter().map(|contest| &contest.key).eq(["treaty", "hills", "lakes"]));
    let invitees = north.invitees().into_iter().map(|invitee| invitee.handle.to_string());
    assert!(invitees.eq(["server-north", "observer-olga", "observer-w"]));
    assert!(north.contests.iter().map(|contest| contest.observers.len()).eq([2, 2, 1]));
    let rules = north.contests[1].draft().unwrap();
    assert_eq!(electt_regions::parties::read(&rules), [(1, "Green"), (2, "Blue")].into());

    assert!(problems(NATION)[0].fix.contains("electt split"));
    assert_eq!(parse_regions(EVERYTHING.as_bytes(), now(), Path::new("")), Ok(None));
}

#[test]
fn a_region_s_file_of_version_1_is_read() {
    let file = read(include_str!("region-1.toml"));
    let manifest = "e064eadc4d5f6d70e14f9a701622f6d822bca87804d77a1b8bfc890385fc5012";
    assert_eq!(file.manifest, Some(manifest.parse().unwrap()));
    assert_eq!(file.name, "General election: North");
    assert!(file.contests.iter().map(|contest| &contest.key).eq(["treaty", "hills", "lakes"]));
}

#[test]
fn a_region_s_text_says_all_that_the_whole_file_did() {
    let odd = "[contests.\"élu\"]\nmethod = 'irv'\nweight = 12345678901.000001\nseats = 0x1\n\
               description = '''a \"b\" \\\nc'''\nextra.\"a.\\\"b\" = 'c'\n\
               [[contests.\"élu\".candidates]]\nname = 'Z'\nstatement = \"x\\ny\"\n\
               [[contests.\"élu\".candidates]]\nname = 'A'\n";
    let files = Template::ALL.map(template).into_iter().chain([format!("{EVERYTHING}{odd}")]);
    for text in files.map(|text| text.replace("\nearly_close = true", "\n")) {
        let is_contest =
            |line: &str| line.starts_with("[contests.") && line.matches('.').count() == 1;
        let place =
            |line| format!("{line}\n{}", if is_contest(line) { "region = 'a'\n" } else { "" });
        let placed: String = text.lines().map(place).collect();
        let other = "[regions.a]\n[regions.b]\n[contests.other]\nregion = 'b'\nmethod = 'irv'\n\
                     candidates = ['P', 'Q']\n";
        // Observers with contests of their own have none in the other region.
        let placed = placed.replace("\ncontests = ", "\nregion = 'a'\ncontests = ");
        let region = split(&format!("{placed}{other}")).unwrap().regions.remove(0);

        let mut expected = read(&text);
        expected.name += ": a";
        for path in expected.mail.iter_mut().flat_map(|mail| &mut mail.ca_file) {
            *path = Path::new("/srv/vote").join(&path).to_str().unwrap().into();
        }
        assert_eq!(region.file, expected);
        expected.manifest = Some(Hash([7; 32]));
        assert_eq!(read(&region.text(Hash([7; 32]))), expected);
    }
}

#[test]
fn mistakes_are_shown_once_at_their_lines_in_the_whole_file() {
    let hills = "[contests.hills]\nregion = \"north\"";
    refused_after(hills, "[contests.hills]", "contests.hills", "in no region");
    refused_after(hills, "[contests.hills]\nregion = 'nort'", "'nort'", "Did you mean \"north\"");
    refused_after(hills, &format!("{hills}\nnational=true"), "national=", "in every region");
    refused_after("[observers.olga]", "[observers.olga]\nregions = 'x'", "'x'", "mean \"region\"");
    refused_after("national = true", "national = true\nwrite_ins = 1", "write_ins", "cannot have");
    refused_after("national = true", "national = true\ncaps.overall = 9", "caps", "cannot have");
    refused_after("\ncloses", "\nearly_close = true\ncloses", "early_close", "still vote");
    refused_after("\"Harbour\"", "'HILLS'", "HILLS", "in another region, has this name");
    refused_after("\"question\"", "'questio'", "'questio'", "method \"questio\"\n");
    refused_after(hills, &format!("{hills}\nseats = 9"), "seats = 9", "(in region north)");
    refused_after("party = \"Blue\"", "party = 'a;b'", "a;b", "semicolon");
    let misspelt = NATION.replace("\"Gus Berg\", party = \"Green\"", "'G', party = 'green'");
    assert!(split(&misspelt).unwrap_err()[0].message.contains("\"green\" is \"Green\""));
    let lone = format!("{TOP}[regions.a]\n{CHAIR}region = 'a'\n");
    assert!(split(&lone).unwrap_err()[0].message.contains("fewer than two"));
}
