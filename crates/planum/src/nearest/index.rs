//! A searchable copy of a set of points, in borrowed scratch.

use super::grid::Grid;
use super::sites::{Seeker, Site, Sites};
use super::tree::Tree;
use crate::kernel::flow::Step;
use crate::kernel::scratch::Arena;
use crate::kernel::simd::vectorized;
use crate::kernel::sort::{Scale, radix_sort, spread_bits};
use crate::kernel::tuning::Tuned;
use crate::reached;

/// A thread needs this many queries to be worth waking.
pub(super) const QUERIES_PER_WORKER: Tuned<usize> = Tuned { shipped: 2048, small: 16 };

pub(super) enum Index<'a> {
    Grid(Grid<'a>),
    Tree(Tree<'a>),
}

/// The bytes of an index of `len` sites.
pub(super) const fn bytes(len: usize) -> usize {
    len * BYTES_PER_SITE + FIXED_BYTES
}
pub(crate) const BYTES_PER_SITE: usize = 36;
pub(crate) const FIXED_BYTES: usize = 64;

/// Calls `work` with a grid of `sites`. If the sites do not suit a grid, or if `work` returns `false` because it did
/// not finish, it calls `work` with a tree. Returns whether the work was finished.
pub(super) fn with_index(
    sites: impl Sites,
    mut arena: Arena<'_>,
    mut work: impl FnMut(&Index<'_>) -> Step<bool>,
) -> Step<bool> {
    if let Some(grid) = Grid::new(sites, arena.lend())
        && work(&Index::Grid(grid))?
    {
        reached("nearest::grid");
        return Ok(true);
    }
    reached("nearest::tree");
    work(&Index::Tree(Tree::new(sites, arena)))
}

impl Index<'_> {
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Grid(grid) => grid.len(),
            Self::Tree(tree) => tree.len(),
        }
    }

    /// The sites, in an order that keeps near ones together.
    #[inline(always)]
    pub(super) fn site(&self, position: usize) -> Site {
        match self {
            Self::Grid(grid) => grid.site(position),
            Self::Tree(tree) => tree.site(position),
        }
    }

    /// Offers the seeker every site that it can use, each once. Returns the steps that it took.
    #[inline(always)]
    pub(super) fn search<S: fearless_simd::Simd>(
        &self,
        simd: S,
        seeker: &mut impl Seeker,
    ) -> usize {
        match self {
            Self::Grid(grid) => grid.search(simd, seeker),
            Self::Tree(tree) => tree.search(seeker),
        }
    }

    /// The site nearest to a query, if the index is a grid and one [glance](Grid::glance) tells.
    #[inline(always)]
    pub(super) fn glance<S: fearless_simd::Simd>(
        &self,
        simd: S,
        query: Site,
        one_input: bool,
    ) -> Option<Site> {
        match self {
            Self::Grid(grid) => grid.glance(simd, query.point, one_input.then_some(query.row)),
            Self::Tree(_) => None,
        }
    }

    /// Orders `queries` so that consecutive searches read the same memory. The low 32 bits of each word of the result
    /// are a position in `queries`. It keeps 8 bytes of `arena` for each query, and borrows 8 more while it sorts.
    pub(super) fn order<'a>(&self, queries: impl Sites, arena: &mut Arena<'a>) -> &'a mut [u64] {
        let keys = arena.take::<u64>(queries.len());
        let at = |index| queries.site(index).point;
        let bits = match self {
            Self::Grid(grid) => {
                let (scales, columns, cells) = grid.layout();
                // A few cells in a row share their cache lines anyway.
                let key_of = |x: u32, y: u32| (y * columns as u32 + x) / 4;
                vectorized!(_simd => fill_keys(keys, queries, scales, key_of));
                usize::BITS - (cells / 4).leading_zeros()
            }
            Self::Tree(_) => {
                let scales = [
                    Scale::around(keys.len(), |i| at(i).x, 1 << 16),
                    Scale::around(keys.len(), |i| at(i).y, 1 << 16),
                ];
                let key_of = |x: u32, y: u32| spread_bits(x) | spread_bits(y) << 1;
                vectorized!(_simd => fill_keys(keys, queries, scales, key_of));
                u32::BITS
            }
        };
        radix_sort(keys, arena.lend().take(queries.len()), bits, |key| (key >> 32) as u32);
        keys
    }
}

/// Writes the key of each query's cell above its position.
#[inline(always)]
fn fill_keys(
    keys: &mut [u64],
    queries: impl Sites,
    scales: [Scale; 2],
    key_of: impl Fn(u32, u32) -> u32,
) {
    for (index, key) in keys.iter_mut().enumerate() {
        let point = queries.site(index).point;
        *key = u64::from(key_of(scales[0].cell(point.x), scales[1].cell(point.y))) << 32
            | index as u64;
    }
}

/// A walk in the Voronoi diagram may look at so many sites on average. Beyond that, narrowing is faster.
const STEPS_PER_WALK: Tuned<isize> = Tuned { shipped: 256, small: 8 };

/// What a thread may spend in an index before the next method would have been cheaper.
pub(super) struct Budget {
    steps: isize,
    per_search: isize,
}

impl Budget {
    /// The budget for searches that each keep `k` sites. It starts with an advance that pays for a few searches that
    /// read the whole index. A search of a tree may open `nodes` nodes on average. `None` sets no limit on a tree, for
    /// a caller that has no other method.
    pub(super) fn new(index: &Index<'_>, k: usize, nodes: Option<isize>) -> Self {
        let (len, for_results) = (index.len() as isize, 4 * k as isize);
        match (index, nodes) {
            (Index::Grid(_), _) => Self { steps: len / 2 + 64, per_search: 40 + for_results },
            (Index::Tree(_), None) => Self { steps: 0, per_search: isize::MAX },
            (Index::Tree(_), Some(nodes)) => {
                Self { steps: nodes * (len / 20 + 4), per_search: nodes + for_results }
            }
        }
    }

    /// For walks in the Delaunay triangulation of so many sites, whose steps are the neighbours that they look at.
    pub(super) fn of_walks(sites: usize, k: usize) -> Self {
        let steps = STEPS_PER_WALK.get();
        Self { steps: steps * (sites as isize / 8), per_search: steps * (1 + k as isize / 8) }
    }

    /// Accounts for one search, and says whether there may be another.
    #[inline(always)]
    pub(super) fn spend(&mut self, steps: usize) -> bool {
        self.steps = self.steps.saturating_add(self.per_search - steps as isize);
        self.steps >= 0
    }
}
