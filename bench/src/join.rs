//! Lines joined to polygons, or polygons to a copy of themselves. Each input is a layer of four files; a row of lines has one part.

use planum::{Lines, Point};

use crate::locate::Layer;
use crate::measure::{Job, Tally, measure};

pub fn run(job: &Job<'_>) {
    let (first, polygons) = (Layer::load(job, 0), Layer::load(job, 4));
    if job.contender != "planum" {
        job.unknown();
    }
    let [paths, rows, _] = &first.offsets;
    let first = match job.files[0] == job.files[4] {
        true => first.view().into(),
        false => Lines::new(&first.vertices, paths, rows).expect("valid offsets").into(),
    };
    measure(|| {
        let mut tally = Tally::default();
        planum::join(first, polygons.view().into(), Default::default(), tally.sink())
            .expect("valid coordinates");
        tally
    });
}

/// Two files of points, each taken as the vertices of ten lines.
pub fn lines(job: &Job<'_>) {
    let [a, b] = [0, 1].map(|file| job.load::<Point>(file));
    let (paths, rows): (Vec<_>, Vec<_>) =
        (0..=10).map(|row| (row * a.len() as u32 / 10, row)).unzip();
    let [a, b] =
        [&a, &b].map(|vertices| Lines::new(vertices, &paths, &rows).expect("valid offsets"));
    measure(|| {
        let mut tally = Tally::default();
        planum::join(a.into(), b.into(), Default::default(), tally.sink())
            .expect("valid coordinates");
        tally
    });
}
