//! The questions that have all three memory models.

use std::ops::ControlFlow;

use planum::{
    ClosestOptions, Coord, Crossing, CrossingKind, CrossingOptions, OverlapOptions, Pair, in_place,
};

use super::{Answered, Asking, Sink, neighbour, word};
use crate::input::Input;

/// It changes the time of an in-place search, never the answer.
const SEED: u64 = 0;

/// A copy to rearrange, as the caller's array has no room for row numbers.
fn numbered<S: Copy>(shapes: &[S]) -> Vec<(S, u32)> {
    shapes.iter().copied().zip(0..).collect()
}

/// Passes on the results of `search` as they come, or all at once after `sort`.
fn ordered<R: Copy + Send>(
    sort: Option<fn(&mut [R])>,
    watcher: &(dyn Fn(f64) -> ControlFlow<()> + Sync),
    sink: Sink<'_, R>,
    search: &mut dyn FnMut(Sink<'_, R>) -> Answered,
) -> Answered {
    let Some(sort) = sort else { return search(sink) };
    let mut all = Vec::new();
    search(&mut |batch| {
        all.extend_from_slice(batch);
        watcher(0.0)
    })?;
    watcher(0.0).continue_value().ok_or(planum::Error::Cancelled)?;
    sort(&mut all);
    let _ = sink(&all);
    Ok(())
}

impl Asking<'_> {
    pub(super) fn overlaps<T: Coord>(mut self) -> Answered {
        let ((a, b), rows) = (self.both(Input::boxes::<T>)?, self.numbering()?);
        let options = OverlapOptions::default().interiors(self.options.interiors);
        let options = options.progress(self.watcher);
        let loose = self.options.in_place.then(|| self.both(Input::boxes::<f64>)).transpose()?;
        if self.options.count && loose.is_none() {
            self.outlet.count = Some(either_model!(self.workspace, count_overlaps(a, b, options))?);
            return Ok(());
        }
        let sort = self.options.sorted.then_some(planum::sort_pairs as _);
        let sink = &mut |batch: &[Pair]| self.outlet.push_all(batch, |pair| rows(pair.a, pair.b));
        ordered(sort, self.watcher, sink, &mut |sink| match loose {
            Some((a, b)) => {
                let (mut a, mut b) = (numbered(a), b.map(numbered));
                in_place::overlaps(&mut a, b.as_deref_mut(), options, SEED, sink)
            }
            None => either_model!(self.workspace.as_deref_mut(), overlaps(a, b, options), sink),
        })
    }

    pub(super) fn crossings<T: Coord>(mut self) -> Answered {
        let ((a, b), rows) = (self.both(Input::lines::<T>)?, self.numbering()?);
        let mut options = CrossingOptions::default().progress(self.watcher);
        if let Some(kind) = &self.options.kind {
            options = options.kind(match &**kind {
                "cross" => CrossingKind::Cross,
                "touch" => CrossingKind::Touch,
                _ => CrossingKind::Overlap,
            });
        }
        let loose = self.options.in_place.then(|| self.both(Input::segments::<f64>)).transpose()?;
        if self.options.count && loose.is_none() {
            let count = either_model!(self.workspace, count_crossings(a, b, options))?;
            self.outlet.count = Some(count);
            return Ok(());
        }
        let record = |found: &Crossing| {
            let [a, b] = rows(found.a, found.b).map(word);
            let ends = [found.from.x, found.from.y, found.to.x, found.to.y].map(f64::to_bits);
            let [s, t] = [found.a_segment, found.b_segment].map(u64::from);
            [a, b, s, t, found.kind as u64, ends[0], ends[1], ends[2], ends[3]]
        };
        let sort = self.options.sorted.then_some(sort_crossings as _);
        let sink = &mut |batch: &[Crossing]| self.outlet.push_all(batch, record);
        ordered(sort, self.watcher, sink, &mut |sink| match loose {
            Some((a, b)) => {
                let (mut a, mut b) = (numbered(a), b.map(numbered));
                in_place::crossings(&mut a, b.as_deref_mut(), options, SEED, sink)
            }
            None => either_model!(self.workspace.as_deref_mut(), crossings(a, b, options), sink),
        })
    }

    pub(super) fn closest<T: Coord>(self) -> Answered {
        let (options, rows) = (ClosestOptions::default().progress(self.watcher), self.numbering()?);
        let pair = if self.options.in_place {
            let (a, b) = self.both(Input::points::<f64>)?;
            in_place::closest(&mut numbered(a), b.map(numbered).as_deref_mut(), options, SEED)?
        } else {
            let (a, b) = self.both(Input::points::<T>)?;
            either_model!(self.workspace, closest(a, b, options))?
        };
        let _ = self.outlet.push_all(pair.as_slice(), |p| neighbour(rows(p.a, p.b), p.distance));
        Ok(())
    }
}

fn sort_crossings(all: &mut [Crossing]) {
    all.sort_unstable_by_key(|found| (found.a, found.b, found.a_segment, found.b_segment));
}
