//! The shared errors and notes, worded for Python.

use planum_io::wording::{rename_flags, with_flags};
use pyo3::PyErr;
use pyo3::exceptions::{PyOSError, PyTypeError, PyValueError};

/// An error of the system becomes the `OSError` of its number, and any other a `ValueError`.
pub(crate) fn exception(error: planum_io::Error) -> PyErr {
    exception_naming(error, &[])
}

/// As [`exception`], for an error that may name these `paths`.
pub(crate) fn exception_naming(error: planum_io::Error, paths: &[String]) -> PyErr {
    let text = sparing(paths, &with_flags(&error));
    let number = || {
        let (cause, rest) = text.rsplit_once(" (os error ")?;
        let (number, advice) = rest.split_once(')')?;
        Some((number.parse::<i32>().ok()?, format!("{cause}{advice}")))
    };
    number().map_or_else(|| PyValueError::new_err(text.clone()), PyOSError::new_err)
}

/// An error that says that an object holds no geometry.
pub(crate) fn type_error(error: planum_io::Error) -> PyErr {
    PyTypeError::new_err(with_keywords(&with_flags(&error)))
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
fn with_keywords(message: &str) -> String {
    let message =
        PHRASES.iter().fold(message.to_owned(), |text, (old, new)| text.replace(old, new));
    rename_flags(&message, |flag, value| {
        let keyword = flag.replace('-', "_");
        match (flag, value) {
            // The command parts names at commas, but Python takes them as a list.
            (_, Some(names)) if names.contains(',') => {
                format!("{keyword}=[{}]", names.replace(',', "\", \""))
            }
            (_, Some(value)) => format!("{keyword}={value}"),
            ("3d", _) => "use_z=True".into(),
            ("2d", _) => "force_2d=True".into(),
            ("skip-invalid" | "ignore-crs" | "in-place" | "metres" | "reproject", _) => {
                keyword + "=True"
            }
            ("count" | "sorted", _) => keyword,
            _ => keyword + "=",
        }
    })
}
