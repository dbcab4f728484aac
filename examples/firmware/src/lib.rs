//! planum with neither the standard library nor an allocator, as a static library for C.
//!
//! The arrays have a fixed size, so that the interface needs no raw pointer. `main.c` calls it.

#![no_std]

use core::ops::ControlFlow;

use planum::{Point, Rect, Segment, in_place};

const CAPACITY: usize = 1 << 16;
const SEED: u64 = 1;

/// A shape with the caller's tag.
#[repr(C)]
pub struct Tagged<S> {
    shape: S,
    tag: u32,
}

impl<S: Copy> in_place::Record for Tagged<S> {
    type Shape = S;

    fn shape(&self) -> S {
        self.shape
    }

    fn row(&self) -> u32 {
        self.tag
    }
}

type Table<S> = [Tagged<S>; CAPACITY];

/// The first tag of the closest pair, within `a` if `b` is null; -1 for an invalid point.
#[unsafe(no_mangle)]
pub extern "C" fn closest(a: &mut Table<Point<f32>>, b: Option<&mut Table<Point<f32>>>) -> i64 {
    let pair = in_place::closest(a, b.map(|b| &mut b[..]), Default::default(), SEED);
    pair.ok().flatten().map_or(-1, |pair| pair.a.into())
}

/// The number of pairs of boxes that meet; -1 for an invalid box.
#[unsafe(no_mangle)]
pub extern "C" fn overlaps(boxes: &mut Table<Rect<f32>>) -> i64 {
    let mut pairs = 0;
    in_place::overlaps(boxes, None, Default::default(), SEED, count(&mut pairs))
        .map_or(-1, |()| pairs)
}

/// The number of pairs of axis-parallel segments that meet; -1 for an invalid segment.
#[unsafe(no_mangle)]
pub extern "C" fn crossings(wires: &mut Table<Segment<f32>>) -> i64 {
    let mut pairs = 0;
    in_place::crossings(wires, None, Default::default(), SEED, count(&mut pairs))
        .map_or(-1, |()| pairs)
}

fn count<R>(total: &mut i64) -> impl FnMut(&[R]) -> ControlFlow<()> {
    |batch| {
        *total += batch.len() as i64;
        ControlFlow::Continue(())
    }
}

#[panic_handler]
fn halt(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
