//! Rank and select over borrowed bits.

use crate::Error;
use crate::kernel::scratch::{Arena, bytes_for};
use crate::kernel::simd::set_bits;

/// The words under one short count: a cache line.
const BLOCK: usize = 8;
/// The blocks under one full count. Their ones fit 16 bits.
const GROUP: usize = 128;
/// Every this many ones, the block is noted.
const SAMPLE: usize = 8192;

/// Counts and finds the ones of a bit vector. Bit `i` is `words[i / 64] >> (i % 64) & 1`.
///
/// The directory has Jacobson's two levels: full counts that are far apart, and short ones between them. For
/// words of log n bits that takes o(n) bits; for those of 64 it takes a twenty-fifth of n.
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
    /// The ones before each group of blocks, and those between the start of its group and each block.
    groups: &'a [u64],
    blocks: &'a [u16],
    /// The block that holds each [`SAMPLE`]-th one.
    samples: &'a [u64],
}

impl<'a> RankSelect<'a> {
    /// The workspace that `new` needs for so many words: a twenty-fifth of their size, and a little.
    pub const fn workspace_bytes(words: usize) -> usize {
        let blocks = words / BLOCK + 1;
        let counts = bytes_for::<u64>(blocks.div_ceil(GROUP)) + bytes_for::<u16>(blocks);
        if words == 0 { 16 } else { counts + bytes_for::<u64>(words.div_ceil(SAMPLE / 64)) + 8 }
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
        if words.is_empty() {
            return Ok(Self { words, groups: &[0], blocks: &[0], samples: &[] });
        }
        let (mut arena, len) = (Arena::new(workspace), words.len() / BLOCK + 1);
        let (groups, blocks) = (arena.take::<u64>(len.div_ceil(GROUP)), arena.take::<u16>(len));
        let samples = arena.take::<u64>(words.len().div_ceil(SAMPLE / 64));
        let (mut total, mut sampled) = (0, 0);
        for block in 0..len {
            if block % GROUP == 0 {
                groups[block / GROUP] = total;
            }
            blocks[block] = (total - groups[block / GROUP]) as u16;
            total += ones(&words[block * BLOCK..words.len().min((block + 1) * BLOCK)]) as u64;
            if total > (sampled * SAMPLE) as u64 {
                samples[sampled] = block as u64;
                sampled += 1;
            }
        }
        Ok(Self { words, groups, blocks, samples: &samples[..sampled] })
    }

    /// The ones before a block.
    fn before(&self, block: usize) -> usize {
        self.groups[block / GROUP] as usize + usize::from(self.blocks[block])
    }

    /// The number of ones before `position`, in O(1) time.
    pub fn rank(&self, position: usize) -> usize {
        let word = (position / 64).min(self.words.len());
        let partial = self
            .words
            .get(word)
            .map_or(0, |bits| (bits & ((1 << (position % 64)) - 1)).count_ones());
        self.before(word / BLOCK) + ones(&self.words[word / BLOCK * BLOCK..word]) + partial as usize
    }

    /// The position of the one that has `rank` ones before it. Takes O(log g) time if the 8,192 ones
    /// around it spread over g cache lines, which is O(1) unless the vector is sparse.
    pub fn select(&self, rank: usize) -> Option<usize> {
        let mut block = *self.samples.get(rank / SAMPLE)? as usize;
        let mut last = self
            .samples
            .get(rank / SAMPLE + 1)
            .map_or(self.blocks.len() - 1, |&block| block as usize);
        while block < last {
            let middle = last - (last - block) / 2;
            if self.before(middle) <= rank { block = middle } else { last = middle - 1 }
        }
        let mut left = rank - self.before(block);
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
