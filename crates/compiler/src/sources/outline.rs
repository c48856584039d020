//! What a file's text shows before it is preprocessed.

use super::Entry;
use super::tokens::{bracketed_length, is_name, tokens};

/// Another file that one asks for.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Reference {
    Include {
        name: String,
        is_quoted: bool,
    },
    /// A Slang module, or a part of one, as a relative path.
    Import(String),
}

#[derive(Clone, Default)]
pub(super) struct Outline {
    pub(super) has_version: bool,
    /// What each `#pragma shader_stage` names.
    pub(super) stage_pragmas: Vec<String>,
    /// The names of those that it defines.
    pub(super) functions: Vec<String>,
    /// Whether anything is marked as only HLSL's and Slang's entry points and their structs are.
    pub(super) has_semantics: bool,
    /// The functions that look like entry points by their semantics or attributes.
    pub(super) likely_entries: Vec<String>,
    /// The functions that have a `[shader("...")]` attribute.
    pub(super) entries: Vec<Entry>,
    pub(super) references: Vec<Reference>,
}

impl Outline {
    pub(super) fn has_function(&self, name: &str) -> bool {
        self.functions.iter().any(|it| it == name)
    }

    /// Adds what an included file brings.
    pub(super) fn include(&mut self, other: &Self) {
        self.has_semantics |= other.has_semantics;
        self.stage_pragmas.extend_from_slice(&other.stage_pragmas);
        self.functions.extend_from_slice(&other.functions);
        self.likely_entries.extend_from_slice(&other.likely_entries);
        self.entries.extend_from_slice(&other.entries);
    }

    pub(super) fn of(text: &str) -> Self {
        let (starts, tokens): (Vec<_>, Vec<_>) = tokens(text).unzip();
        let (mut outline, mut conditions) = (Self::default(), 0u32);
        let unquoted = |token: &str| token.trim_matches('"').replace('\\', "/");
        for at in 0..tokens.len() {
            match tokens[at..] {
                ["#", "version", ..] => outline.has_version = true,
                ["#", "if" | "ifdef" | "ifndef", ..] => conditions += 1,
                ["#", "endif", ..] => conditions = conditions.saturating_sub(1),
                ["#", "pragma", "shader_stage", "(", stage, ..] => {
                    outline.stage_pragmas.push(stage.into())
                }
                ["#", "include", "<", ..] => {
                    let name = text[starts[at + 2] + 1..].split(['>', '\n']).next().map(unquoted);
                    outline
                        .references
                        .extend(name.map(|name| Reference::Include { name, is_quoted: false }));
                }
                ["#", "include", name, ..] if name.starts_with('"') => {
                    outline
                        .references
                        .push(Reference::Include { name: unquoted(name), is_quoted: true });
                }
                ["import" | "__include" | "implementing", ref rest @ ..] => {
                    outline.references.extend(module_path(rest).map(Reference::Import));
                }
                ["[", "shader" | "Shader", "(", stage, ")", ..] => {
                    let (function, stage) =
                        (function_after(&tokens[at..]), unquoted(stage).parse().ok());
                    let is_conditional = conditions > 0;
                    outline.entries.extend(function.map(|function| Entry {
                        function,
                        stage,
                        is_conditional,
                    }));
                }
                ["[", "numthreads", ..] => {
                    outline.has_semantics = true;
                    outline.likely_entries.extend(function_after(&tokens[at..]));
                }
                [":", semantic, ..] => outline.has_semantics |= is_system_value(semantic),
                [ty, name, "(", ..] if is_name(ty) && is_name(name) => {
                    let end = at + 2 + bracketed_length(&tokens[at + 2..], "(", ")");
                    let head = tokens[at..].iter().take(end + 2 - at).copied();
                    if let Some(&("{" | ":")) = tokens.get(end) {
                        outline.functions.push(name.into());
                        let is_marked = head.clone().any(is_system_value)
                            || tokens.get(end + 2) == Some(&"{") && tokens[end] == ":";
                        outline.likely_entries.extend(is_marked.then(|| name.to_owned()));
                    }
                }
                _ => {}
            }
        }
        outline.likely_entries.dedup();
        outline
    }
}

fn is_system_value(token: &str) -> bool {
    token.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("sv_"))
}

/// The name of the function whose attributes `tokens` start with.
fn function_after(mut tokens: &[&str]) -> Option<String> {
    loop {
        match *tokens {
            ["[", ..] => tokens = &tokens[bracketed_length(tokens, "[", "]")..],
            [name, "(", ..] if is_name(name) => return Some(name.into()),
            ["{" | ";", ..] | [] => return None,
            [_, ref rest @ ..] => tokens = rest,
        }
    }
}

/// `a/b.slang` for `a.b;` and for `"a/b";`.
fn module_path(tokens: &[&str]) -> Option<String> {
    let parts = &tokens[..tokens.iter().take(32).position(|&it| it == ";")?];
    let path = match *parts {
        [quoted] if quoted.starts_with('"') => {
            quoted.trim_matches('"').trim_end_matches(".slang").to_owned()
        }
        [_, ..] if parts.iter().all(|&it| it == "." || is_name(it)) => {
            parts.concat().replace('.', "/")
        }
        _ => return None,
    };
    Some(path + ".slang")
}
