//! Respells declarations. Every token stays on its line.

use super::UNBOUNDED;

const BUFFERS: [&str; 6] = [
    "ByteAddressBuffer",
    "RWByteAddressBuffer",
    "StructuredBuffer",
    "RWStructuredBuffer",
    "AppendStructuredBuffer",
    "ConsumeStructuredBuffer",
];

/// Serves all files of one compilation.
#[derive(Default)]
pub(crate) struct Adapter {
    /// glslang miscompiles or crashes on an array of buffers. Renamed, its first use is an error.
    buffer_arrays: Vec<String>,
}

impl Adapter {
    pub(crate) fn adapt(&mut self, text: &str) -> String {
        let (starts, tokens): (Vec<_>, Vec<_>) = tokens(text).unzip();
        let mut insertions = Vec::new();
        for at in 0..tokens.len() {
            match tokens[at..] {
                ["[", "]", ":" | ";", ..] => {
                    insertions.push((starts[at + 1], UNBOUNDED.to_string()))
                }
                // glslang would drop the attribute, and put the struct in a uniform buffer.
                ["push_constant", "]", "]", "struct", name, ..] => {
                    let (is_named, mut ty) = (name != "{", name);
                    if !is_named {
                        ty = "PushConstants";
                        insertions.push((starts[at + 4], format!(" {ty} ")));
                    }
                    let body = at + 4 + usize::from(is_named);
                    let variable = body + bracketed_length(&tokens[body..], "{", "}");
                    if let Some([_, ";" | ":", ..]) = tokens.get(variable..) {
                        let declaration = format!("; [[vk::push_constant]] ConstantBuffer<{ty}> ");
                        insertions.push((starts[variable], declaration));
                    }
                }
                ["push_constant", "]", "]", ref rest @ ..] => {
                    let ty = at + 3 + usize::from(rest.first() == Some(&"const"));
                    if let Some([_, _, ";" | ":", ..]) = tokens.get(ty..)
                        && tokens[ty] != "cbuffer"
                    {
                        insertions.push((starts[ty], "ConstantBuffer<".to_owned()));
                        insertions.push((starts[ty] + tokens[ty].len(), ">".to_owned()));
                    }
                }
                [ty, ref rest @ ..] if BUFFERS.contains(&ty) => {
                    let name = at + 1 + bracketed_length(rest, "<", ">");
                    if let Some(&[array, "[", ..]) = tokens.get(name..) {
                        insertions.push((starts[name], "unusable_".to_owned()));
                        self.buffer_arrays.push(array.to_owned());
                    }
                }
                _ => {}
            }
        }
        insertions.sort();
        let (mut adapted, mut copied) = (String::new(), 0);
        for (at, insertion) in insertions {
            adapted.extend([&text[copied..at], &insertion]);
            copied = at;
        }
        adapted + &text[copied..]
    }

    /// The real cause, if glslang's `message` is about an array of buffers.
    pub(crate) fn explain(&self, message: &str) -> Option<String> {
        let is_meant =
            |name: &&String| message.starts_with(&format!("'{name}' : unknown variable"));
        let name = self.buffer_arrays.iter().find(is_meant)?;
        Some(format!(
            "`{name}` is an array of structured or byte-address buffers, which glslang cannot \
             compile; compile this shader with DXC or Slang, and pass the .spv"
        ))
    }
}

/// How many tokens at the start are one group from `open` to `close`.
fn bracketed_length(tokens: &[&str], open: &str, close: &str) -> usize {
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
fn tokens(text: &str) -> impl Iterator<Item = (usize, &str)> {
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
