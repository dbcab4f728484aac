//! The area of the union of a layer's polygons.
//!
//! The plane is halved until each window meets few edges. The union's area in a window is then the
//! common area of two rows: the window, and one that has all those polygons as its parts. On the way
//! down, each ring loses the vertices that do not matter to the window, and a window that lies wholly
//! in one polygon is done at once. So the crossings deep inside the union are never looked at.
//!
//! Where polygons pile up, the windows are smaller, and each drops the parts that its largest part covers.
//! That disposes of copies and of nested polygons, whose edges no halving would tell apart.

use alloc::vec::Vec;

use super::clip::{Clip, SAMPLE};
use super::{common_area, own_area};
use crate::exact::compare;
use crate::exact::expansion::Wide;
use crate::geom::bounds;
use crate::kernel::flow::{Progress, Step, finish};
use crate::kernel::parallel;
use crate::kernel::tuning::Tuned;
use crate::prepared::meter::Meter;
use crate::prepared::metric::{Metric, with_metric};
use crate::prepared::outline::Index;
use crate::prepared::outlines::{LEAST_ROOM, RUN};
use crate::prepared::{Prepared, Scratch};
use crate::{AreaOptions, Coord, Error, Geometries, Point, Polygons, Rect, Segment, reached};

/// A window with more edges is halved. Smaller ones cut more rings, and larger ones skip fewer crossings.
const MOST_EDGES: Tuned<usize> = Tuned { shipped: 1024, small: 6 };
/// The most edges in a window where polygons pile up.
const MOST_PILED_EDGES: Tuned<usize> = Tuned { shipped: 48, small: 6 };
/// On average, each halving must leave at most this share of the edges. Long lines leave 0.71. Many
/// that go through one point leave all, and are better walked once than in ever more windows.
const SHRINKING: f64 = 0.8;
/// The bytes that a vertex may take, in the copies of all the windows that hold it and in the last one's index.
const VERTEX_BYTES: usize = 256;

impl<T: Coord> Prepared<'_, T> {
    /// The area that at least one polygon covers. Each part follows the even-odd rule.
    ///
    /// The error is that of [`common_areas`](Self::common_areas). It typically takes O(n log n) time for
    /// n vertices, and O(n²) at worst, where very many edges cross or meet in one point. In a limited
    /// memory of s bytes, it passes over the input O(n / s) times.
    ///
    /// # Errors
    /// [`Error::WorkspaceTooSmall`] if the memory is limited and very many edges go through one place.
    pub fn area(&self, options: AreaOptions<'_>) -> Result<f64, Error> {
        let everywhere = Rect::new(f64::MIN, f64::MIN, f64::MAX, f64::MAX);
        self.area_in(everywhere, options)
    }

    /// As [`area`](Self::area), within a window.
    ///
    /// Dask divides its work by this. It is not a part of the public API.
    #[doc(hidden)]
    pub fn area_in(&self, window: Rect, options: AreaOptions<'_>) -> Result<f64, Error> {
        let polygons = self.rows().polygons;
        let vertices = &polygons.vertices()[polygons.vertices_of(polygons.all_parts())];
        let window = Window {
            bounds: window.common(bounds(vertices)),
            edges_around: vertices.len(),
            most_to_halve: 4.0 * vertices.len() as f64,
            progress: options.progress,
        };
        let bytes = self.workspace.map_or(usize::MAX, |bytes| bytes.max(8 * LEAST_ROOM));
        let room = bytes / parallel::threads() / VERTEX_BYTES;
        // The largest windows are read from the input again, which costs less than a copy of it.
        let usual_room = room.min(vertices.len() / 8 + 16 * MOST_EDGES.get());
        finish(
            with_metric!(self, metric => {
                Union { metric, bytes, room, usual_room }.measure(polygons, window)
            })
            .map(|area| area.high.max(0.0)),
        )
    }
}

struct Union<'a, M> {
    metric: &'a M,
    bytes: usize,
    /// The most vertices that a window's clip may have. A clip is first made with the smaller `usual_room`, since a
    /// window that is halved can do without a copy.
    room: usize,
    usual_room: usize,
}

#[derive(Clone, Copy)]
struct Window<'a> {
    bounds: Rect,
    /// The number of edges in the window that this one is a half of.
    edges_around: usize,
    /// With more edges than this, halving has not paid and is given up.
    most_to_halve: f64,
    progress: Progress<'a>,
}

impl<M: Metric> Union<'_, M> {
    fn measure<T: Coord>(&self, polygons: Polygons<'_, T>, window: Window<'_>) -> Step<Wide> {
        let Window { bounds, edges_around, most_to_halve, progress } = window;
        progress.report(0, 1)?;
        if bounds.xmin >= bounds.xmax || bounds.ymin >= bounds.ymax {
            return Ok(0.0.into());
        }
        let stride = edges_around / SAMPLE + 1;
        let Some(mut clip) = Clip::of(polygons, bounds, self.usual_room, stride) else {
            reached("union::covered");
            return self.walk(None, window);
        };
        if clip.is_cut_short && clip.is_piled_up() {
            clip = Clip::of(polygons, bounds, self.room, stride).unwrap_or(clip);
        }
        clip = clip.without_covered(bounds, self.bytes, progress)?;
        let most_edges = if clip.is_piled_up() { MOST_PILED_EDGES } else { MOST_EDGES };
        let pays = clip.edges > most_edges.get()
            && clip.edges as f64 <= most_to_halve
            && (clip.is_cut_short || !clip.has_long_edges_apart(bounds));
        let Some([low, high]) = pays.then(|| halves(bounds, &clip.sample)).flatten() else {
            if clip.is_cut_short {
                clip = Clip::of(polygons, bounds, self.room, stride).unwrap_or(clip);
            }
            return self.walk(Some(&clip), window);
        };
        reached("union::halved");
        let half = |bounds, number: usize| Window {
            bounds,
            edges_around: clip.edges,
            most_to_halve: most_to_halve * SHRINKING,
            progress: progress.part(number, number + 1, 2),
        };
        let [low, high] = [half(low, 0), half(high, 1)];
        let (low, high) = if clip.is_cut_short {
            reached("union::read_again");
            drop(clip);
            parallel::join(|| self.measure(polygons, low), || self.measure(polygons, high))
        } else {
            let own = clip.polygons()?;
            parallel::join(|| self.measure(own, low), || self.measure(own, high))
        };
        Ok(low? + high?)
    }

    /// The area that the polygons of `clip` cover in a window. With no clip, it is the area of the whole window.
    fn walk(&self, clip: Option<&Clip>, window: Window<'_>) -> Step<Wide> {
        let poll = || window.progress.report(0, 1);
        let (mut meter, mut scratch) = (Meter::new(&poll), Scratch::default());
        let Rect { xmin, ymin, xmax, ymax } = window.bounds;
        let corners = [[xmin, ymin], [xmax, ymin], [xmax, ymax], [xmin, ymax]].map(Point::from);
        let frame = Geometries::from(Polygons::new(&corners, &[0, 4], &[0, 1], &[0, 1])?);
        let [mut of_frame, mut of_parts] = <[Index; 2]>::default();
        of_frame.build((&frame, 0), RUN.get(), &mut Vec::new());
        let frame = of_frame.outline(frame.vertices_in(0..1), self.bytes);
        let Some(clip) = clip else {
            return own_area(self.metric, frame, &mut scratch, &mut meter);
        };
        if clip.is_cut_short {
            let minimum = 2 * clip.edges * VERTEX_BYTES * parallel::threads();
            return Err(Error::WorkspaceTooSmall { minimum }.into());
        }
        let parts = Geometries::from(clip.polygons()?);
        of_parts.build((&parts, 0), RUN.get(), &mut Vec::new());
        let parts = of_parts.outline(parts.vertices_in(0..1), self.bytes);
        common_area(self.metric, [frame, parts], &mut scratch, &mut meter)
    }
}

/// Cuts a window at the median of some edges, along the axis on which the fuller half has fewer of them.
fn halves(window: Rect, sample: &[Segment]) -> Option<[Rect; 2]> {
    let cut = |axis: usize| {
        let range = |bounds: Rect| [0, 2].map(|end| <[f64; 4]>::from(bounds)[end + axis]);
        let ranges = sample.iter().map(|edge| range(edge.bounds().common(window)));
        let mut middles: Vec<_> = ranges.clone().map(|[low, high]| low.midpoint(high)).collect();
        middles.sort_unstable_by(|&a, &b| compare(a, b));
        let ([start, end], median) = (range(window), *middles.get(middles.len() / 2)?);
        let is_usable = |at: &f64| start < *at && *at < end && Point::new(*at, 0.0).check().is_ok();
        let at = [median, start.midpoint(end)].into_iter().find(is_usable)?;
        let below = ranges.clone().filter(|&[low, _]| low < at).count();
        let above = ranges.filter(|&[_, high]| high > at).count();
        // A few edges more do not outweigh the shorter cut.
        Some((below.max(above) / (sample.len() / 8 + 1), start - end, at, axis))
    };
    let (.., at, axis) =
        (0..2).filter_map(cut).min_by(|a, b| a.0.cmp(&b.0).then(compare(a.1, b.1)))?;
    let [mut low, mut high] = [<[f64; 4]>::from(window); 2];
    (low[2 + axis], high[axis]) = (at, at);
    Some([low.into(), high.into()])
}
