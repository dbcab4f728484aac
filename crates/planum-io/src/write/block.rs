//! Results that wait to be written, column by column, and the blocks that threads take of them.

use std::ops::Range;

use arrow_array::ArrayRef;
use planum::Point;

use super::Value;
use super::layout::{Kept, Layout, Side};
use crate::Layer;
use crate::attributes::Picks;
use crate::error::Result;

/// What a cell's word is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tag {
    Empty,
    /// A row of the column's layer.
    Row,
    Integer,
    Float,
    /// The start and the length of a piece of [`Results::texts`], as two halves.
    Text,
    /// The same, of [`Results::rings`].
    Ring,
}

/// One of a result's own columns.
#[derive(Clone, Default)]
pub(super) struct Words {
    pub(super) tags: Vec<Tag>,
    pub(super) words: Vec<u64>,
}

impl Words {
    #[inline]
    pub(super) fn push(&mut self, tag: Tag, word: u64) {
        self.tags.push(tag);
        self.words.push(word);
    }

    #[inline]
    pub(super) fn row(&self, at: usize) -> Option<u32> {
        (self.tags[at] == Tag::Row).then(|| self.words[at] as u32)
    }
}

#[derive(Default)]
pub(super) struct Results {
    pub(super) columns: Vec<Words>,
    pub(super) len: usize,
    texts: String,
    rings: Vec<Point>,
}

impl Results {
    pub(super) fn new(columns: usize) -> Self {
        Self { columns: vec![Words::default(); columns], ..Self::default() }
    }

    /// Adds a cell. A position must have been turned into its row.
    #[inline(always)]
    pub(super) fn push(&mut self, column: usize, value: Value<'_>) {
        let span = |start: usize, len: usize| (start as u64) << 32 | len as u64;
        let (tag, word) = match value {
            Value::Empty => (Tag::Empty, 0),
            Value::Position(row) => (Tag::Row, row.into()),
            Value::Integer(value) => (Tag::Integer, value),
            Value::Float(value) => (Tag::Float, value.to_bits()),
            Value::Text(text) => {
                self.texts.push_str(text);
                (Tag::Text, span(self.texts.len() - text.len(), text.len()))
            }
            Value::Ring(ring) => {
                self.rings.extend_from_slice(ring);
                (Tag::Ring, span(self.rings.len() - ring.len(), ring.len()))
            }
        };
        self.columns[column].push(tag, word);
    }

    /// What its text and its rings take.
    #[inline]
    pub(super) fn loose_bytes(&self) -> usize {
        self.texts.len() + size_of_val(&*self.rings)
    }

    pub(super) fn clear(&mut self) {
        for column in &mut self.columns {
            column.tags.clear();
            column.words.clear();
        }
        self.texts.clear();
        self.rings.clear();
        self.len = 0;
    }
}

/// Consecutive results, about as many bytes as one thread encodes at a time.
pub(super) struct Block<'a> {
    pub(super) layout: &'a Layout,
    pub(super) layers: &'a [Layer],
    pub(super) results: &'a Results,
    pub(super) rows: Range<usize>,
}

impl<'a> Block<'a> {
    /// The layer whose rows a column names, if it names rows.
    #[inline]
    pub(super) fn layer(&self, column: usize) -> Option<&'a Layer> {
        Layer::of(self.layers, self.layout.own.get(column)?.input?)
    }

    /// One of a result's own cells. A row is given as its number in the whole input.
    #[inline]
    pub(super) fn value(&self, column: usize, at: usize) -> Value<'a> {
        let Words { tags, words } = &self.results.columns[column];
        let (word, start) = (words[at], (words[at] >> 32) as usize);
        match tags[at] {
            Tag::Empty => Value::Empty,
            Tag::Row => {
                Value::Integer(self.layer(column).map_or(0, |layer| layer.first_row) + word)
            }
            Tag::Integer => Value::Integer(word),
            Tag::Float => Value::Float(f64::from_bits(word)),
            Tag::Text => Value::Text(&self.results.texts[start..][..word as u32 as usize]),
            Tag::Ring => Value::Ring(&self.results.rings[start..][..word as u32 as usize]),
        }
    }

    /// The layer and the position of the shape that a cell names. A null row has none.
    #[inline]
    pub(super) fn shape(&self, column: usize, at: usize) -> Option<(&'a Layer, usize)> {
        let (row, layer) = (self.results.columns.get(column)?.row(at)?, self.layer(column)?);
        Some((layer.as_written(), layer.position(row)? as usize))
    }

    /// For each side of the layout, where the rows of these results are among its attributes.
    pub(super) fn picks(&self) -> Vec<Picks<'a>> {
        let of_side = |side: &Side| {
            let owners = &self.results.columns[side.owner];
            let rows = self.rows.clone().map(|at| owners.row(at));
            self.layers.get(side.layer).map(|layer| layer.attributes.pick(rows))
        };
        self.layout.sides.iter().filter_map(of_side).collect()
    }

    /// Each kept column, with its values for these results.
    pub(super) fn attributes(&self) -> Result<Vec<(&'a Kept, ArrayRef)>> {
        let mut all = Vec::new();
        for (side, picks) in self.layout.sides.iter().zip(self.picks()) {
            for kept in &side.columns {
                all.push((kept, picks.column(kept.index)?));
            }
        }
        Ok(all)
    }
}
