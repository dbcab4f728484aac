//! What the reader and the writer of GeoPackage share.

use std::path::{Path, PathBuf};

/// A name as SQL takes it, whatever it contains.
pub(crate) fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// The logs beside a database that are not empty, with their sizes. SQLite applies the changes in them
/// to whichever file has the database's name.
pub(crate) fn logs(database: &Path) -> impl Iterator<Item = (PathBuf, usize)> {
    let database = database.canonicalize().unwrap_or_else(|_| database.to_owned());
    ["-wal", "-journal"].into_iter().filter_map(move |suffix| {
        let mut name = database.clone().into_os_string();
        name.push(suffix);
        let len = std::fs::metadata(&name).ok()?.len() as usize;
        (len > 0).then(|| (name.into(), len))
    })
}
