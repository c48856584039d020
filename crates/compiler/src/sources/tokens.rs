//! Just enough lexing of the C-like shader languages to find things in them.

/// How many tokens at the start are one group from `open` to `close`.
pub(crate) fn bracketed_length(tokens: &[&str], open: &str, close: &str) -> usize {
    let mut depth = 0;
    for (at, &token) in tokens.iter().enumerate() {
        match token {
            _ if token == open => depth += 1,
            _ if depth == 0 => return at,
            _ if token == close => depth -= 1,
            _ => {}
        }
    }
    tokens.len()
}

/// Words, strings and single characters, each with its offset. Comments are left out.
pub(crate) fn tokens(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut start = 0;
    let pieces = std::iter::from_fn(move || {
        let rest = &text[start..];
        let past = |skip: usize, end: &str| rest[skip..].find(end).map(|at| skip + at + end.len());
        let length = match rest.chars().next()? {
            '/' if rest.starts_with("//") => past(2, "\n"),
            '/' if rest.starts_with("/*") => past(2, "*/"),
            '"' => rest[1..].find(['"', '\n']).map(|at| at + 2),
            first if is_word(first) => rest.find(|c| !is_word(c)),
            other => Some(other.len_utf8()),
        };
        let piece = (start, &rest[..length.unwrap_or(rest.len())]);
        start += piece.1.len();
        Some(piece)
    });
    pieces.filter(|(_, piece)| {
        !(piece.starts_with("//") || piece.starts_with("/*") || piece.trim().is_empty())
    })
}

pub(crate) fn words(text: &str) -> Vec<&str> {
    tokens(text).map(|token| token.1).collect()
}

pub(crate) fn is_name(token: &str) -> bool {
    token.starts_with(|c: char| c.is_alphabetic() || c == '_')
}

/// The line, counted from 1, on which the tokens `wanted` first follow each other.
pub(crate) fn line_of(text: &str, wanted: &[&str]) -> Option<u32> {
    let (starts, tokens): (Vec<_>, Vec<_>) = tokens(text).unzip();
    let at = tokens.windows(wanted.len()).position(|found| found == wanted)?;
    u32::try_from(text[..starts[at]].matches('\n').count() + 1).ok()
}
