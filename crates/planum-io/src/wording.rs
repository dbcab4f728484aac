//! How a message names the options that it advises.
//!
//! Each message is written once, and names options by the command's flags. This module replaces those
//! by the names that a Rust or a Python program knows. It is public only for the project's own front
//! ends, and may change in any release.

use crate::Error;

/// The text of an error for the command, with its flags as they were written.
pub fn with_flags(error: &Error) -> String {
    error.describe(str::to_owned)
}

/// Replaces each flag in `message` by what `rename` makes of it. That gets the flag's name without the
/// dashes, and the value in quotes that follows it, if there is one. Text that is quoted from an input
/// stays as it is, even if it looks like a flag.
pub fn rename_flags(message: &str, rename: impl Fn(&str, Option<&str>) -> String) -> String {
    let (mut text, mut rest) = (String::new(), message);
    while let Some(next) = rest.chars().next() {
        let starts_a_word = text.is_empty() || text.ends_with([' ', '(']);
        if let Some((flag, after)) = split_flag(rest).filter(|_| starts_a_word) {
            let value = after.strip_prefix(' ').and_then(split_quoted);
            text += &rename(flag, value.map(|(value, _)| value));
            rest = value.map_or(after, |(_, after)| after);
        } else {
            let plain;
            (plain, rest) = split_quoted(rest).unwrap_or_else(|| rest.split_at(next.len_utf8()));
            text += plain;
        }
    }
    text
}

/// The name of the flag with which `text` starts, and what follows it.
fn split_flag(text: &str) -> Option<(&str, &str)> {
    let is_in_name = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '-';
    let text = text.strip_prefix("--")?;
    let (name, after) = text.split_at(text.find(|c| !is_in_name(c)).unwrap_or(text.len()));
    let is_a_word = after.is_empty() || after.starts_with([' ', ',', ';', ':', ')']);
    (!name.is_empty() && is_a_word).then_some((name, after))
}

/// The quotation with which `text` starts, quotes included, and what follows it.
fn split_quoted(text: &str) -> Option<(&str, &str)> {
    let mut inside = text.strip_prefix('"')?.char_indices();
    loop {
        match inside.next()? {
            (_, '\\') => _ = inside.next(),
            (at, '"') => return Some(text.split_at(at + 2)),
            _ => {}
        }
    }
}

/// Advice that is more than the name of a flag, and how it is put to a Rust program.
const PHRASES: [(&str, &str); 9] = [
    ("`planum crossings --kind cross`", "the question `crossings`"),
    ("--types native", "`Types::Native`"),
    ("--decimal point or --decimal comma", "a `DecimalMark`"),
    ("--crs or --crs-b", "--crs"),
    (", or for a second input --crs-b,", ""),
    (", or for a second input --layer-b,", ""),
    (", or for a second input --columns-b,", ""),
    ("; for a second input, use --columns-b", ""),
    ("if the command has it", "if the question has it"),
];

/// Names each option by its field in a [`Query`](crate::Query) or a [`Source`](crate::Source).
pub(crate) fn with_fields(message: &str) -> String {
    let message =
        PHRASES.iter().fold(message.to_owned(), |text, (old, new)| text.replace(old, new));
    rename_flags(&message.replace(" take -k", " take --k"), |flag, value| {
        let field = match flag {
            "threads" => return flag.to_owned(),
            "columns" => "Source::columns",
            "layer" => "Source::layer",
            "crs" | "crs-b" => "Source::crs",
            "measure" => "measures",
            "3d" => "use_z",
            "2d" => "force_2d",
            _ => &flag.replace('-', "_"),
        };
        value.map_or_else(|| format!("`{field}`"), |value| format!("`{field}` of {value}"))
    })
}

#[test]
fn flags_become_fields_unless_they_are_quoted_or_part_of_a_name() {
    let cases = [
        ("bad (--skip-invalid skips such rows)", "bad (`skip_invalid` skips such rows)"),
        ("(--columns, or for a second input --columns-b, names)", "(`Source::columns` names)"),
        (r#"--columns "a,b" takes"#, r#"`Source::columns` of "a,b" takes"#),
        (r#"x is "\" --3d \\", so --3d"#, r#"x is "\" --3d \\", so `use_z`"#),
        ("é a--count, --count.csv and --", "é a--count, --count.csv and --"),
        ("join does not take -k", "join does not take `k`"),
    ];
    for (written, expected) in cases {
        assert_eq!(with_fields(written), expected);
    }
}
