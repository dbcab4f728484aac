//! The shared errors and notes, worded for Python.

use pyo3::PyErr;
use pyo3::exceptions::{PyOSError, PyValueError};

/// An error of the system becomes the `OSError` of its number, and any other a `ValueError`.
pub(crate) fn exception(error: planum_io::Error) -> PyErr {
    exception_naming(error, &[])
}

/// As [`exception`], for an error that may name these `paths`.
pub(crate) fn exception_naming(error: planum_io::Error, paths: &[String]) -> PyErr {
    let text = sparing(paths, &error.to_string());
    let number = || {
        let (cause, rest) = text.rsplit_once(" (os error ")?;
        let (number, advice) = rest.split_once(')')?;
        Some((number.parse::<i32>().ok()?, format!("{cause}{advice}")))
    };
    number().map_or_else(|| PyValueError::new_err(text.clone()), PyOSError::new_err)
}

/// The text of a warning, which may name these `paths`.
pub(crate) fn warning(note: &str, paths: &[String]) -> String {
    sparing(paths, note.strip_prefix("warning: ").unwrap_or(note))
}

/// As [`with_keywords`], but what looks like a flag within one of the `paths` stays as it is.
fn sparing(paths: &[String], message: &str) -> String {
    let mut named = paths.iter().filter(|path| path.contains("--"));
    match named.find(|path| message.contains(&**path)) {
        Some(path) => {
            message.split(path).map(|rest| sparing(paths, rest)).collect::<Vec<_>>().join(path)
        }
        None => with_keywords(message),
    }
}

/// Advice that is more than the name of a flag, and how Python says it.
const PHRASES: [(&str, &str); 5] = [
    ("`planum crossings --kind cross`", "crossings(..., kind='cross')"),
    ("--types native", "types='native'"),
    ("--decimal point or --decimal comma", "decimal='point' or decimal='comma'"),
    ("--memory and --in-place", "memory and in_place"),
    (", if the command has it", ", if the function has it"),
];

/// Names each flag of the command by its keyword. What is quoted from an input stays as it is.
pub(crate) fn with_keywords(message: &str) -> String {
    let message =
        PHRASES.iter().fold(message.to_owned(), |text, (old, new)| text.replace(old, new));
    let mut pieces = message.split("--");
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let is_in_flag = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '-';
        let (flag, rest) = piece.split_at(piece.find(|c| !is_in_flag(c)).unwrap_or(piece.len()));
        let is_quoted = (text.matches('"').count() - text.matches("\\\"").count()) % 2 == 1;
        let starts_a_word = text.is_empty() || text.ends_with([' ', '(']);
        let keyword = flag.replace('-', "_");
        text += &match flag {
            _ if flag.is_empty() || is_quoted || !starts_a_word => format!("--{flag}"),
            "3d" => "use_z=True".into(),
            "2d" => "force_2d=True".into(),
            "skip-invalid" | "ignore-crs" | "in-place" | "metres" | "reproject" => {
                keyword + "=True"
            }
            "count" | "sorted" => keyword,
            _ => keyword + "=",
        };
        // A quoted value follows its keyword with no space.
        text += rest
            .strip_prefix(' ')
            .filter(|value| value.starts_with('"') && text.ends_with('='))
            .unwrap_or(rest);
    }
    text
}
