//! The questions that find each row's partners, in row order, and so take the option `how`.

use planum::{
    BelowOptions, Boundary, Coord, JoinOptions, LocateOptions, NearestOptions, Neighbour, Pair,
};

use super::{Answered, Asking, Sink, neighbour};
use crate::input::Input;
use crate::outlet::{NOBODY, Unmatched};

impl Asking<'_> {
    pub(super) fn locate(self) -> Answered {
        let (points, polygons) = (self.first().points()?, self.last().polygons()?);
        let options = LocateOptions::default().boundary(match &*self.options.boundary {
            "include" => Boundary::Include,
            "exclude" => Boundary::Exclude,
            _ => Boundary::Once,
        });
        let options = options.progress(self.watcher);
        self.pairs(&|room, sink| either_model!(room, locate(points, polygons, options), sink))
    }

    pub(super) fn below(self) -> Answered {
        let (points, segments) = (self.first().points::<f64>()?, self.last().lines()?);
        let options = BelowOptions::default().progress(self.watcher);
        self.pairs(&|_, sink| planum::below(points, segments, options, sink))
    }

    pub(super) fn join(self) -> Answered {
        let (a, b) = (self.first().geometries()?, self.last().geometries()?);
        let options = JoinOptions::default().within(self.options.distance).progress(self.watcher);
        self.pairs(&|room, sink| either_model!(room, join(a, b, options), sink))
    }

    pub(super) fn nearest<T: Coord>(self) -> Answered {
        let ((a, b), rows) = (self.both(Input::points::<T>)?, self.numbering()?);
        let options = NearestOptions::default().k(self.options.k).ties(self.options.ties);
        let options = options.max_distance(self.options.distance).progress(self.watcher);
        let (end, lone) = (self.first().length, |row| neighbour([row, NOBODY], f64::NAN));
        let mut outlet = Unmatched::new(self.outlet, &self.options.how, lone);
        let sink: Sink<'_, Neighbour> = &mut |batch| {
            batch.iter().try_for_each(|found| {
                let pair = rows(found.a, found.b);
                outlet.push(pair[0], neighbour(pair, found.distance))
            })
        };
        either_model!(self.workspace, nearest(a, b, options), sink)?;
        let _ = outlet.reach(end);
        Ok(())
    }

    fn pairs(self, search: &Search<'_>) -> Answered {
        let (rows, end) = (self.numbering()?, self.first().length);
        let mut outlet = Unmatched::new(self.outlet, &self.options.how, |row| [row, NOBODY]);
        search(self.workspace, &mut |batch| {
            let mut pairs = batch.iter().map(|pair| rows(pair.a, pair.b));
            pairs.try_for_each(|pair| outlet.push(pair[0], pair))
        })?;
        let _ = outlet.reach(end);
        Ok(())
    }
}

type Search<'a> = dyn Fn(Option<&mut [u8]>, Sink<'_, Pair>) -> Answered + 'a;
