//! Signs that coordinates are not what a question takes them for, so that rows fail to match.
//!
//! Each sign becomes a warning, and changes no result. A false alarm would teach users to ignore
//! them, so each rule asks for more than the mere absence of matches.

use std::ops::ControlFlow;

use planum::{LocateOptions, Point, Rect};

use crate::error::excerpt;
use crate::geometry::{Geometry, gap};
use crate::{Crs, Layer};

/// Files round, and buffers reach over the edge of the world by a little.
const SLACK: f64 = 0.5;

/// Longitudes in either convention, and latitudes or swapped longitudes.
const WORLD: Rect = Rect { xmin: -360.0, ymin: -180.0, xmax: 360.0, ymax: 180.0 };

/// What a reader notices of an input's rows, apart from their coordinates.
#[derive(Clone, Debug, Default)]
pub(crate) struct Clues {
    /// The names of its columns of x and y, if it has such.
    pub(crate) axes: Option<[String; 2]>,
    /// The stored bounds of the rows that were passed over unread.
    pub(crate) unread: Option<Rect>,
    /// The first two different SRIDs that its rows state.
    pub(crate) srids: [Option<u32>; 2],
    /// Two longitudes that the first edge across the antimeridian joins.
    pub(crate) jump: Option<[f64; 2]>,
}

impl Clues {
    #[inline]
    pub(crate) fn add(&mut self, geometry: &Geometry) {
        self.add_srid(geometry.srid);
        if self.jump.is_none() && geometry.vertices.len() > 1 && geometry.as_box().is_none() {
            self.jump = jump(geometry);
        }
    }

    /// Adds those of later rows.
    pub(crate) fn append(&mut self, later: &Self) {
        later.srids.into_iter().for_each(|srid| self.add_srid(srid));
        self.jump = self.jump.or(later.jump);
    }

    /// In PostGIS, 0 stands for none.
    fn add_srid(&mut self, srid: Option<u32>) {
        if srid.is_some_and(|srid| srid > 0) && srid != self.srids[0] {
            let free = usize::from(self.srids[0].is_some());
            self.srids[free] = self.srids[free].or(srid);
        }
    }
}

/// An edge that goes three quarters around the world was meant to go the short way, unless it is
/// a side of the whole world, runs along a pole, or belongs to a shape as tall as a hemisphere.
fn jump(geometry: &Geometry) -> Option<[f64; 2]> {
    let jumps = |[p, q]: &&[Point; 2]| {
        (p.x - q.x).abs() > 270.0
            && p.x.abs().max(q.x.abs()) <= 180.0
            && p.x.abs().min(q.x.abs()) < 180.0 - SLACK
            && p.y.abs().min(q.y.abs()) < 89.99
    };
    // Few rows have such a step at all, and looking through all vertices at once is the faster.
    geometry.vertices.array_windows().find(jumps)?;
    geometry.bounds().filter(|bounds| bounds.ymax - bounds.ymin < 90.0)?;
    let [p, q] = geometry.paths().find_map(|(_, path)| path.array_windows().find(jumps))?;
    Some([p.x, q.x])
}

/// An input, with the bounds of all its rows.
#[derive(Clone, Copy)]
pub(crate) struct Extent<'a> {
    /// The input, or its last batch.
    pub(crate) layer: &'a Layer,
    pub(crate) bounds: Rect,
}

/// Whether anything is known of the inputs that a sign could contradict. If not, their bounds are
/// not needed.
pub(crate) fn may_arise(layers: &[Layer]) -> bool {
    layers.iter().map(|layer| &layer.about).any(|about| {
        about.has_longitudes
            || about.is_provisional
            || about.crs.is_some()
            || about.clues.srids[0].is_some()
    })
}

/// The warning for the likeliest cause, if there is a sign of any. With `ignore_crs`, the user has
/// said that the systems do not matter. With `wraps`, a longitude is the same after a whole turn.
pub(crate) fn find(inputs: &[Extent<'_>], ignore_crs: bool, wraps: bool) -> Option<String> {
    let between = |rule: fn(Extent<'_>, Extent<'_>) -> Option<String>| match *inputs {
        [a, b] if !ignore_crs => rule(a, b).or_else(|| rule(b, a)),
        _ => None,
    };
    let within = |rule: fn(Extent<'_>) -> Option<String>| inputs.iter().copied().find_map(rule);
    // An input that says nothing of its coordinates is meant to be like the other.
    let in_degrees = |rule: fn(Extent<'_>) -> Option<String>| {
        let any = !ignore_crs && inputs.iter().any(|input| input.in_degrees());
        let are_degrees =
            |input: &&Extent<'_>| input.in_degrees() || (any && input.crs().is_none());
        inputs.iter().filter(are_degrees).copied().find_map(rule)
    };
    let warning = between(other_srid)
        .or_else(|| within(mixed_srids).filter(|_| !ignore_crs))
        .or_else(|| between(degrees_against_a_projection))
        .or_else(|| between(projection_against_degrees))
        .or_else(|| in_degrees(impossible_latitudes))
        .or_else(|| between(swapped_axes))
        .or_else(|| between(shifted_longitudes).filter(|_| !wraps))
        .or_else(|| in_degrees(jumping_edge));
    warning.map(|warning| format!("warning: {warning}"))
}

/// The CRS to label results with: the first input's, or else the second's, unless that is projected
/// and the first input is in degrees.
pub(crate) fn label(layers: &[Layer]) -> Option<&Crs> {
    let is_belied = |a: &Layer, b: &Layer| {
        let (a, b) = (Extent::of(a)?, Extent::of(b)?);
        let by_srid = other_srid(a, b).filter(|_| a.in_degrees() && a.is_within(360.0, 90.0));
        by_srid.or_else(|| degrees_against_a_projection(a, b))
    };
    match layers {
        [a, b] if a.crs().is_none() && !a.about.ignores_crs => {
            b.crs().filter(|crs| !crs.is_projected() || is_belied(a, b).is_none())
        }
        _ => layers.iter().map(Layer::as_written).find_map(Layer::crs),
    }
}

const REPROJECT: &str = "--reproject converts the first input to the second's CRS, once --crs or \
                         --crs-b has given any that is missing; --ignore-crs takes the coordinates as they are";

impl<'a> Extent<'a> {
    pub(crate) fn of(layer: &'a Layer) -> Option<Self> {
        Some(Self { layer, bounds: layer.bounds()? })
    }

    /// An SRID that is no EPSG code means something only in its own database.
    fn stated_crs(self) -> Option<Crs> {
        let crs = Crs::new(&format!("srid:{}", self.layer.about.clues.srids[0]?));
        crs.filter(|crs| crs.is_projected() || crs.is_in_degrees())
    }

    fn crs(self) -> Option<Crs> {
        self.layer.about.crs.clone().or_else(|| self.stated_crs())
    }

    fn in_degrees(self) -> bool {
        self.layer.about.in_degrees() || self.crs().is_some_and(|crs| crs.is_in_degrees())
    }

    fn is_within(self, x: f64, y: f64) -> bool {
        holds(Rect::new(-x - SLACK, -y - SLACK, x + SLACK, y + SLACK), self.bounds)
    }
}

fn advice_on_axes(layer: &Layer) -> String {
    match &layer.about.clues.axes {
        Some([x, y]) => format!(
            "--columns, or for a second input --columns-b, takes them the other way round as {}",
            excerpt(format!("{y},{x}"))
        ),
        None => "write the longitude first".to_owned(),
    }
}

fn other_srid(one: Extent<'_>, other: Extent<'_>) -> Option<String> {
    let (stated, crs) = (one.stated_crs().filter(|_| one.layer.about.crs.is_none())?, other.crs()?);
    (!stated.is(&crs)).then(|| {
        let (names, srid) = ([one, other].map(|input| &input.layer.about.name), stated.label());
        let label = excerpt(crs.label());
        format!(
            "the SRID of {} is {srid}, but the CRS of {} is {label} ({REPROJECT})",
            names[0], names[1]
        )
    })
}

fn mixed_srids(one: Extent<'_>) -> Option<String> {
    let ([first, second], name) = (one.layer.about.clues.srids, &one.layer.about.name);
    Some(format!(
        "{name} has rows with the SRIDs {} and {} (convert them to one CRS)",
        first?, second?
    ))
}

/// Columns named `x,y` may hold degrees too, but also a drawing near the projection's origin.
fn degrees_against_a_projection(one: Extent<'_>, other: Extent<'_>) -> Option<String> {
    let crs = other.crs().filter(|crs| crs.is_projected() && one.crs().is_none())?;
    let is_far_off = !other.is_within(1e4, 1e4) && gap(one.bounds, other.bounds) > 0.0;
    let is_named = one.layer.about.in_degrees();
    (if one.is_within(360.0, 90.0) {
        is_named || is_far_off
    } else {
        is_named && is_far_off && gap(one.bounds, WORLD) <= 0.0
    })
    .then(|| {
        let (names, label) =
            ([one, other].map(|input| &input.layer.about.name), excerpt(crs.label()));
        format!(
            "{} seems to be in degrees, but {} is projected, in {label} ({REPROJECT})",
            names[0], names[1]
        )
    })
}

fn projection_against_degrees(one: Extent<'_>, other: Extent<'_>) -> Option<String> {
    let is_projected = one.crs().is_none() && gap(one.bounds, WORLD) > 0.0;
    (is_projected && other.in_degrees() && other.is_within(360.0, 90.0)).then(|| {
        let names = [one, other].map(|input| &input.layer.about.name);
        format!("{} seems to be projected, but {} is in degrees ({REPROJECT})", names[0], names[1])
    })
}

fn impossible_latitudes(one: Extent<'_>) -> Option<String> {
    (one.is_within(90.0, 180.0) && !one.is_within(90.0, 90.0)).then(|| {
        let (name, advice) = (&one.layer.about.name, advice_on_axes(one.layer));
        format!("{name} has latitudes beyond 90 degrees, so its axes seem to be swapped ({advice})")
    })
}

/// It lies far from the other input as it is, and wholly within it with its axes swapped. Points are
/// not expected to match, as distances to them have a meaning however far they are.
fn swapped_axes(one: Extent<'_>, other: Extent<'_>) -> Option<String> {
    /// So many degrees apart are far, if the swapped place is in a polygon and not only in the bounds.
    const FAR: f64 = 10.0;
    let (Rect { xmin, ymin, xmax, ymax }, others) = (one.bounds, other.bounds);
    let (apart, size) =
        (gap(one.bounds, others), (others.xmax - others.xmin).max(others.ymax - others.ymin));
    let would_match = || {
        let ([x, y], mut is_held) = (one.layer.first_vertex()?, false);
        let polygons = other.layer.parts.as_ref()?.polygons().ok()?;
        let done =
            planum::locate(&[Point::new(y, x)], polygons, LocateOptions::default(), |pairs| {
                is_held |= !pairs.is_empty();
                ControlFlow::Continue(())
            });
        done.ok().filter(|()| is_held)
    };
    let is_swapped = other.layer.about.shape != crate::Shape::Points
        && holds(others, Rect::new(ymin, xmin, ymax, xmax))
        && (apart > size || (apart > FAR && would_match().is_some()));
    (is_swapped && (one.in_degrees() || other.in_degrees()))
        .then(|| would_lie_within(one.layer, other.layer))
}

pub(crate) fn would_lie_within(one: &Layer, other: &Layer) -> String {
    let (name, other, advice) = (one.name(), other.name(), advice_on_axes(one));
    format!(
        "{name} lies far from {other}, but would lie within it with its axes swapped ({advice})"
    )
}

fn shifted_longitudes(one: Extent<'_>, other: Extent<'_>) -> Option<String> {
    let Rect { xmin, xmax, .. } = one.bounds;
    let is_shifted = xmin >= -SLACK && xmax > 180.0 + SLACK && one.is_within(360.0, 90.0);
    let would_meet = other.bounds.xmin <= xmax - 360.0 && xmin - 360.0 <= other.bounds.xmax;
    let is_signed = other.is_within(180.0, 90.0) && other.bounds.xmin < -SLACK;
    (is_shifted && would_meet && is_signed && (one.in_degrees() || other.in_degrees())).then(|| {
        format!(
            "the longitudes of {} run from 0 to 360, but those of {} from -180 to 180, and planum does \
             not wrap around the antimeridian (subtract 360 from those above 180)",
            one.layer.about.name,
            other.layer.about.name
        )
    })
}

pub(crate) fn jumping_edge(one: Extent<'_>) -> Option<String> {
    let ([from, to], name) = (one.layer.about.clues.jump?, &one.layer.about.name);
    Some(format!(
        "{name} has an edge from longitude {from} to {to}, which is taken the long way round and not \
         across the antimeridian (cut such shapes in two at 180)"
    ))
}

fn holds(outer: Rect, inner: Rect) -> bool {
    (outer.xmin <= inner.xmin && inner.xmax <= outer.xmax)
        && (outer.ymin <= inner.ymin && inner.ymax <= outer.ymax)
}
