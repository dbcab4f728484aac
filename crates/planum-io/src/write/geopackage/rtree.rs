//! The spatial index, packed all at once.
//!
//! SQLite would build its R-tree by one insertion for each row, which takes many times as long as the
//! table does. So its three tables are filled directly, level by level from the leaves up. Each level
//! is sorted into upright strips, and each strip from bottom to top (sort-tile-recursive packing).

use bytemuck::{Pod, Zeroable};
use planum::Rect;
use rayon::prelude::*;
use rusqlite::{Connection, params};

use super::{KEY, cause};
use crate::error::Result;
use crate::sql::quoted;
use crate::store::Ledger;
use crate::write::fields::GEOMETRY;

/// A node is its depth and its count in two bytes each, and then its entries. All is big-endian.
const HEAD_BYTES: usize = 4;
const ROOT: i64 = 1;

/// A feature in a leaf, or a node in its parent.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    id: i64,
    /// The least and the greatest x, and then y.
    spans: [[f32; 2]; 2],
}

/// The entries of one level.
pub(super) struct Entries {
    all: Ledger<Entry>,
    len: usize,
    spills: bool,
}

impl Entries {
    pub(super) fn new(spills: bool) -> Result<Self> {
        Ok(Self { all: Ledger::new(0, spills)?, len: 0, spills })
    }

    /// Makes room for so many more.
    pub(super) fn reserve(&mut self, more: usize) -> Result {
        if self.len + more <= self.all.len() {
            return Ok(());
        }
        self.all.grow(self.len + more + self.len / 4)
    }

    /// The index has single precision, so the bounds are rounded outwards.
    pub(super) fn push(&mut self, id: i64, bounds: Rect) {
        let span = |low: f64, high: f64| {
            let (down, up) = (low as f32, high as f32);
            [
                if f64::from(down) > low { down.next_down() } else { down },
                if f64::from(up) < high { up.next_up() } else { up },
            ]
        };
        let spans = [span(bounds.xmin, bounds.xmax), span(bounds.ymin, bounds.ymax)];
        self.all[self.len] = Entry { id, spans };
        self.len += 1;
    }

    /// Writes the index of `table`, whose features these are.
    pub(super) fn pack(mut self, database: &Connection, table: &str) -> Result {
        let index = |suffix: &str| quoted(&format!("rtree_{table}_{GEOMETRY}{suffix}"));
        let node_bytes = declare(database, table, index).map_err(cause)?;
        let fan = (node_bytes - HEAD_BYTES) / size_of::<Entry>();
        let insert = |suffix| {
            let statement = format!("INSERT OR REPLACE INTO {} VALUES (?1, ?2)", index(suffix));
            database.prepare(&statement).map_err(cause)
        };
        let (mut nodes, mut blob, mut next_id) = (insert("_node")?, Vec::new(), ROOT + 1);
        for depth in 0_u16.. {
            let (level, is_root) = (&mut self.all[..self.len], self.len <= fan);
            tile(level, fan);
            let mut above = Self::new(self.spills)?;
            above.reserve(level.len().div_ceil(fan))?;
            for children in level.chunks_mut(fan) {
                let id = if is_root { ROOT } else { next_id };
                encode(children, if is_root { depth } else { 0 }, node_bytes, &mut blob);
                nodes.execute(params![id, blob]).map_err(cause)?;
                above.all[above.len] = Entry { id, spans: cover(children) };
                (above.len, next_id) = (above.len + 1, next_id + 1);
                // The spans have served, and their room now holds the parent.
                children.iter_mut().for_each(|child| child.spans = bytemuck::cast(i128::from(id)));
            }
            // SQLite fills a table fastest in the order of its key.
            level.par_sort_unstable_by_key(|child| child.id);
            let mut parents = insert(if depth == 0 { "_rowid" } else { "_parent" })?;
            for child in level {
                let parent = bytemuck::cast::<_, i128>(child.spans) as i64;
                parents.execute([child.id, parent]).map_err(cause)?;
            }
            if is_root {
                break;
            }
            self = above;
        }
        Ok(())
    }
}

/// Orders a level so that every run of `fan` entries is a compact tile.
fn tile(level: &mut [Entry], fan: usize) {
    let along = |axis: usize| {
        let centre = move |entry: &Entry| entry.spans[axis][0] / 2.0 + entry.spans[axis][1] / 2.0;
        move |a: &Entry, b: &Entry| centre(a).total_cmp(&centre(b))
    };
    level.par_sort_unstable_by(along(0));
    let strip = fan * level.len().div_ceil(fan).isqrt().max(1);
    level.par_chunks_mut(strip).for_each(|strip| strip.sort_unstable_by(along(1)));
}

fn cover(children: &[Entry]) -> [[f32; 2]; 2] {
    [0, 1].map(|axis| {
        let spans = children.iter().map(|child| child.spans[axis]);
        spans.fold([f32::INFINITY, f32::NEG_INFINITY], |[low, high], span| {
            [low.min(span[0]), high.max(span[1])]
        })
    })
}

/// Only the root states a depth.
fn encode(children: &[Entry], depth: u16, node_bytes: usize, blob: &mut Vec<u8>) {
    blob.clear();
    blob.extend([depth, children.len() as u16].map(u16::to_be_bytes).as_flattened());
    for child in children {
        blob.extend(child.id.to_be_bytes());
        blob.extend(child.spans.as_flattened().iter().flat_map(|end| end.to_be_bytes()));
    }
    blob.resize(node_bytes, 0);
}

/// Makes the empty index, and the triggers that keep it right when another program edits the table.
/// Gives the size that SQLite has chosen for a node.
fn declare(
    database: &Connection,
    table: &str,
    name: impl Fn(&str) -> String,
) -> rusqlite::Result<usize> {
    database.execute(
        "INSERT INTO gpkg_extensions VALUES (?1, ?2, 'gpkg_rtree_index', \
         'http://www.geopackage.org/spec120/#extension_rtree', 'write-only')",
        [table, GEOMETRY],
    )?;
    let (index, table, new) = (name(""), quoted(table), format!("NEW.{GEOMETRY}"));
    database.execute(
        &format!("CREATE VIRTUAL TABLE {index} USING rtree(id, minx, maxx, miny, maxy)"),
        [],
    )?;
    let (has_shape, has_none) = (
        format!("({new} NOT NULL AND NOT ST_IsEmpty({new}))"),
        format!("({new} IS NULL OR ST_IsEmpty({new}))"),
    );
    let (same_key, other_key) =
        (format!("OLD.{KEY} = NEW.{KEY}"), format!("OLD.{KEY} != NEW.{KEY}"));
    let add = format!(
        "INSERT OR REPLACE INTO {index} VALUES (NEW.{KEY}, ST_MinX({new}), ST_MaxX({new}), ST_MinY({new}), ST_MaxY({new}));"
    );
    let remove = format!("DELETE FROM {index} WHERE id = OLD.{KEY};");
    let remove_both = format!("DELETE FROM {index} WHERE id IN (OLD.{KEY}, NEW.{KEY});");
    let reshape = format!("UPDATE OF {GEOMETRY}");
    let triggers = [
        ("_insert", "INSERT", has_shape.clone(), add.clone()),
        ("_update1", &reshape, format!("{same_key} AND {has_shape}"), add.clone()),
        ("_update2", &reshape, format!("{same_key} AND {has_none}"), remove.clone()),
        ("_update3", "UPDATE", format!("{other_key} AND {has_shape}"), format!("{remove} {add}")),
        ("_update4", "UPDATE", format!("{other_key} AND {has_none}"), remove_both),
        ("_delete", "DELETE", format!("OLD.{GEOMETRY} NOT NULL"), remove),
    ];
    for (suffix, event, condition, action) in triggers {
        let name = name(suffix);
        let create = format!(
            "CREATE TRIGGER {name} AFTER {event} ON {table} WHEN {condition} BEGIN {action} END"
        );
        database.execute(&create, [])?;
    }
    let size = format!("SELECT length(data) FROM {} WHERE nodeno = {ROOT}", name("_node"));
    database.query_row(&size, [], |row| row.get::<_, u32>(0)).map(|bytes| bytes as usize)
}
