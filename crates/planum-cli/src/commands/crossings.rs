//! `planum crossings`

use std::ops::ControlFlow;
use std::path::PathBuf;

use planum::{Coord, Crossing, CrossingKind, CrossingOptions, Edge, Input, Lines, in_place};
use planum_io::{Column, Error, Figure, Layer, Shape, Value};

use super::{A, B, SEED, records};
use crate::job::{Job, Sink};
use crate::options::{Attributes, Budget, Common, InPlace, Order, Plan, Second};

/// Find the segments that meet, within one input or between two
///
/// Writes the columns a,b,a_segment,b_segment,kind,x,y,x2,y2. The plain joint between consecutive
/// segments of a line is not a result.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum crossings rivers.geojson railroads.geojson --keep name
  planum crossings tracks.npy --kind cross --count")]
pub struct Crossings {
    /// Segments, lines or polygons, whose rings are taken
    a: PathBuf,
    /// A second input, to pair the first with
    b: Option<PathBuf>,
    /// Only meetings of this kind
    #[arg(long, value_enum)]
    kind: Option<Kind>,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    budget: Budget,
    #[command(flatten)]
    model: InPlace,
    #[command(flatten)]
    second: Second,
    #[command(flatten)]
    order: Order,
    #[command(flatten)]
    attributes: Attributes,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// In one point, inside both segments
    Cross,
    /// In any other single point
    Touch,
    /// Along a piece, from x,y to x2,y2
    Overlap,
}

impl Crossings {
    pub fn run(&self) -> Result<(), Error> {
        let ([a_segment, b_segment], kind) =
            (["a_segment", "b_segment"].map(Column::Integer), Column::Text("kind"));
        let [x, y, x2, y2] = ["x", "y", "x2", "y2"].map(Column::Float);
        Plan::new(&self.common, &self.a, Shape::Lines)
            .budget(&self.budget)
            .second(&self.second, self.b.as_deref(), Shape::Lines)
            .attributes(&self.attributes)
            .figure(Figure::Through(5..9))
            .run(&[A, B, a_segment, b_segment, kind, x, y, x2, y2], |job| by_type!(job, self))
    }

    fn answer<T: Coord>(&self, job: &mut Job<'_>) -> Result<(), Error> {
        let (a, b) = job.inputs(Layer::lines::<T>)?;
        let options = CrossingOptions::default().progress(job.watcher);
        let options = match self.kind {
            None => options,
            Some(Kind::Cross) => options.kind(CrossingKind::Cross),
            Some(Kind::Touch) => options.kind(CrossingKind::Touch),
            Some(Kind::Overlap) => options.kind(CrossingKind::Overlap),
        };
        if self.common.basics.count && !self.model.in_place {
            let pairs = ask!(job, count_crossings(a, b, options))?;
            return job.count(pairs);
        }
        let search = |job: &mut Job<'_>, sink: Sink<'_, Packed>| {
            if self.model.in_place {
                let done = cross_in_place(a, b, options, |found| sink(job, &[pack(found)]));
                return job.check(done);
            }
            let mut packed = Vec::new();
            ask!(job, crossings(a, b, options; |batch| {
                packed.clear();
                packed.extend(batch.iter().map(pack));
                sink(job, &packed)
            }))
        };
        job.write_all(self.order.sorted.then_some(<[_]>::sort_unstable), search, values)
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
