//! The columns of an output: a result's own, then the attributes that follow, and their names.

use std::collections::HashSet;

use planum::Input;

use super::fields::GEOMETRY;
use super::geopackage::KEY;
use super::output::Format;
use super::{Column, Figure, How, Output, TableOptions};
use crate::attributes::{Form, Target, Type, same_but_for_case};
use crate::error::{Error, Result, excerpt};
use crate::{Keep, Layer};

#[derive(Clone, Default)]
pub(super) struct Layout {
    pub(super) own: Vec<Own>,
    pub(super) sides: Vec<Side>,
    pub(super) figure: Figure,
    /// Whether the figure is written.
    pub(super) has_geometry: bool,
    pub(super) is_bare: bool,
    pub(super) is_bounded: bool,
}

/// One of a result's own columns.
#[derive(Clone)]
pub(super) struct Own {
    pub(super) name: Option<String>,
    /// Without its name.
    pub(super) kind: Column<'static>,
    /// The input whose rows it names.
    pub(super) input: Option<Input>,
}

/// The attributes that one row number of a result brings along.
#[derive(Clone)]
pub(super) struct Side {
    /// The column of that number, and the place of its layer among the layers.
    pub(super) owner: usize,
    pub(super) layer: usize,
    pub(super) columns: Vec<Kept>,
}

#[derive(Clone)]
pub(super) struct Kept {
    pub(super) name: String,
    /// Its index in the layer, unless it is there only to be empty.
    pub(super) index: Option<usize>,
    pub(super) target: Target,
}

/// Says what a column, by the place of its layer and its index there, becomes in the output.
type Targets<'a> = &'a dyn Fn(usize, usize) -> Target;

impl Layout {
    pub(super) fn new(
        layers: &[Layer],
        columns: &[Column<'_>],
        options: &TableOptions,
        output: &Output,
        targets: Targets<'_>,
    ) -> Result<Self> {
        let has_geometry = output.has_geometry() && options.figure.has_geometry();
        let is_database = output.format == Format::GeoPackage;
        let own: Vec<_> = columns.iter().map(Own::new).collect();
        if options.how != How::Inner
            && (layers.is_empty() || own.first().is_none_or(|first| first.input.is_none()))
        {
            return Err(Error::usage("--how needs results that start with a row number"));
        }
        let keeps = options.keep != Keep::Nothing && !layers.is_empty();
        if keeps && own.iter().filter(|column| column.input.is_some()).count() > 2 {
            return Err(Error::usage("--keep needs results that name one row or two"));
        }
        let side = |(input, layer): (Input, usize)| {
            Some(Side {
                owner: own.iter().position(|column| column.input == Some(input))?,
                layer,
                columns: Vec::new(),
            })
        };
        let taken = columns.iter().filter_map(Column::name).chain(has_geometry.then_some(GEOMETRY));
        let mut taken: Vec<_> = taken.chain(is_database.then_some(KEY)).collect();
        let mut sides: Vec<_>;
        if options.summary.is_empty() {
            let both = [(Input::First, 0), (Input::Second, layers.len().saturating_sub(1))];
            sides = both.into_iter().filter(|_| keeps).filter_map(side).collect();
            select(&mut sides, layers, &options.keep, targets)?;
            rename(&mut sides, &taken, &["_left", "_right"], is_database);
        } else {
            sides =
                (0..=usize::from(keeps)).filter_map(|layer| side((Input::First, layer))).collect();
            let (totals, kept) = sides.split_at_mut(1);
            select(totals, layers, &Keep::All, targets)?;
            select(kept, layers, &options.keep, targets)?;
            rename(totals, &taken, &[""], is_database);
            taken.extend(totals[0].columns.iter().map(|total| &*total.name));
            rename(kept, &taken, &["_right"], is_database);
        }
        let figure = options.figure.clone();
        Ok(Self {
            own,
            sides,
            figure,
            has_geometry,
            is_bare: options.bare,
            is_bounded: options.bounded,
        })
    }

    /// That of results with no attributes and no geometry.
    pub(super) fn plain(columns: &[Column<'_>]) -> Self {
        Self { own: columns.iter().map(Own::new).collect(), ..Self::default() }
    }

    /// The results' own columns that have a name.
    pub(super) fn named(&self) -> impl Iterator<Item = (usize, &str)> {
        self.own.iter().enumerate().filter_map(|(at, column)| Some((at, column.name.as_deref()?)))
    }

    pub(super) fn kept(&self) -> impl Iterator<Item = &Kept> {
        self.sides.iter().flat_map(|side| &side.columns)
    }
}

impl Own {
    fn new(column: &Column<'_>) -> Self {
        let (kind, input) = match *column {
            Column::Row(_, input) => (Column::Row("", input), Some(input)),
            Column::Integer(_) => (Column::Integer(""), None),
            Column::Float(_) => (Column::Float(""), None),
            Column::Text(_) => (Column::Text(""), None),
            Column::Ring(_) => (Column::Ring(None), None),
        };
        Self { name: column.name().map(str::to_owned), kind, input }
    }
}

fn select(sides: &mut [Side], layers: &[Layer], keep: &Keep, targets: Targets<'_>) -> Result {
    let add = |sides: &mut [Side], matches: &dyn Fn(&str) -> bool| {
        let mut found = false;
        for side in sides {
            for (name, at) in
                layers[side.layer].attributes.header.columns().filter(|(name, _)| matches(name))
            {
                found = true;
                if *keep == Keep::All || side.columns.iter().all(|kept| kept.index != Some(at)) {
                    side.columns.push(Kept {
                        name: name.clone(),
                        index: Some(at),
                        target: targets(side.layer, at),
                    });
                }
            }
        }
        found
    };
    let Keep::Named(names) = keep else {
        add(sides, &|_| true);
        return Ok(());
    };
    for wanted in names {
        if add(sides, &|name| name == wanted) || add(sides, &|name| same_but_for_case(name, wanted))
        {
            continue;
        }
        let owners: Vec<_> = sides.iter().map(|side| &layers[side.layer]).collect();
        let blank = owners.iter().position(|layer| layer.is_blank());
        let side = blank.ok_or_else(|| missing(wanted, &owners))?;
        let target = Target { form: Form::Loose(None), kind: Some(Type::Text) };
        sides[side].columns.push(Kept { name: wanted.clone(), index: None, target });
    }
    Ok(())
}

/// Names the kept columns apart from each other and from `taken`.
fn rename(sides: &mut [Side], taken: &[&str], suffixes: &[&str], ignores_case: bool) {
    let key = |name: &str| if ignores_case { name.to_lowercase() } else { name.to_owned() };
    let keys = |side: &Side| side.columns.iter().map(|kept| key(&kept.name)).collect();
    let own: Vec<HashSet<_>> = sides.iter().map(keys).collect();
    let taken: HashSet<_> = taken.iter().map(|name| key(name)).collect();
    let mut used = taken.clone();
    for (side, suffix) in sides.iter_mut().zip(suffixes) {
        for (at, Kept { name, .. }) in side.columns.iter_mut().enumerate() {
            let old = key(name);
            if taken.contains(&old) || own.iter().filter(|keys| keys.contains(&old)).count() > 1 {
                name.push_str(suffix);
            }
            while !used.insert(key(name)) {
                *name = format!("{name}_{}", at + 1);
            }
        }
    }
}

fn missing(wanted: &str, sides: &[&Layer]) -> Error {
    let mut lists: Vec<_> = sides.iter().map(|layer| layer.list_columns()).collect();
    lists.dedup();
    Error::usage(format!("there is no column {} to keep: {}", excerpt(wanted), lists.join("; ")))
}
