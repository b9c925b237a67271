//! Reads a PDF as a person and a camera would: Poppler draws it, and the QR codes come from pixels.

use std::path::Path;
use std::process::Command;

use electt_client::paper::PaperCode;

/// The left and the width of each part of a page, in points. They hold for A4 and Letter.
pub const PRIVATE: [&str; 4] = ["-x", "0", "-W", "385"];
pub const MARKING: [&str; 4] = ["-x", "385", "-W", "300"];

/// One sheet, of however many pages.
#[derive(Debug)]
pub struct Scanned {
    /// The private part's QR code.
    pub link: String,
    /// The marking part's QR code.
    pub code: String,
    /// From the top: the label by each box, and the words beside it, which a mixed sheet lacks.
    pub lines: Vec<(String, String)>,
}

impl Scanned {
    /// The label of the box beside this name. Poppler gives words from left to right in any script.
    pub fn label_of(&self, name: &str) -> &str {
        let turned = name.rsplit(' ').collect::<Vec<&str>>().join(" ");
        let line = [name, &turned]
            .into_iter()
            .find_map(|name| self.lines.iter().find(|(_, own)| own == name));
        &line.unwrap_or_else(|| panic!("{name} is not among {:?}", self.lines)).0
    }
}

pub fn poppler(program: &str, options: &[&str], pdf: &Path) -> Vec<u8> {
    let mut command = Command::new(program);
    command.args(options).arg(pdf).args((program == "pdftotext").then_some("-"));
    let output = command.output().expect("Poppler is missing; run scripts/tools/pdf");
    let complaints = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && complaints.is_empty(), "{program}: {complaints}");
    output.stdout
}

/// The text of each page, in the order of drawing and with single spaces. `part` may be empty.
pub fn text(pdf: &Path, part: &[&str]) -> Vec<String> {
    let height: &[&str] = if part.is_empty() { &[] } else { &["-y", "0", "-H", "900"] };
    let text = poppler("pdftotext", &[&["-raw"], part, height].concat(), pdf);
    // Poppler brackets right-to-left text with these.
    let text = String::from_utf8(text).unwrap().replace(['\u{202a}', '\u{202b}', '\u{202c}'], "");
    let tidy = |page: &str| page.split_whitespace().collect::<Vec<&str>>().join(" ");
    text.split_terminator('\u{c}').map(tidy).collect()
}

/// Each page's width and grey pixels.
pub fn pixels(pdf: &Path, options: &[&str]) -> Vec<(usize, Vec<u8>)> {
    let (bytes, mut pages) =
        (poppler("pdftoppm", &[&["-gray"], options].concat(), pdf), Vec::new());
    let mut rest = bytes.as_slice();
    while !rest.is_empty() {
        let fields: Vec<&[u8]> = rest.splitn(5, u8::is_ascii_whitespace).collect();
        let number = |at: usize| str::from_utf8(fields[at]).unwrap().parse::<usize>().unwrap();
        let (page, later) = fields[4].split_at(number(1) * number(2));
        pages.push((number(1), page.to_vec()));
        rest = later;
    }
    pages
}

fn qr_codes((width, pixels): &(usize, Vec<u8>)) -> Vec<String> {
    let is_dark = |x: usize, y: usize| pixels[y * width + x] < 128;
    let mut image = rqrr::PreparedImage::prepare_from_bitmap(*width, pixels.len() / width, is_dark);
    image.detect_grids().iter().filter_map(|grid| Some(grid.decode().ok()?.1)).collect()
}

/// Every sheet in the file, in order. Pages without QR codes, as in a postal pack, are passed over.
pub fn sheets(pdf: &Path) -> Vec<Scanned> {
    let feet = pixels(pdf, &["-r", "200", "-y", "1720", "-H", "520"]);
    let mut sheets: Vec<Scanned> = Vec::new();
    for ((foot, private), marking) in feet.iter().zip(text(pdf, &PRIVATE)).zip(text(pdf, &MARKING))
    {
        let mut codes = qr_codes(foot);
        codes.sort_by_key(String::len);
        let [code, link] = codes.as_slice() else {
            assert!(codes.is_empty() && !marking.contains("Marking part"), "read only {codes:?}");
            continue;
        };
        let parsed: PaperCode = code.parse().unwrap();
        // `line_of` alone would take the word "in" for the label 1N.
        let is_label =
            |word: &&str| parsed.line_of(word).is_some_and(|at| parsed.box_label(at) == *word);
        let labels = marking.split(' ').filter(is_label);
        let (mut rest, mut lines) = (format!("{private} "), Vec::new());
        for label in labels.rev() {
            let at = rest.rfind(&format!(" {label} ")).unwrap_or(rest.len());
            let name = rest.split_off(at).trim().trim_start_matches(label).trim().to_owned();
            rest.push(' ');
            lines.insert(0, (label.to_owned(), name));
        }
        match sheets.last_mut().filter(|sheet| sheet.code == *code) {
            Some(sheet) => sheet.lines.extend(lines),
            None => sheets.push(Scanned { link: link.clone(), code: code.clone(), lines }),
        }
    }
    sheets
}
