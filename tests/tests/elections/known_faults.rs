//! Every test that docs/known-faults.md names is there.

use std::fs;
use std::path::Path;

/// A Rust test by its function's name, and a browser test or step by its title.
fn has_test(source: &str, name: &str) -> bool {
    let Some((before, _)) = source.split_once(&format!("fn {name}(")) else {
        return ["test", "test.step"]
            .iter()
            .any(|call| source.contains(&format!("{call}('{name}'")));
    };
    let attributes = before.rsplit("\n\n").next().unwrap();
    (attributes.contains("#[test]") || attributes.contains("#[tokio::test"))
        && !attributes.contains("#[ignore")
}

#[test]
fn each_known_fault_names_tests_that_exist() {
    let project = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let read = |file: &str| {
        fs::read_to_string(project.join(file)).unwrap_or_else(|error| panic!("{file}: {error}"))
    };
    let page = read("docs/known-faults.md");
    let rows = page.lines().filter(|line| line.starts_with("| ") && !line.starts_with("| Fault "));
    let rows: Vec<&str> = rows.collect();
    assert!(!rows.is_empty());
    for row in rows {
        let tests = row.trim_end_matches('|').rsplit('|').next().unwrap();
        // Each part is a file, and the tests in it. A golden script is a test by itself.
        for part in tests.split("<br>") {
            let quoted: Vec<&str> = part.split('`').skip(1).step_by(2).collect();
            let (file, names) = quoted.split_first().unwrap_or_else(|| panic!("no test in {row}"));
            let source = read(file);
            assert_eq!(names.is_empty(), file.starts_with("tests/rules/scripts/"), "{part}");
            for name in names {
                assert!(has_test(&source, name), "{file} has no test {name:?}");
            }
        }
    }
}
