//! The two files of an election that has regions.

use std::path::Path;
use std::sync::LazyLock;

use electt_inputs::election;
use electt_regions::Manifest;

use crate::inputs::{NOW, can_be_published};
use crate::samples::{file, taken};
use crate::{Target, target};

pub const TARGETS: &[Target] = &[
    target("manifest", manifest, || vec![file(MANIFEST)]),
    target("regions-file", regions_file, || vec![file("examples/regions/election.toml")]),
];

const MANIFEST: &str = "tests/rules/vectors/manifest-v1.json";

/// Only the layout may differ from what was signed.
fn manifest(bytes: &[u8]) -> bool {
    static SAMPLE: LazyLock<Manifest> = LazyLock::new(|| Manifest::parse(&file(MANIFEST)).unwrap());
    let is_meant = Manifest::may_begin_with(bytes);
    let Some(manifest) = taken(Manifest::parse(bytes)) else { return false };
    assert_eq!(manifest, *SAMPLE, "forged");
    is_meant
}

/// Each region's own file says what was checked, and can be published.
fn regions_file(bytes: &[u8]) -> bool {
    let whole = taken(election::parse_regions(bytes, NOW, Path::new("/folder"))).flatten();
    let Some(whole) = whole else { return false };
    assert!(whole.regions.len() >= 2);
    for region in &whole.regions {
        let text = region.text(electt_crypto::Hash([1; 32]));
        let own = election::parse(text.as_bytes(), NOW).unwrap();
        assert_eq!(own.contests, region.file.contests);
        assert!(whole.national.iter().all(|key| own.contest(key).is_some()));
        can_be_published(&own);
    }
    true
}
