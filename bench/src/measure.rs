//! Loading the inputs, and measuring one run.

use std::fmt::{self, Display};
use std::fs::{self, File};
use std::io::BufReader;
use std::ops::ControlFlow;
use std::time::Instant;

use planum::{Crossing, Pair, Point};

pub struct Job<'a> {
    pub contender: &'a str,
    pub files: &'a [String],
}

impl Job<'_> {
    fn open(&self, index: usize) -> npyz::NpyFile<BufReader<File>> {
        let file = BufReader::new(File::open(&self.files[index]).expect("an input file"));
        npyz::NpyFile::new(file).expect("a .npy header")
    }

    /// The numbers of the file at `index`, as rows of `T`.
    pub fn load<T: bytemuck::Pod>(&self, index: usize) -> Vec<T> {
        let numbers: Vec<f64> = self.open(index).into_vec().expect("an array of f8");
        bytemuck::cast_slice(&numbers).to_vec()
    }

    pub fn unknown(&self) -> ! {
        panic!("no contender is called {}", self.contender)
    }
}

/// Times `work`, and prints the result with the growth of the peak resident size.
pub fn measure<A: Display>(work: impl FnOnce() -> A) {
    measure_prepared(|| (), |()| work());
}

/// The memory of `prepare` counts, but not its time.
pub fn measure_prepared<P, A: Display>(prepare: impl FnOnce() -> P, work: impl FnOnce(P) -> A) {
    fs::write("/proc/self/clear_refs", "5").expect("Linux resets the peak resident size");
    let before = status_bytes("VmRSS:");
    let prepared = prepare();
    let start = Instant::now();
    let answer = work(prepared);
    let seconds = start.elapsed().as_secs_f64();
    let bytes = status_bytes("VmHWM:").saturating_sub(before);
    println!(r#"{{"seconds": {seconds}, "bytes": {bytes}, "answer": "{answer}"}}"#);
}

/// The yardstick: one `sort_unstable` of a 64-bit key for each row or vertex of the inputs.
pub fn sort(job: &Job<'_>) {
    let mut keys = Vec::new();
    for index in 0..job.files.len() {
        match *job.open(index).shape() {
            [_, width] => keys.extend(job.load::<u64>(index).iter().step_by(width as usize)),
            _ if index == 0 => keys = job.load::<u64>(index),
            // Offsets.
            _ => {}
        }
    }
    measure(|| {
        keys.sort_unstable();
        keys[keys.len() / 2]
    });
}

/// Points with their rows and keys, along a Z-order curve.
pub fn presorted(points: &[Point]) -> Vec<(Point, u32, u32)> {
    let cell = |of: fn(&Point) -> f64| {
        // The curve spans a sample without its extremes, so that a far point does not flatten it.
        let mut sample: Vec<_> = points.iter().step_by(points.len() / 10_000 + 1).map(of).collect();
        sample.sort_unstable_by(f64::total_cmp);
        let trimmed = sample.len() / 5000;
        let (low, high) = (sample[trimmed], sample[sample.len() - 1 - trimmed]);
        move |point: &Point| u32::from(((of(point) - low) / (high - low) * 65535.0) as u16)
    };
    let (column, row) = (cell(|point| point.x), cell(|point| point.y));
    let spread = |cell: u32| (0..16).map(|bit| (cell >> bit & 1) << (2 * bit)).sum::<u32>();
    let key = |point: &Point| spread(column(point)) | spread(row(point)) << 1;
    let mut sorted: Vec<_> =
        points.iter().zip(0..).map(|(&point, index)| (point, index, key(&point))).collect();
    sorted.sort_unstable_by_key(|&(_, _, key)| key);
    sorted
}

fn status_bytes(field: &str) -> u64 {
    let status = fs::read_to_string("/proc/self/status").expect("the process's status");
    let line = status.lines().find_map(|line| line.strip_prefix(field)).expect("a memory field");
    line.trim_end_matches("kB").trim().parse::<u64>().expect("a size") * 1024
}

/// The number of pairs, and a checksum that does not depend on their order.
#[derive(Default)]
pub struct Tally {
    count: u64,
    checksum: u64,
}

impl Tally {
    #[inline]
    pub fn add(&mut self, a: u32, b: u32) {
        self.count += 1;
        self.checksum = self.checksum.wrapping_add((u64::from(a) + 1) * (u64::from(b) + 1));
    }

    pub fn crossings(&mut self) -> impl FnMut(&[Crossing]) -> ControlFlow<()> + Send {
        |crossings| {
            crossings.iter().for_each(|crossing| self.add(crossing.a, crossing.b));
            ControlFlow::Continue(())
        }
    }

    pub fn sink(&mut self) -> impl FnMut(&[Pair]) -> ControlFlow<()> + Send {
        |pairs| {
            let mut tally = std::mem::take(self);
            pairs.iter().for_each(|pair| tally.add(pair.a, pair.b));
            *self = tally;
            ControlFlow::Continue(())
        }
    }
}

impl Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} #{:x}", self.count, self.checksum)
    }
}
