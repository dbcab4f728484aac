//! Lines joined to polygons. Each input is a layer of four files; a row of lines has one part.

use planum::Lines;

use crate::locate::Layer;
use crate::measure::{Job, Tally, measure};

pub fn run(job: &Job<'_>) {
    let (lines, polygons) = (Layer::load(job, 0), Layer::load(job, 4));
    if job.contender != "planum" {
        job.unknown();
    }
    let [paths, rows, _] = &lines.offsets;
    let lines = Lines::new(&lines.vertices, paths, rows).expect("valid offsets");
    measure(|| {
        let mut tally = Tally::default();
        planum::join(lines.into(), polygons.view().into(), Default::default(), tally.sink())
            .expect("valid coordinates");
        tally
    });
}
