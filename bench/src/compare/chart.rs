//! The ratios as pairs of bars. Each pair has its own scale, which starts at zero.

use super::ratio::{Ratio, figure};

const WIDTH: usize = 760;
const MARGIN: usize = 16;
const PAIR_HEIGHT: usize = 76;
const BAR_LEFT: usize = 110;
const LONGEST_BAR: f64 = 560.0;

fn bar(top: usize, name: &str, colour: &str, value: Option<f64>, most: f64) -> String {
    let length = value.map_or(0.0, |value| LONGEST_BAR * value / most);
    let (line, end, label) = (top + 13, BAR_LEFT as f64 + length + 6.0, figure(value));
    format!(
        r#"<text x="{MARGIN}" y="{line}">{name}</text>
<rect x="{BAR_LEFT}" y="{top}" width="{length:.1}" height="16" fill="{colour}"/>
<text x="{end:.1}" y="{line}">{label}</text>
"#
    )
}

fn pair((at, ratio): (usize, &Ratio)) -> String {
    let (top, right, measure) = (MARGIN + at * PAIR_HEIGHT, WIDTH - MARGIN, &ratio.measure);
    let most = ratio.electt.into_iter().chain(ratio.theirs).fold(f64::MIN_POSITIVE, f64::max);
    let (line, found, wanted, verdict) = (top + 12, ratio.found(), ratio.wanted(), ratio.verdict());
    format!(
        r#"<text x="{MARGIN}" y="{line}" font-weight="bold">{measure}</text>
<text x="{right}" y="{line}" text-anchor="end">{found} (target {wanted}: {verdict})</text>
{}{}"#,
        bar(top + 20, "Electt", "#1f5fbf", ratio.electt, most),
        bar(top + 40, ratio.peer, "#8a8f98", ratio.theirs, most),
    )
}

pub fn svg(ratios: &[Ratio]) -> String {
    let height = MARGIN + ratios.len() * PAIR_HEIGHT;
    let pairs: String = ratios.iter().enumerate().map(pair).collect();
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" width="{WIDTH}" role="img" font-family="sans-serif" font-size="12" fill="#1b1d21">
<title>Electt beside its peers, in one run</title>
<rect width="{WIDTH}" height="{height}" fill="#fff"/>
{pairs}</svg>
"##
    )
}
