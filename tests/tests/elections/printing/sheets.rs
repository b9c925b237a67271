//! `electt sheets`, at a running station.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use super::scan::{self, Scanned};
use crate::people::world::{each, list, text};
use crate::support::*;
use crate::up::Up;

const ELECTION: &str = "name = 'Town election'
closes = 2099-01-01T12:00:00Z
[contests.north]
name = 'North ward'
method = 'stv-scottish'
seats = 2
paper = true
candidates = ['Ana Silva', 'Bo Lindgren', 'Chidi Okafor', '王小明']
candidates_hold_keys = false
[contests.bridge]
name = 'Referendum'
description = 'Should the old bridge be closed to cars?'
method = 'question'
paper = true
[contests.online]
method = 'question'
[observers.olga]
[servers.one]
[stations.library]
name = 'Library'
[servers.library]
station = 'library'
";

const ROLL: &str = "id\nX100\nX200\nX300\n";

fn sheets(scratch: &Scratch, options: &str) -> Command {
    let mut command = electt(["sheets", "--home", &scratch.path("out/homes/server-library")]);
    command.args(options.split(' ')).current_dir(scratch.path(""));
    command
}

fn audit(sheet: &Scanned, code: &str) -> Command {
    electt(["sheets", "audit", &sheet.link, "--code", code, "--json"])
}

fn files(scratch: &Scratch, folder: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(scratch.path(folder)).into_iter().flatten();
    let mut files: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files
}

/// Requires that the sheet says what its audit does, and gives the audit.
fn audited(sheet: &Scanned) -> Value {
    let found = json(&succeeds(&mut audit(sheet, &sheet.code)));
    let line = |line: &Value| (text(&line["label"]).to_owned(), text(&line["name"]).to_owned());
    assert_eq!(list(&found["lines"]).iter().map(line).collect::<Vec<_>>(), sheet.lines);
    found
}

#[test]
fn printed_sheets_reach_the_log_and_pass_their_audit() {
    let (_turn, scratch) = (share_the_cores(), Scratch::new(""));
    let (file, roll) = (scratch.path("town.toml"), scratch.path("roll.csv"));
    fs::write(&file, ELECTION).unwrap();
    fs::write(&roll, ROLL).unwrap();
    let mut up = Up::start(&scratch, &[&file, "--roll", &roll], Stdio::piped());
    let open = up.line();

    let sheet = prints_files(&scratch);
    pipes(&scratch);
    prints_packs(&scratch);

    eventually("the sheet is on the log", || audited(&sheet)["state"] == "unused");
    let mut reconcile = electt(["report", text(&open["url"]), "--reconcile", "--force", "--out"]);
    reconcile.arg(scratch.path("paper.pdf"));
    eventually("every sheet is on the log", || {
        succeeds(&mut reconcile);
        let text = scan::text(Path::new(&scratch.path("paper.pdf")), &[]).concat();
        text.contains("North ward 5 ? ? 0 0 0 ?") && text.contains("Referendum 5 ? ? 0 0 0 ?")
    });

    succeeds(&mut electt(["close", "--yes", "--home", &scratch.path("out/homes/server-library")]));
    refuses(&mut sheets(&scratch, "--count 1 --out late"), "closed");
    assert_eq!(files(&scratch, "late"), Vec::<PathBuf>::new());
}

fn prints_files(scratch: &Scratch) -> Scanned {
    let (out, _) = exits(0, &mut sheets(scratch, "--count 2 --out sheets"));
    says(&out, &["Station Library has taken 4 sheets.", "Then delete the folder"]);
    let made = files(scratch, "sheets");
    assert!(made.len() == 2 && made[1].ends_with("north-001.pdf"), "{made:?}");
    let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    assert_eq!((mode(&made[0]), mode(made[0].parent().unwrap())), (0o600, 0o700));
    says(&scan::text(&made[0], &scan::PRIVATE)[0], &["Should the old bridge be closed to cars?"]);

    let before = fs::read(&made[1]).unwrap();
    refuses(&mut sheets(scratch, "--count 1 --contest north --out sheets"), "exists");
    assert_eq!(fs::read(&made[1]).unwrap(), before);
    refuses(&mut sheets(scratch, "--count 1 --contest online --out no"), "takes no paper");
    refuses(&mut sheets(scratch, "--count 1 --contest south --out no"), "North ward");
    refuses(&mut sheets(scratch, "--count 1 --url vote.example.org --out no"), "https://");
    exits(2, &mut sheets(scratch, "--count 0 --out no"));
    assert!(!Path::new(&scratch.path("no")).exists());

    let [one, other] = <[Scanned; 2]>::try_from(scan::sheets(&made[1])).unwrap();
    let found = audited(&one);
    assert_eq!(found["contest"], "North ward");
    assert!(list(&each(&found["lines"], "label")).contains(&json!(one.label_of("王小明"))));
    refuses(&mut audit(&one, &other.code), "does not belong to this sheet");
    refuses(&mut audit(&one, &one.code[..30]), "if it is torn");
    refuses(audit(&one, &one.code).args(["--fingerprint", &"0".repeat(64)]), "another election");
    refuses(&mut electt(["sheets", "audit", &one.link[..200]]), "scan its QR code again");
    other
}

fn pipes(scratch: &Scratch) {
    let mut piped = sheets(scratch, "--count 1 --contest north --mixed --size letter --json");
    let done = json(&succeeds(piped.args(["--pipe", "echo queued; cat > printer.pdf"])));
    assert_eq!(done, json!({"station": "Library", "sheets": 1, "files": []}));
    let mixed = scan::sheets(Path::new(&scratch.path("printer.pdf"))).remove(0);
    assert!(mixed.lines.iter().all(|(_, name)| name.is_empty()), "{mixed:?}");
    let found = json(&succeeds(&mut audit(&mixed, &mixed.code)));
    assert!(list(&each(&found["lines"], "name")).contains(&json!("Ana Silva")));
    let mut jammed = sheets(scratch, "--count 1 --pipe");
    refuses(jammed.arg("test ! -e first.pdf && cat > first.pdf"), "came before that (1) is sound");
}

fn prints_packs(scratch: &Scratch) {
    let postal = "id,name,contests,station\nX100,Ada Núñez,north;bridge,school\nX200,Ben,bridge,\n\
        X300,Cy,online,\n";
    fs::write(scratch.path("postal.csv"), postal).unwrap();
    let options = "--postal --roll postal.csv --return-to Hall --text-to 0700 --out packs";
    says(&exits(0, &mut sheets(scratch, options)).1, &["No pack for 1 voter"]);
    let [packs] = files(scratch, "packs").try_into().unwrap();
    let pages = scan::text(&packs, &[]);
    let wanted = ["Ada Núñez", "Declaration", "North ward", "Referendum"].into_iter();
    let wanted: Vec<&str> = wanted.chain(["For Ben", "Declaration", "Referendum"]).collect();
    assert_eq!(pages.len(), wanted.len());
    pages.iter().zip(wanted).for_each(|(page, words)| says(page, &[words]));
    assert!(!pages.concat().contains("X100") && !pages[2].contains("Núñez"));
    assert_eq!(scan::sheets(&packs).iter().map(audited).count(), 3);
}
