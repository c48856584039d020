//! Source text as editors save it, brought into the one form that glslang reads.

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("this is not a text file (line {line} has a NUL character); save it as UTF-8")]
pub(crate) struct NotText {
    line: usize,
}

/// Decodes to UTF-8 with no byte-order mark, and with `\n` at the end of every line.
pub(crate) fn decode(bytes: &[u8]) -> Result<String, NotText> {
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=0x7f, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=0x7f, ..] => utf32(bytes, u32::from_be_bytes),
        // Without a mark, rely on every shader starting with an ASCII character.
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(bytes, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => {
            std::str::from_utf8(rest).map_or_else(|_| legacy(rest), str::to_owned)
        }
    };
    // Marks also turn up in the middle of files that were joined, and DOS tools end a file in ^Z.
    // No-break spaces come with code that is pasted from a web page.
    let mut text = text
        .trim_end_matches(['\x1a', '\0'])
        .replace('\u{feff}', "")
        .replace('\u{a0}', " ")
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    if let Some((before, _)) = text.split_once('\0') {
        return Err(NotText { line: before.matches('\n').count() + 1 });
    }
    if !text.ends_with('\n') {
        text.push('\n');
    }
    Ok(text)
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    units.map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// Reads an unknown code page as Latin-1. Code is ASCII, so only comments can come out wrong.
fn legacy(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&byte| char::from(byte)));
    }
    // In Shift JIS, Big5 and GBK the second byte of a character can be that of `\`. At the end of
    // a comment it would swallow the next line.
    let mut previous = ' ';
    let mend = |c: char| {
        let follows_lead_byte = !std::mem::replace(&mut previous, c).is_ascii();
        if c == '\\' && follows_lead_byte { char::REPLACEMENT_CHARACTER } else { c }
    };
    text.chars().map(mend).collect()
}

/// The first character before any comment on `line` that no shader language has a use for.
pub(crate) fn stray_character(line: &str) -> Option<char> {
    let code = ["//", "/*", "\""].iter().filter_map(|start| line.find(start)).min();
    let is_stray = |c: &char| !c.is_ascii_graphic() && !c.is_ascii_whitespace();
    line[..code.unwrap_or(line.len())].chars().find(is_stray)
}

/// `line` without the control characters that a terminal would act on.
pub(crate) fn printable(line: &str) -> String {
    line.trim_end().replace(|c: char| c.is_control() && c != '\t', "\u{fffd}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_unicode_form_gives_the_same_text() {
        let text = "// é\nvoid main() {}\n";
        for marked in [text.to_owned(), format!("\u{feff}{text}")] {
            let forms: [Vec<u8>; 5] = [
                marked.bytes().collect(),
                marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
                marked.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
            ];
            for bytes in forms {
                assert_eq!(decode(&bytes).as_deref(), Ok(text));
            }
        }
    }

    #[test]
    fn every_line_ending_becomes_a_newline() {
        assert_eq!(decode(b"a\r\nb\rc\r\r\nd\x1a").as_deref(), Ok("a\nb\nc\nd\n"));
    }

    #[test]
    fn a_shift_jis_comment_does_not_continue_onto_the_next_line() {
        let text = decode(b"// \x95\x5c\n#define A \\\n1\n").unwrap();
        assert_eq!(text, "// \u{95}\u{fffd}\n#define A \\\n1\n");
    }

    #[test]
    fn binary_data_is_refused_with_its_line() {
        assert_eq!(decode(b"one\ntwo\0three"), Err(NotText { line: 2 }));
    }
}
