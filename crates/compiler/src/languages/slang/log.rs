//! Reading what `slangc` reports.

use crate::Severity;

pub(super) const NO_ENTRY_POINT: &str = "38000";
pub(super) const UNKNOWN_PRAGMA: &str = "15601";
/// That an import failed, and that compilation ceased: what follows from an earlier error.
const CONSEQUENCES: [&str; 2] = ["failed because of a compilation error", "compilation ceased"];

pub(super) struct Message {
    pub(super) severity: Severity,
    pub(super) code: String,
    /// A file and a line.
    pub(super) place: Option<(String, u32)>,
    pub(super) text: String,
}

/// A message is `error[E1]: title`, then ` --> file:line:column`, then the source line with carets
/// and the details below it.
pub(super) fn parse(log: &str) -> Vec<Message> {
    let mut messages: Vec<Message> = Vec::new();
    let mut wants_details = false;
    for line in log.lines() {
        if let Some(message) = heading(line) {
            messages.push(message);
            wants_details = true;
        } else if let Some(last) = messages.last_mut().filter(|_| wants_details) {
            if let Some(place) = line.trim_start().strip_prefix("--> ") {
                let mut parts = place.rsplitn(3, ':').skip(1);
                let number = parts.next().and_then(|it| it.parse().ok()).filter(|&it| it > 0);
                last.place = parts.next().map(String::from).zip(number);
            } else if let Some(carets) = line
                .trim_start()
                .strip_prefix('|')
                .map(str::trim_start)
                .filter(|it| it.starts_with('^'))
            {
                let details = carets.trim_start_matches(['^', '-']).trim();
                if !details.is_empty() {
                    last.text = details.into();
                }
                wants_details = false;
            }
        }
    }
    messages.retain(|it| !CONSEQUENCES.iter().any(|text| it.text.contains(text)));
    messages
}

fn heading(line: &str) -> Option<Message> {
    let (kind, rest) = line.split_once("[E")?;
    let (code, text) = rest.split_once("]: ")?;
    let severity = match kind {
        "warning" => Severity::Warning,
        "error" | "fatal error" | "internal error" => Severity::Error,
        _ => return None,
    };
    Some(Message { severity, code: code.into(), place: None, text: text.into() })
}
