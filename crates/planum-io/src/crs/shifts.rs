//! The datum shifts of the EPSG dataset that need no grid, and the choice among them for each point.
//!
//! Two datums may have dozens of shifts, each fitted to its own area. As in PROJ, a point takes the
//! most accurate one whose area holds it.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use proj_core::{AreaOfUse, Coord, CoordinateOperation, CrsDef, SelectionOptions, Transform};

/// A longitude and a latitude.
type Degrees = (f64, f64);

/// The ways between two datums, the direct one first. There is no way if the datums are the same.
pub(super) struct Shifts(Vec<Way>);

/// The steps from one datum to another.
type Way = Vec<Choice>;
/// The shifts that can make one step, the best first.
type Choice = Vec<Shift>;

struct Shift {
    operation: CoordinateOperation,
    transform: Transform,
    /// Whether a point within its area has taken it, and whether one outside has.
    was_taken: [AtomicBool; 2],
}

impl Shifts {
    /// `None` if the datums differ, and no shifts join them directly or through WGS 84.
    pub(super) fn between(from: &CrsDef, to: &CrsDef) -> Option<Self> {
        // The crate's own test takes all datums within a few metres of WGS 84 for one.
        let code = from.datum().epsg();
        if code == to.datum().epsg() && (code != 0 || from.datum().same_datum(to.datum())) {
            return Some(Self(Vec::new()));
        }
        let wgs84 = proj_core::lookup_epsg(4326)?;
        let mut ways = vec![vec![step(from, to)], vec![step(from, &wgs84), step(&wgs84, to)]];
        ways.retain(|way| way.iter().all(|step| !step.is_empty()));
        (!ways.is_empty()).then_some(Self(ways))
    }

    /// A point that lies outside all areas takes the shifts with the widest ones.
    pub(super) fn apply(&self, point: Degrees) -> Option<Degrees> {
        let Some(direct) = self.0.first() else { return Some(point) };
        let place = Coord::new((point.0 + 180.0).rem_euclid(360.0) - 180.0, point.1);
        let holds = |shift: &&Shift| {
            shift.operation.areas_of_use.iter().any(|area| area.contains_point(place))
        };
        let covers = |way: &&Vec<Vec<Shift>>| way.iter().all(|step| step.iter().any(|s| holds(&s)));
        self.0.iter().find(covers).unwrap_or(direct).iter().try_fold(point, |point, step| {
            let within = step.iter().find(holds);
            let shift =
                within.or_else(|| step.iter().min_by(|a, b| b.size().total_cmp(&a.size())))?;
            // Threads that only read the flag do not fight over its cache line.
            let flag = &shift.was_taken[usize::from(within.is_none())];
            if !flag.load(Relaxed) {
                flag.store(true, Relaxed);
            }
            shift.transform.convert(point).ok()
        })
    }

    pub(super) fn notes(&self) -> impl Iterator<Item = String> {
        self.0.iter().flatten().flatten().flat_map(|Shift { operation, was_taken, .. }| {
            let accuracy = match operation.accuracy {
                Some(accuracy) => format!("which is accurate to {} m", accuracy.meters),
                None => "whose accuracy is not known".to_owned(),
            };
            let name = &operation.name;
            let notes = [
                format!("reprojected with the datum shift {name:?}, {accuracy}"),
                format!(
                    "some points lie outside the area of every datum shift that needs no grid; they \
                     took {name:?}, whose accuracy there is not known"
                ),
            ];
            notes.into_iter().zip(was_taken).filter(|(_, flag)| flag.load(Relaxed)).map(|one| one.0)
        })
    }
}

/// The shifts from one datum to another. The dataset has each in one direction only.
fn step(from: &CrsDef, to: &CrsDef) -> Vec<Shift> {
    let shift = |operation: CoordinateOperation| {
        let options = SelectionOptions::new().with_operation(operation.id?);
        let transform = Transform::from_crs_defs_with_selection_options(from, to, options).ok()?;
        Some(Shift { operation, transform, was_taken: Default::default() })
    };
    let mut shifts: Vec<_> = [(from, to), (to, from)]
        .into_iter()
        .flat_map(|(from, to)| proj_core::operations_between(from, to))
        .filter(|one| !(one.deprecated || one.approximate || one.uses_grids()))
        .filter_map(shift)
        .collect();
    shifts.sort_by(|a, b| {
        let metres = |one: &Shift| one.operation.accuracy.map_or(f64::INFINITY, |one| one.meters);
        (a.operation.superseded.cmp(&b.operation.superseded))
            .then(metres(a).total_cmp(&metres(b)))
            .then(a.size().total_cmp(&b.size()))
    });
    shifts
}

impl Shift {
    /// Of its areas, in square degrees. One that crosses the antimeridian ends west of its start.
    fn size(&self) -> f64 {
        let size = |area: &AreaOfUse| {
            let width = area.east - area.west + if area.east < area.west { 360.0 } else { 0.0 };
            width * (area.north - area.south)
        };
        self.operation.areas_of_use.iter().map(size).sum()
    }
}
