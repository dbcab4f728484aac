//! Divide and conquer without a stack (section 2.1).
//!
//! A node of the recursion tree is its depth and the bits of the path to it. The paper pads n to a
//! power of two; here node i of depth d starts at ⌊i·n/2^d⌋, so that every split is even.

/// A subproblem: the positions `start..end`, whose halves meet at `middle`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Part {
    /// Its first position.
    pub start: usize,
    /// The first position of its second half. The halves differ in length by at most one.
    pub middle: usize,
    /// The position after its last.
    pub end: usize,
}

impl Part {
    pub(crate) fn len(self) -> usize {
        self.end - self.start
    }

    pub(crate) fn of<T>(self, items: &mut [T]) -> &mut [T] {
        &mut items[self.start..self.end]
    }
}

/// The code that a recursive function would run around its two calls.
pub trait DivideAndConquer {
    /// Runs before both halves, and says whether to visit them. If not, it is the base case. A part
    /// of one position is never divided.
    fn pre(&mut self, part: Part) -> bool;

    /// Runs between the halves.
    fn mid(&mut self, _part: Part) {}

    /// Runs after both halves.
    fn post(&mut self, _part: Part) {}
}

/// Makes the calls that halving `0..len` recursively would make, in O(1) time each (Algorithm 2).
///
/// ```
/// use planum::in_place::tools::{DivideAndConquer, Part, divide_and_conquer};
///
/// /// Leaves the sum of each part at its start.
/// struct Sum([u32; 5]);
///
/// impl DivideAndConquer for Sum {
///     fn pre(&mut self, _: Part) -> bool { true }
///     fn post(&mut self, part: Part) { self.0[part.start] += self.0[part.middle] }
/// }
///
/// let mut sum = Sum([1, 2, 3, 4, 5]);
/// divide_and_conquer(5, &mut sum);
/// assert_eq!(sum.0[0], 15);
/// ```
pub fn divide_and_conquer(len: usize, steps: &mut impl DivideAndConquer) {
    let part = |path: u128, depth: u32| {
        let at = |path: u128, depth: u32| ((path * len as u128) >> depth) as usize;
        let (start, end) = (at(path, depth), at(path + 1, depth));
        Part { start, middle: if end - start > 1 { at(2 * path + 1, depth + 1) } else { end }, end }
    };
    if len == 0 {
        return;
    }
    let (mut path, mut depth) = (0, 0);
    loop {
        let here = part(path, depth);
        if steps.pre(here) && here.len() > 1 {
            (path, depth) = (2 * path, depth + 1);
            continue;
        }
        while path % 2 == 1 {
            (path, depth) = (path / 2, depth - 1);
            steps.post(part(path, depth));
        }
        if depth == 0 {
            return;
        }
        steps.mid(part(path / 2, depth - 1));
        path += 1;
    }
}
