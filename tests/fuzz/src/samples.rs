//! The project's vectors and samples, read where they lie, and a folder for readers of files.

use std::fmt::Display;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use bincode::{Decode, Encode};
use electt_wire::{decode, encode};
use serde_json::Value;
use tempfile::TempDir;

use crate::Seeds;

/// From the project's root.
pub fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(name)
}

pub fn file(name: &str) -> Vec<u8> {
    fs::read(path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
}

pub fn text(name: &str) -> String {
    String::from_utf8(file(name)).unwrap()
}

pub fn texts(texts: &[&str]) -> Seeds {
    texts.iter().map(|text| text.as_bytes().to_vec()).collect()
}

/// A file of the frozen homes.
pub fn of_homes(name: &str) -> Vec<u8> {
    let mut tar = Command::new("tar");
    tar.arg("-xzOf").arg(path("tests/samples/homes-1.tar.gz")).arg(name);
    let output = tar.output().unwrap();
    assert!(output.status.success(), "the frozen homes have no {name}");
    output.stdout
}

/// One of the rules' JSON vectors.
pub fn vectors(name: &str) -> Value {
    serde_json::from_slice(&file(&format!("tests/rules/vectors/{name}-v1.json"))).unwrap()
}

pub fn unhex(value: &Value) -> Vec<u8> {
    hex::decode(value.as_str().unwrap()).unwrap()
}

/// The value after `key` in the frozen paper sheet.
pub fn of_sheet(key: &str) -> String {
    let sheet = text("paper/tests/samples/sheet-1.txt");
    sheet.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix(' ')).unwrap().to_owned()
}

/// Writes `bytes` into a folder of this thread's own, and gives that folder.
pub fn scratch(name: &str, bytes: &[u8]) -> PathBuf {
    thread_local!(static FOLDER: TempDir = tempfile::tempdir().unwrap());
    let folder = FOLDER.with(|folder| folder.path().to_owned());
    let file = folder.join(name);
    fs::create_dir_all(file.parent().unwrap()).unwrap();
    fs::write(file, bytes).unwrap();
    folder
}

/// A refusal must be able to say why.
pub fn taken<T>(result: Result<T, impl Display>) -> Option<T> {
    result.map_err(|error| assert!(!error.to_string().is_empty())).ok()
}

/// Decodes a value that must have no other encoding.
pub fn canonical<T: Encode + Decode<()>>(bytes: &[u8]) -> Option<T> {
    taken(decode(bytes)).inspect(|value| assert_eq!(encode(value), bytes))
}

/// Seeds for a target whose first byte chooses among readers.
pub fn chosen(choice: usize, bytes: impl AsRef<[u8]>) -> Vec<u8> {
    [&[u8::try_from(choice).unwrap()], bytes.as_ref()].concat()
}
