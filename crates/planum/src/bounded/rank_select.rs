//! Rank and select over borrowed bits.

use crate::Error;
use crate::kernel::scratch::Arena;
use crate::kernel::simd::set_bits;

/// Words under one count: a cache line.
const BLOCK: usize = 8;
/// Every this many ones, the block is noted.
const SAMPLE: usize = 512;

/// Counts and finds the ones of a bit vector. Bit `i` is `words[i / 64] >> (i % 64) & 1`.
///
/// ```
/// use planum::bounded::RankSelect;
///
/// let (words, mut workspace) = ([0b1001_0100], [0; 64]);
/// let bits = RankSelect::new(&words, &mut workspace)?;
/// assert_eq!((bits.rank(5), bits.select(2), bits.select(3)), (2, Some(7), None));
/// # Ok::<(), planum::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct RankSelect<'a> {
    words: &'a [u64],
    /// The ones before each block, and then all.
    ranks: &'a [u64],
    /// The block that holds each [`SAMPLE`]-th one.
    samples: &'a [u64],
}

impl<'a> RankSelect<'a> {
    /// The workspace that `new` needs for so many words: a quarter of their size, and a little.
    pub const fn workspace_bytes(words: usize) -> usize {
        16 * words.div_ceil(BLOCK) + 16
    }

    /// Takes O(n) time.
    ///
    /// # Errors
    /// [`Error::WorkspaceTooSmall`] below [`workspace_bytes`](Self::workspace_bytes).
    pub fn new(words: &'a [u64], workspace: &'a mut [u8]) -> Result<Self, Error> {
        let minimum = Self::workspace_bytes(words.len());
        if workspace.len() < minimum {
            return Err(Error::WorkspaceTooSmall { minimum });
        }
        let (mut arena, blocks) = (Arena::new(workspace), words.len().div_ceil(BLOCK));
        let (ranks, samples) = (arena.filled::<u64>(blocks + 1, 0), arena.take::<u64>(blocks));
        let mut sampled = 0;
        for (block, words) in words.chunks(BLOCK).enumerate() {
            ranks[block + 1] = ranks[block] + ones(words) as u64;
            if ranks[block + 1] > (sampled * SAMPLE) as u64 {
                samples[sampled] = block as u64;
                sampled += 1;
            }
        }
        Ok(Self { words, ranks, samples: &samples[..sampled] })
    }

    /// The number of ones before `position`, in O(1) time.
    pub fn rank(&self, position: usize) -> usize {
        let word = (position / 64).min(self.words.len());
        let partial = self
            .words
            .get(word)
            .map_or(0, |bits| (bits & ((1 << (position % 64)) - 1)).count_ones());
        self.ranks[word / BLOCK] as usize
            + ones(&self.words[word / BLOCK * BLOCK..word])
            + partial as usize
    }

    /// The position of the one that has `rank` ones before it. Takes O(log g) time if the 512 ones
    /// around it spread over g cache lines, which is O(1) unless the vector is very sparse.
    pub fn select(&self, rank: usize) -> Option<usize> {
        let first = *self.samples.get(rank / SAMPLE)? as usize;
        let last = self
            .samples
            .get(rank / SAMPLE + 1)
            .map_or(self.ranks.len() - 2, |&block| block as usize);
        let block =
            first + self.ranks[first + 1..=last].partition_point(|&before| before <= rank as u64);
        let mut left = rank - self.ranks[block] as usize;
        self.words.iter().enumerate().skip(block * BLOCK).take(BLOCK).find_map(|(word, &bits)| {
            let found =
                left.checked_sub(bits.count_ones() as usize).map(|rest| left = rest).is_none();
            found.then(|| set_bits(bits).nth(left).map(|bit| 64 * word + bit))?
        })
    }
}

fn ones(words: &[u64]) -> usize {
    words.iter().map(|word| word.count_ones() as usize).sum()
}
