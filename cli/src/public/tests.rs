use std::fs;
use std::io::Write;

use tempfile::NamedTempFile;

use super::results::put_in_place;

#[test]
fn a_file_is_replaced_only_by_force() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    let put = |text: &str, force: bool| {
        let mut draft = NamedTempFile::new_in(folder.path()).unwrap();
        draft.write_all(text.as_bytes()).unwrap();
        (put_in_place(draft, &path, force).unwrap(), fs::read_to_string(&path).unwrap())
    };
    assert_eq!(put("one", false), (true, "one".into()));
    assert_eq!(put("one", false), (true, "one".into()));
    assert_eq!(put("two", false), (false, "one".into()));
    assert_eq!(put("two", true), (true, "two".into()));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}
