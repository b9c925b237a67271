//! Lists the built files, so that the library can embed them.

use std::error::Error;
use std::fs;
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=dist");
    let mut names: Vec<String> = Vec::new();
    for entry in fs::read_dir("dist")? {
        names.extend(entry?.file_name().into_string());
    }
    names.retain(|name| !name.starts_with('.'));
    names.sort();
    let embed = |name: &String| {
        let path = format!("concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/dist/\", {name:?})");
        format!("({name:?}, include_bytes!({path})),")
    };
    let list: String = names.iter().map(embed).collect();
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    Ok(fs::write(out.join("dist.rs"), format!("&[{list}]"))?)
}
