//! Each measured ratio as a bar, scaled so that all targets lie on one line.

use crate::cases::Target;
use crate::report::{Outcome, figure};

const WIDTH: f64 = 760.0;
const ROW: f64 = 26.0;
const BARS_START: f64 = 210.0;
/// The length of a bar that meets its target exactly.
const TARGET_LENGTH: f64 = 200.0;
/// Longer bars are cut short, and end in a point.
const LONGEST: f64 = 1.85;
const RESULT_COLUMN: f64 = 660.0;

fn text(x: f64, y: f64, style: &str, content: &str) -> String {
    let content = content.replace('&', "&amp;").replace('<', "&lt;");
    format!("<text x=\"{x}\" y=\"{y}\" {style}>{content}</text>\n")
}

fn bar(outcome: &Outcome, target: f64, y: f64) -> String {
    let (value, end) = (outcome.worse(0), "text-anchor=\"end\"");
    let share = if value == 0.0 { 0.0 } else { value / target };
    let length = (TARGET_LENGTH * share.min(LONGEST)).round();
    let point = if share > LONGEST { 10 } else { 0 };
    let color = if outcome.missed() { "#d9730d" } else { "#2f6fb3" };
    [
        text(BARS_START - 10.0, y, end, outcome.case.key),
        format!(
            "<path d=\"M{BARS_START} {} h{length} l{point} 8 l-{point} 8 h-{length} z\" fill=\"{color}\"/>\n",
            y - 13.0
        ),
        text(RESULT_COLUMN, y, &format!("{end} font-weight=\"bold\""), &figure(value)),
        text(WIDTH - 16.0, y, &format!("{end} fill=\"#555\""), &outcome.target()),
    ]
    .concat()
}

pub(crate) fn svg(outcomes: &[Outcome], device: &str) -> String {
    let mut body =
        text(16.0, 28.0, "font-size=\"16\" font-weight=\"bold\"", "Results against targets");
    let note = format!("CPU costs on {device}; the worst backend. Orange is a miss.");
    body += &text(16.0, 48.0, "fill=\"#555\"", &note);
    let (mut y, line) = (56.0, BARS_START + TARGET_LENGTH);
    for (title, costs) in [("Shorter is better", true), ("Longer is better", false)] {
        y += ROW;
        body += &text(16.0, y, "font-weight=\"bold\"", title);
        body += &text(line, y, "text-anchor=\"middle\" fill=\"#555\"", "target");
        body += &text(RESULT_COLUMN, y, "text-anchor=\"end\" fill=\"#555\"", "result");
        body += &text(WIDTH - 16.0, y, "text-anchor=\"end\" fill=\"#555\"", "target");
        let top = y + 6.0;
        for outcome in outcomes {
            if let (Target::AtMost(target), true) | (Target::AtLeast(target), false) =
                (outcome.case.target, costs)
            {
                y += ROW;
                body += &bar(outcome, target, y);
            }
        }
        y += 10.0;
        body += &format!("<path d=\"M{line} {top} V{y}\" stroke=\"#111\" stroke-width=\"1.5\"/>\n");
    }
    let height = y + 14.0;
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
         viewBox=\"0 0 {WIDTH} {height}\" font-family=\"sans-serif\" font-size=\"13\" fill=\"#111\">\n\
         <rect width=\"{WIDTH}\" height=\"{height}\" fill=\"#fff\"/>\n{body}</svg>\n"
    )
}
