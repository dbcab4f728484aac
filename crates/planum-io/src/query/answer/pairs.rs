//! The questions that have all three memory models.

use std::ops::ControlFlow;

use planum::{
    ClosestOptions, Coord, Crossing, CrossingKind, CrossingOptions, Edge, Input, Lines,
    OverlapOptions, Point, Rect, in_place,
};

use super::Search;
use crate::error::Result;
use crate::{Layer, Sorter, Value};

/// It changes the time of an in-place search, never the answer.
const SEED: u64 = 0;

/// The inputs of an in-place question, numbered by position.
fn records<S: Copy>(shapes: impl IntoIterator<Item = S>) -> Vec<(S, u32)> {
    shapes.into_iter().zip(0..).collect()
}

/// Where a search puts its results.
type Sink<'s, 'a, R> = &'s mut (dyn FnMut(&mut Search<'a>, &[R]) -> ControlFlow<()> + Send);

impl<'a> Search<'a> {
    /// Gives `send` what `search` finds: as it comes, or if results are to be sorted, after `sort`.
    /// Row numbers increase with positions, so that is their order too.
    fn in_order<R: bytemuck::Pod + Ord + Send>(
        &mut self,
        sort: fn(&mut [R]),
        search: impl FnOnce(&mut Self, Sink<'_, 'a, R>) -> Result,
        send: Sink<'_, 'a, R>,
    ) -> Result {
        if !self.query.sorted {
            return search(self, send);
        }
        let mut sorter = Sorter::new(sort, self.query.memory.is_some());
        search(self, &mut |search, found| {
            search.failure = found.iter().try_for_each(|&result| sorter.push(result)).err();
            if search.failure.is_some() {
                ControlFlow::Break(())
            } else {
                (search.progress)(0.0)
                    .map_break(|()| search.failure = Some(crate::Error::stopped()))
            }
        })?;
        self.failure.take().map_or_else(|| sorter.finish(|sorted| send(self, sorted)), Err)
    }

    pub(super) fn overlaps<T: Coord>(&mut self) -> Result {
        let (a, b) = self.inputs(Layer::boxes::<T>)?;
        let options =
            OverlapOptions::default().interiors(self.query.interiors).progress(self.progress);
        if self.query.count && !self.query.in_place {
            let pairs = ask!(self, count_overlaps(a, b, options))?;
            return self.table.push_count(pairs);
        }
        let find = |search: &mut Self, sink: Sink<'_, 'a, _>| {
            if !search.query.in_place {
                return ask!(search, overlaps(a, b, options; |pairs| sink(search, pairs)));
            }
            let load = |boxes: &[Rect<T>]| records(boxes.iter().copied());
            let (mut a, mut b) = (load(a), b.map(load));
            let done = in_place::overlaps(&mut a, b.as_deref_mut(), options, SEED, |pairs| {
                sink(search, pairs)
            });
            search.check(done)
        };
        self.in_order(planum::sort_pairs, find, &mut Self::send_pairs)
    }

    pub(super) fn crossings<T: Coord>(&mut self) -> Result {
        let (a, b) = self.inputs(Layer::lines::<T>)?;
        let options = CrossingOptions::default().progress(self.progress);
        let options = self.query.kind.map_or(options, |kind| options.kind(kind));
        if self.query.count && !self.query.in_place {
            let pairs = ask!(self, count_crossings(a, b, options))?;
            return self.table.push_count(pairs);
        }
        let find = |search: &mut Self, sink: Sink<'_, 'a, Packed>| {
            if search.query.in_place {
                let done = cross_in_place(a, b, options, |found| sink(search, &[pack(found)]));
                return search.check(done);
            }
            let mut packed = Vec::new();
            ask!(search, crossings(a, b, options; |found| {
                packed.clear();
                packed.extend(found.iter().map(pack));
                sink(search, &packed)
            }))
        };
        self.in_order(<[_]>::sort_unstable, find, &mut |search, found| {
            search.send_each(found, values)
        })
    }

    pub(super) fn closest_points<T: Coord>(&mut self) -> Result {
        let (a, b) = self.inputs(Layer::points::<T>)?;
        let options = ClosestOptions::default().progress(self.progress);
        let pair = if self.query.in_place {
            let load = |points: &[Point<T>]| records(points.iter().copied());
            self.check(in_place::closest(&mut load(a), b.map(load).as_deref_mut(), options, SEED))?
        } else {
            ask!(self, closest(a, b, options))?
        };
        let _ = self.send_neighbours(pair.as_slice());
        Ok(())
    }
}

/// The in-place algorithm knows only loose segments, so this names their rows and drops the joints.
fn cross_in_place<T: Coord>(
    a: Lines<'_, T>,
    b: Option<Lines<'_, T>>,
    options: CrossingOptions<'_>,
    mut sink: impl FnMut(&Crossing) -> ControlFlow<()>,
) -> Result<(), planum::Error> {
    let (a, b): (Vec<_>, Option<Vec<_>>) = (a.edges().collect(), b.map(|b| b.edges().collect()));
    let edge = |input, index: u32| {
        b.as_ref().filter(|_| input == Input::Second).unwrap_or(&a)[index as usize]
    };
    let load = |edges: &[Edge<T>]| records(edges.iter().map(|edge| edge.segment));
    let done = in_place::crossings(
        &mut load(&a),
        b.as_deref().map(load).as_deref_mut(),
        options,
        SEED,
        |batch| {
            batch.iter().copied().try_for_each(|mut found| {
                let (s, t) = (edge(Input::First, found.a), edge(Input::Second, found.b));
                let follow = s.next == Some(t.number) || t.next == Some(s.number);
                if b.is_none() && s.row == t.row && follow && found.kind == CrossingKind::Touch {
                    return ControlFlow::Continue(());
                }
                (found.a, found.b, found.a_segment, found.b_segment) =
                    (s.row, t.row, s.number, t.number);
                sink(&found)
            })
        },
    );
    done.map_err(|error| match error {
        planum::Error::InvalidRow { input, row, fault } => {
            planum::Error::InvalidRow { input, row: edge(input, row).row, fault }
        }
        other => other,
    })
}

/// A crossing as plain words, which sort by rows and then by segments.
type Packed = [u64; 7];

fn pack(found: &Crossing) -> Packed {
    let both = |first: u32, second: u32| u64::from(first) << 32 | u64::from(second);
    let [x, y, x2, y2] = [found.from.x, found.from.y, found.to.x, found.to.y].map(f64::to_bits);
    [
        both(found.a, found.b),
        both(found.a_segment, found.b_segment),
        found.kind as u64,
        x,
        y,
        x2,
        y2,
    ]
}

fn values(&[rows, segments, kind, x, y, x2, y2]: &Packed) -> [Value<'static>; 9] {
    let halves = |both: u64| [(both >> 32) as u32, both as u32];
    let [a, b] = halves(rows).map(Value::Position);
    let [a_segment, b_segment] = halves(segments).map(|number| Value::Integer(number.into()));
    let [x, y, x2, y2] = [x, y, x2, y2].map(|bits| Value::Float(f64::from_bits(bits)));
    let [x2, y2] = if kind == CrossingKind::Overlap as u64 { [x2, y2] } else { [Value::Empty; 2] };
    [
        a,
        b,
        a_segment,
        b_segment,
        Value::Text(["cross", "touch", "overlap"][kind as usize]),
        x,
        y,
        x2,
        y2,
    ]
}
