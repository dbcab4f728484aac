//! Which attributes follow a result's own columns, and under which names.

use std::collections::HashSet;

use crate::attributes::{Cell, same_but_for_case};
use crate::error::{Error, Result, excerpt};
use crate::{Keep, Layer};

/// The attributes that one row number of a result brings along.
#[derive(Debug)]
pub(super) struct Kept<'a> {
    pub(super) layer: &'a Layer,
    /// Each column's name and its index in the layer, unless it is there only to be empty.
    columns: Vec<(String, Option<usize>)>,
    /// The cells of the current row, by that index.
    cells: Vec<Option<Cell<'a>>>,
}

impl<'a> Kept<'a> {
    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|(name, _)| name.as_str())
    }

    pub(super) fn indices(&self) -> impl Iterator<Item = Option<usize>> {
        self.columns.iter().map(|&(_, index)| index)
    }

    /// Fetches the cells of a row, or as many empty ones if there is no row.
    #[inline]
    pub(super) fn load(&mut self, row: Option<u32>) {
        self.cells.fill(None);
        if let Some(row) = row.filter(|_| !self.cells.is_empty()) {
            let cells = self.layer.attributes.row(row as usize);
            cells.for_each(|(column, cell)| self.cells[column] = Some(cell));
        }
    }

    #[inline]
    pub(super) fn cells(&self) -> impl Iterator<Item = Option<Cell<'a>>> {
        self.indices().map(|index| self.cells[index?])
    }
}

/// The kept columns of each side of a result, named apart from each other and from `taken`.
pub(super) fn select<'a>(
    sides: &[&'a Layer],
    keep: &Keep,
    taken: &[&str],
) -> Result<Vec<Kept<'a>>> {
    let side = |layer: &&'a Layer| {
        let (attributes, len) = (&layer.attributes, layer.attributes.names.len());
        let all = attributes.names.iter().cloned().zip((0..len).map(Some));
        let columns = all.filter(|_| *keep == Keep::All).collect();
        Kept { layer, columns, cells: vec![None; len] }
    };
    let mut kept: Vec<_> = sides.iter().map(side).collect();
    if let Keep::Named(names) = keep {
        for wanted in names {
            if add(&mut kept, |name| name == wanted)
                || add(&mut kept, |name| same_but_for_case(name, wanted))
            {
                continue;
            }
            // An input without rows may not say which columns it has.
            let blank = |layer: &&Layer| layer.rows == 0 && columns_of(layer).next().is_none();
            let side = sides.iter().position(blank).ok_or_else(|| missing(wanted, sides))?;
            kept[side].columns.push((wanted.clone(), None));
        }
    }
    rename(&mut kept, taken);
    Ok(kept)
}

fn add(kept: &mut [Kept<'_>], matches: impl Fn(&str) -> bool) -> bool {
    let mut found = false;
    for side in kept {
        for (at, name) in
            side.layer.attributes.names.iter().enumerate().filter(|(_, name)| matches(name))
        {
            found = true;
            if side.columns.iter().all(|&(_, column)| column != Some(at)) {
                side.columns.push((name.clone(), Some(at)));
            }
        }
    }
    found
}

fn rename(kept: &mut [Kept<'_>], taken: &[&str]) {
    let own: Vec<HashSet<_>> =
        kept.iter().map(|k| k.names().map(str::to_owned).collect()).collect();
    let mut used: HashSet<_> = taken.iter().map(|&name| name.to_owned()).collect();
    for (side, suffix) in kept.iter_mut().zip(["_left", "_right"]) {
        for (at, (name, _)) in side.columns.iter_mut().enumerate() {
            if taken.contains(&&**name)
                || own.iter().filter(|names| names.contains(name)).count() > 1
            {
                name.push_str(suffix);
            }
            while !used.insert(name.clone()) {
                *name = format!("{name}_{}", at + 1);
            }
        }
    }
}

fn columns_of(layer: &Layer) -> impl Iterator<Item = &String> {
    layer.attributes.names.iter().chain(&layer.attributes.others)
}

fn missing(wanted: &str, sides: &[&Layer]) -> Error {
    let has = |layer: &&Layer| {
        let names: Vec<_> = columns_of(layer).map(|name| name.escape_debug().to_string()).collect();
        let names = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
        format!("{} has {names}", layer.name())
    };
    let mut lists: Vec<_> = sides.iter().map(has).collect();
    lists.dedup();
    Error::usage(format!("there is no column {} to keep: {}", excerpt(wanted), lists.join("; ")))
}
