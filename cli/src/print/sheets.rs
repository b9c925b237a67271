//! `electt sheets`.
//!
//! A file is made, then its sheets' public parts go to the station, and only then is it written. So
//! no sheet is ever printed that a teller would not find. Each sheet has a seed of its own, which is
//! wiped once it is drawn: nothing but the PDF can give its order again.

use std::path::PathBuf;

use electt_client::BallotBox;
use electt_client::invitation::field;
use electt_client::sealed::Sealed;
use electt_client::staff::Order;
use electt_crypto::{Seed, system_rng};
use electt_inputs::election::DESCRIPTION_FIELD;
use electt_paper::{Fonts, Pack, Pdf, SheetForm, SheetJob};
use electt_wire::body::{Confirmation, Mode, Sheet};
use serde_json::json;
use zeroize::Zeroizing;

use super::PrintError;
use super::args::Sheets;
use super::outlet::Outlet;
use super::plan::{self, Handout, Part};
use crate::error::Error;
use crate::render::{Page, list, plural};
use crate::{session, terminal};

/// Makes the files of one run.
struct Press<'a> {
    args: &'a Sheets,
    election: &'a str,
    closes: String,
    fonts: Fonts,
    contests: Vec<&'a BallotBox>,
    forms: Vec<SheetForm<'a>>,
    handouts: Vec<Handout>,
}

fn is_flagged(args: &Sheets, contest: &BallotBox) -> bool {
    args.needs_confirming && contest.rules.confirmation == Confirmation::Optional
}

/// Where voters check their sheets. A station's own address often works only in its room.
fn address(args: &Sheets, sealed: &Sealed, station: &str) -> Result<String, PrintError> {
    let public = sealed.urls(|server| server.station.is_none()).into_iter().map(|(_, url)| url);
    let address = args.url.iter().cloned().chain(public).next().unwrap_or(station.to_owned());
    let is_plain = !address.contains(|c: char| c.is_whitespace() || "#?".contains(c));
    match url::Url::parse(&address) {
        Ok(url)
            if is_plain && address.contains("://") && ["http", "https"].contains(&url.scheme()) =>
        {
            Ok(address)
        }
        _ => Err(PrintError::Address(address)),
    }
}

impl Press<'_> {
    /// Also finds any name that cannot be printed, before anything is made.
    fn parts(&mut self) -> Result<Vec<Part>, Error> {
        let copies = self.args.count.unwrap_or(1);
        let pages = |handout: &Handout| -> usize {
            let front = if self.args.postal { Pack::PAGES } else { 0 };
            front + handout.contests.iter().map(|at| self.forms[*at].pages()).sum::<usize>()
        };
        let handouts = self.handouts.iter().map(pages).enumerate();
        let parts = if self.args.postal {
            plan::parts("postal", handouts, copies)
        } else {
            let stems = plan::stems(&self.contests).into_iter().zip(handouts);
            stems.flat_map(|(stem, one)| plan::parts(&stem, [one].into_iter(), copies)).collect()
        };
        let mut names = self.handouts.iter().filter_map(|handout| handout.voter.as_deref());
        names.try_for_each(|name| self.fonts.check(name))?;
        Ok(parts)
    }

    /// The PDF, and its sheets' public parts.
    fn make(&mut self, part: &Part) -> Result<(Zeroizing<Vec<u8>>, Vec<Sheet>), Error> {
        let Self { args, election, fonts, contests, .. } = self;
        let (mut pdf, mut sheets) = (Pdf::new(args.looks.size(), election), Vec::new());
        let each = |&(at, times): &(usize, u32)| std::iter::repeat_n(at, times as usize);
        for handout in part.handouts.iter().flat_map(each).map(|at| &self.handouts[at]) {
            if let Some(return_to) = &args.return_to {
                let name = |at: &usize| contests[*at].rules.profile.name.as_str();
                let pack = Pack {
                    election,
                    voter: handout.voter.as_deref(),
                    contests: handout.contests.iter().map(name).collect(),
                    closes: &self.closes,
                    traceable: handout
                        .contests
                        .iter()
                        .any(|at| contests[*at].rules.mode == Mode::Traceable),
                    return_to,
                    text_to: args.text_to.as_deref(),
                };
                pack.draw(fonts, &mut pdf)?;
            }
            for &at in &handout.contests {
                let seed = Seed::random(&mut system_rng());
                let printed = contests[at].print(&seed, is_flagged(args, contests[at]))?;
                self.forms[at].draw(fonts, &mut pdf, &printed)?;
                sheets.push(printed.made.sheet);
            }
        }
        // In the order of printing they would tell the station whose pack each is in.
        sheets.sort_by_cached_key(|sheet| sheet.content.id());
        Ok((Zeroizing::new(pdf.finish()?), sheets))
    }
}

pub async fn sheets(args: &Sheets) -> Result<(), Error> {
    let mut fonts = args.looks.fonts()?;
    let (link, node) = args.station.connect()?;
    let station = node.station(&link, Order::Status).await?;
    let sealed = node.sealed(link.fingerprint).await?;
    let mut all = Vec::new();
    for listing in &sealed.charter.contests {
        all.push(node.ballot_box(&sealed, listing.id).await?);
    }
    let contests = plan::choose(&all, station.station, &args.contest)?;
    if contests.is_empty() {
        return Err(PrintError::NoPaper(station.name).into());
    }
    if args.needs_confirming && !contests.iter().any(|contest| is_flagged(args, contest)) {
        return Err(PrintError::NoConfirming.into());
    }
    let places = 0..contests.len();
    let handouts = match &args.roll {
        Some(path) => plan::from_roll(args, path, &all, &contests)?,
        None if args.postal => {
            let names: Vec<&str> =
                contests.iter().map(|one| one.rules.profile.name.as_str()).collect();
            terminal::say(format_args!("Each pack has a sheet for {}.", list(&names)));
            vec![Handout { voter: None, contests: places.collect() }]
        }
        None => places.map(|at| Handout { voter: None, contests: vec![at] }).collect(),
    };

    let (election, address) =
        (sealed.charter.election.profile.name.as_str(), address(args, &sealed, &link.node)?);
    let mut forms = Vec::new();
    for &ballot_box in &contests {
        let job = SheetJob {
            ballot_box,
            election,
            description: field(&ballot_box.rules.profile, DESCRIPTION_FIELD).unwrap_or_default(),
            address: &address,
            mixed: args.mixed,
            needs_confirming: is_flagged(args, ballot_box),
        };
        forms.push(SheetForm::new(&mut fonts, args.looks.size(), job)?);
    }
    let closes = session::show_time(station.closes, None);
    let mut press = Press { args, election, closes, fonts, contests, forms, handouts };
    let parts = press.parts()?;
    let outlet = match &args.out {
        Some(folder) => Outlet::Folder(folder),
        None => Outlet::Pipe(args.pipe.as_deref().unwrap_or_default()),
    };
    outlet.prepare(parts.iter().map(|part| part.name.as_str()))?;

    let (mut done, mut files) = (0, Vec::new());
    for (number, part) in (1..).zip(&parts) {
        let step = async {
            let (pdf, sheets) = press.make(part)?;
            node.lodge(&link, &sheets).await?;
            Ok((sheets.len(), outlet.put(&part.name, &pdf)?))
        };
        let (sheets, file) = step.await.map_err(|cause: Error| match done {
            0 => cause,
            _ => PrintError::Stopped { done, cause: Box::new(cause) }.into(),
        })?;
        done += sheets;
        files.extend(file);
        let (name, total, sheets) = (&part.name, parts.len(), plural(sheets, "sheet"));
        terminal::say(format_args!("{name} ({number} of {total}): {sheets}"));
    }
    conclude(args, &station.name, &address, done, &files)
}

fn conclude(
    args: &Sheets,
    station: &str,
    address: &str,
    sheets: usize,
    files: &[PathBuf],
) -> Result<(), Error> {
    if args.output.json {
        let files: Vec<_> = files.iter().map(|file| file.to_string_lossy()).collect();
        return terminal::print_json(
            &json!({"station": station, "sheets": sheets, "files": files}),
        );
    }
    let mut page = Page::new(terminal::width());
    page.paragraph(format_args!("Station {station} has taken {}.", plural(sheets, "sheet")));
    page.paragraph(format_args!("Voters check theirs at {address}"));
    page.gap();
    page.paragraph(match &args.out {
        Some(folder) => format!(
            "Print what is in {folder:?} at full size, on one side of the paper. Then delete the \
             folder, and copy it nowhere: whoever has it can read the votes on these sheets."
        ),
        None => {
            "No file was written. Once they are printed, clear the printer's queue and history: \
                 whoever has those can read the votes on these sheets."
                .to_owned()
        }
    });
    terminal::print(&page.finish())
}
