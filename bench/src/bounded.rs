//! Questions in a workspace. The contender is `bounded_SIZE`, or for the paper's own method
//! `sweeps_SIZE` or `sorted_SIZE`, where SIZE ends in K or M.

use std::ops::ControlFlow;

use planum::bounded::{self, sweeps};
use planum::{Error, Lines, Point, Rect, Segment};

use crate::locate::Layer;
use crate::measure::{Job, Tally, measure};

/// The method and the bytes that a contender's name gives, if it is of this kind.
pub fn parse(contender: &str) -> Option<(&str, usize)> {
    let (method, size) = contender.split_once('_')?;
    let shift = if size.ends_with('K') { 10 } else { 20 };
    Some((method, size.strip_suffix(['K', 'M'])?.parse::<usize>().ok()? << shift))
}

pub fn run(question: &str, method: &str, bytes: usize, job: &Job<'_>) {
    let numbers: Vec<f64> = job.load(0);
    let points: &[Point] = bytemuck::cast_slice(&numbers);
    let (boxes, segments) =
        (Rect::view(&numbers).unwrap_or_default(), Segment::view(&numbers).unwrap_or_default());
    let sites: Vec<Point> = if question == "nearest" { job.load(1) } else { Vec::new() };
    let layer = (question == "locate").then(|| Layer::load(job, 1));
    let mut edges: Vec<u32> =
        (0..if method == "sorted" { 2 * boxes.len() as u32 } else { 0 }).collect();
    edges.sort_by(|&a, &b| numbers[2 * a as usize].total_cmp(&numbers[2 * b as usize]));
    let lines = Lines::from_segments(segments);
    let (mut tally, mut sum) = (Tally::default(), 0);
    let mut answer = |workspace: &mut [u8]| -> Result<String, Error> {
        match (question, method) {
            ("overlaps", "bounded") => {
                bounded::overlaps(boxes, None, Default::default(), workspace, tally.sink())?
            }
            ("locate", "bounded") => {
                let polygons = layer.as_ref().expect("polygons").view();
                bounded::locate(points, polygons, Default::default(), workspace, tally.sink())?;
            }
            ("crossings", "bounded") => {
                bounded::crossings(lines, None, Default::default(), workspace, tally.crossings())?
            }
            ("crossings", "sweeps") => {
                sweeps::crossings(lines, None, Default::default(), workspace, tally.crossings())?
            }
            ("crossings", "orthogonal") => sweeps::orthogonal(segments, workspace, tally.sink())?,
            ("count_crossings", _) => {
                return Ok(match method {
                    "bounded" => {
                        bounded::count_crossings(lines, None, Default::default(), workspace)?
                    }
                    "sweeps" => {
                        sweeps::count_crossings(lines, None, Default::default(), workspace)?
                    }
                    _ => sweeps::count_orthogonal(segments, workspace)?,
                }
                .to_string());
            }
            ("closest", _) => {
                let pair = match method {
                    "bounded" => bounded::closest(points, None, Default::default(), workspace)?,
                    _ => sweeps::closest(points, Default::default(), workspace)?,
                };
                return Ok(format!("{:.9e}", pair.expect("a pair").distance));
            }
            ("nearest", "bounded") => {
                bounded::nearest(points, Some(&sites), Default::default(), workspace, |batch| {
                    sum += batch.iter().map(|neighbour| u64::from(neighbour.b)).sum::<u64>();
                    ControlFlow::Continue(())
                })?;
                return Ok(sum.to_string());
            }
            ("area", _) => {
                return Ok(match method {
                    "bounded" => bounded::area(boxes, Default::default(), workspace)?,
                    "sorted" => {
                        sweeps::area_of_sorted(boxes, &edges, Default::default(), workspace)?
                    }
                    _ => sweeps::area(boxes, Default::default(), workspace)?,
                }
                .to_string());
            }
            _ => job.unknown(),
        }
        Ok(tally.to_string())
    };
    measure(|| {
        // As the command makes it.
        let mut workspace = memmap2::MmapMut::map_anon(bytes).expect("memory");
        let _ = workspace.advise(memmap2::Advice::HugePage);
        answer(&mut workspace).expect("valid input")
    });
}
