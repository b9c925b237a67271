//! What is printed, read back from the page.

mod codes;
mod flow;
mod scan;
mod sheets;

use std::io::Write;

use electt_client::BallotBox;
use electt_crypto::Seed;
use electt_election::layout::Form;
use electt_paper::Pdf;
use electt_rules::World;
use electt_wire::ConstituencyId;
use electt_wire::body::Name;
use tempfile::NamedTempFile;

/// An open contest that takes paper. `more` is added to its draft.
fn contest(form: Form, names: &[&str], more: &str) -> BallotBox {
    let choices: Vec<String> = (0..names.len()).map(|at| format!("c{at}")).collect();
    let mut world = World::new(1, form);
    world.stop_audits();
    let draft = format!("draft instances=1 candidates=\"\" observers=olga paper=yes {more}");
    world.play(&format!("{draft} choices={:?}", choices.join("/"))).unwrap();
    world.play("open").unwrap();
    let id = ConstituencyId(world.id("board"));
    let mut ballot_box = BallotBox::new(&world.state(), world.fingerprint(), id).unwrap();
    let mut choices = ballot_box.rules.choices.to_vec();
    choices.iter_mut().zip(names).for_each(|(c, name)| c.name = Name::new(*name).unwrap());
    ballot_box.rules.choices = electt_crypto::List::new(choices).unwrap();
    ballot_box
}

fn seed(number: u8) -> Seed {
    Seed::from_bytes(&[number; 32]).unwrap()
}

/// With `PDFS=DIR`, a copy is left there to look at.
fn save(pdf: Pdf, name: &str) -> NamedTempFile {
    let (mut file, bytes) = (NamedTempFile::new().unwrap(), pdf.finish().unwrap());
    file.write_all(&bytes).unwrap();
    if let Some(folder) = std::env::var_os("PDFS") {
        std::fs::write(std::path::Path::new(&folder).join(format!("{name}.pdf")), bytes).unwrap();
    }
    file
}
