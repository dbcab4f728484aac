//! The Parquet files of one input: one file, or those in a folder or that a glob matches.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, StringArray, new_null_array};
use arrow_schema::{DataType, Field};
use bytes::Bytes;

use crate::error::{Error, Result};
use crate::store::map;

/// What Hive, Spark and Arrow call the folder of rows whose key is null.
const NULL_KEY: &str = "__HIVE_DEFAULT_PARTITION__";
/// Folders that nest deeper are taken for a loop of symbolic links.
const DEEPEST: usize = 32;

pub(in crate::read) struct Dataset {
    /// In the order of their paths.
    pub(super) files: Vec<Member>,
    /// The columns that `key=value` folders make.
    pub(super) keys: Vec<Field>,
}

pub(super) struct Member {
    /// Where it lies as a plain file, if it does.
    pub(super) path: Option<PathBuf>,
    /// Its bytes, if it is the whole input and so has been opened.
    bytes: Option<Bytes>,
    /// The key and the value of each `key=value` folder above it.
    folders: Vec<(String, Option<String>)>,
}

impl Dataset {
    pub(in crate::read) fn of_one(bytes: Bytes, path: Option<&Path>) -> Self {
        let only =
            Member { path: path.map(Path::to_owned), bytes: Some(bytes), folders: Vec::new() };
        Self { files: vec![only], keys: Vec::new() }
    }

    /// `None` if the path is neither a folder nor a glob that matches a file. A name that exists is never a glob.
    pub(in crate::read) fn find(path: &Path) -> Result<Option<Self>> {
        let mut paths = Vec::new();
        let root = match path.to_str() {
            _ if path.is_dir() => walk(path, 0, &mut paths).map(|()| path)?,
            Some(pattern)
                if pattern.contains(['*', '?', '[']) && fs::symlink_metadata(path).is_err() =>
            {
                let literal = path
                    .components()
                    .take_while(|name| {
                        !name.as_os_str().to_string_lossy().contains(['*', '?', '['])
                    })
                    .count();
                for found in glob::glob(pattern)
                    .map_err(|error| Error::usage(format!("it is no file, and no glob: {error}")))?
                {
                    let found = found.map_err(Error::data)?;
                    match found.components().skip(literal).any(|name| is_ignored(name.as_ref())) {
                        true => {}
                        false if found.is_dir() => walk(&found, 0, &mut paths)?,
                        false => paths.push(found),
                    }
                }
                if paths.is_empty() {
                    return Ok(None);
                }
                Path::new("")
            }
            _ => return Ok(None),
        };
        paths.sort();
        paths.dedup();
        let member =
            |path: PathBuf| Member { folders: folders(&path, root), path: Some(path), bytes: None };
        let files: Vec<_> = paths.into_iter().map(member).collect();
        let first = files.first().ok_or_else(|| Error::data("there is no Parquet file here"))?;
        let names =
            |file: &Member| file.folders.iter().map(|(key, _)| key.clone()).collect::<Vec<_>>();
        if let Some(other) = files.iter().find(|file| names(file) != names(first)) {
            let cause = format!(
                "its folders name the columns {:?}, but those of {} name {:?}",
                names(other),
                first.name(),
                names(first)
            );
            return Err(other.blame(Error::data(cause)));
        }
        let mut sorted = names(first);
        sorted.sort();
        if let Some([key, _]) = sorted.array_windows().find(|[one, other]| one == other) {
            return Err(
                first.blame(Error::data(format!("two of its folders name the column {key:?}")))
            );
        }
        let key = |(at, name): (usize, String)| {
            let mut values = files.iter().filter_map(|file| file.folders[at].1.as_deref());
            // A leading zero makes a code, not a number.
            let are_integers =
                values.all(|text| text.parse::<i64>().is_ok_and(|value| value.to_string() == text));
            Field::new(name, if are_integers { DataType::Int64 } else { DataType::Utf8 }, true)
        };
        let keys = names(first).into_iter().enumerate().map(key).collect();
        Ok(Some(Self { files, keys }))
    }
}

impl Member {
    pub(super) fn name(&self) -> String {
        self.path.as_ref().map_or_else(String::new, |path| path.display().to_string())
    }

    /// Names this file in an error, if it is one of several that the user named at once.
    pub(super) fn blame(&self, error: Error) -> Error {
        self.label().into_iter().fold(error, |error, name| error.or_in(&name))
    }

    /// What a message puts before a row's number, if this file is one of several.
    pub(super) fn label(&self) -> Option<String> {
        self.bytes.is_none().then(|| self.name())
    }

    pub(super) fn bytes(&self) -> Result<Bytes> {
        let bytes = match (&self.bytes, &self.path) {
            (None, Some(path)) if path.is_file() => map(&File::open(path)?)?,
            (bytes, _) => bytes.clone().unwrap_or_default(),
        };
        match bytes.starts_with(b"PAR1") {
            true => Ok(bytes),
            false => {
                Err(Error::data("it is not Parquet, as every file of a folder or a glob must be"))
            }
        }
    }

    /// A key's value, for so many rows.
    pub(super) fn repeated(&self, key: &Field, rows: usize) -> ArrayRef {
        let value = self
            .folders
            .iter()
            .find(|(name, _)| name == key.name())
            .and_then(|(_, value)| value.as_deref());
        match (value, key.data_type()) {
            (Some(text), DataType::Int64) if let Ok(value) = text.parse() => {
                Arc::new(Int64Array::from_value(value, rows))
            }
            (Some(text), _) => {
                Arc::new(StringArray::from_iter_values(std::iter::repeat_n(text, rows)))
            }
            (None, data_type) => new_null_array(data_type, rows),
        }
    }
}

/// Hidden files, and markers such as `_SUCCESS` and `_metadata`. A key may start with `_` too.
fn is_ignored(name: &Path) -> bool {
    let name = name.to_string_lossy();
    name.starts_with('.')
        || (name.starts_with('_') && !name.contains('='))
        || name.ends_with("_$folder$")
}

fn walk(folder: &Path, depth: usize, paths: &mut Vec<PathBuf>) -> Result {
    let in_folder = |error: Error| error.or_in(&folder.display().to_string());
    if depth > DEEPEST {
        return Err(in_folder(Error::data(format!("folders nest more than {DEEPEST} deep"))));
    }
    for entry in fs::read_dir(folder).map_err(|error| in_folder(error.into()))? {
        let entry = entry.map_err(|error| in_folder(error.into()))?;
        match entry.path() {
            _ if is_ignored(entry.file_name().as_ref()) => {}
            path if path.is_dir() => walk(&path, depth + 1, paths)?,
            path => paths.push(path),
        }
    }
    Ok(())
}

/// The `key=value` folders between `root` and a file.
fn folders(file: &Path, root: &Path) -> Vec<(String, Option<String>)> {
    let below = file.strip_prefix(root).ok().and_then(Path::parent);
    let pair = |name: &std::ffi::OsStr| {
        let name = name.to_string_lossy();
        let (key, value) = name.split_once('=').filter(|(key, _)| !key.is_empty())?;
        Some((unescaped(key), (value != NULL_KEY).then(|| unescaped(value))))
    };
    below.into_iter().flatten().filter_map(pair).collect()
}

/// Writers spell a character that a path cannot hold as `%2F`.
fn unescaped(text: &str) -> String {
    percent_encoding::percent_decode_str(text)
        .decode_utf8()
        .map_or_else(|_| text.to_owned(), Into::into)
}
