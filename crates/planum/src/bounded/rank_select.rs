//! Rank and select over borrowed bits.

use crate::Error;
use crate::kernel::scratch::{Arena, bytes_for};
use crate::kernel::simd::set_bits;

/// How far apart the entries of the directory are. All three distances grow with the logarithm of the length.
#[derive(Clone, Copy, Debug)]
struct Spacing {
    /// A block of `1 << shift` words has one short count, and a group of `1 << shift` blocks one full count.
    /// The ones of a group fit 16 bits.
    shift: u32,
}

impl Spacing {
    /// A block has about half as many words as a bit's position has bits, and is at least a cache line.
    const fn of(words: usize) -> Self {
        let position_bits = (words.saturating_sub(1) | 1).ilog2() + 7;
        let shift = (position_bits - 1).ilog2();
        Self {
            shift: if shift < 3 {
                3
            } else if shift > 5 {
                5
            } else {
                shift
            },
        }
    }

    /// The block is noted for one in this many ones.
    const fn sample(self) -> usize {
        128 << (2 * self.shift)
    }

    /// The numbers of blocks, of groups, and at most of samples.
    const fn entries(self, words: usize) -> [usize; 3] {
        let blocks = (words >> self.shift) + 1;
        [blocks, blocks.div_ceil(1 << self.shift), words.div_ceil(self.sample() / 64)]
    }

    const fn bytes(self, words: usize) -> usize {
        let [blocks, groups, samples] = self.entries(words);
        bytes_for::<u16>(blocks) + bytes_for::<u64>(groups + samples) + 8
    }
}

/// Counts and finds the ones of a bit vector. Bit `i` is `words[i / 64] >> (i % 64) & 1`.
///
/// The directory has Jacobson's two levels: full counts that are far apart, and short ones between them. The
/// distances grow with log n, so it takes o(n) bits: about n/18 up to 2¹⁶ bits, n/46 up to 2³², and n/107 beyond.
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
    spacing: Spacing,
    /// The number of ones before each group of blocks.
    groups: &'a [u64],
    /// For each block, the number of ones between the start of its group and the block.
    blocks: &'a [u16],
    /// The block that holds every [`sample`](Spacing::sample)-th one.
    samples: &'a [u64],
}

impl<'a> RankSelect<'a> {
    /// The workspace that `new` needs for so many words. It is enough for any fewer too.
    pub const fn workspace_bytes(words: usize) -> usize {
        if words == 0 {
            return 16;
        }
        // The longest vector that has narrower spacing may need more than this one.
        let spacing = Spacing::of(words);
        let shorter = if spacing.shift > 3 { 1 << ((1 << spacing.shift) - 6) } else { 0 };
        let (own, of_shorter) = (spacing.bytes(words), Self::workspace_bytes(shorter));
        if own > of_shorter { own } else { of_shorter }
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
        let spacing @ Spacing { shift } = Spacing::of(words.len());
        if words.is_empty() {
            return Ok(Self { words, spacing, groups: &[0], blocks: &[0], samples: &[] });
        }
        let (mut arena, [len, groups, samples]) =
            (Arena::new(workspace), spacing.entries(words.len()));
        let (blocks, groups) = (arena.take::<u16>(len), arena.take::<u64>(groups));
        let samples = arena.take::<u64>(samples);
        let (mut total, mut sampled) = (0, 0);
        for block in 0..len {
            if block % (1 << shift) == 0 {
                groups[block >> shift] = total;
            }
            blocks[block] = (total - groups[block >> shift]) as u16;
            total += ones(&words[block << shift..words.len().min((block + 1) << shift)]) as u64;
            if total > sampled as u64 * spacing.sample() as u64 {
                samples[sampled] = block as u64;
                sampled += 1;
            }
        }
        Ok(Self { words, spacing, groups, blocks, samples: &samples[..sampled] })
    }

    /// The ones before a block.
    fn before(&self, block: usize) -> usize {
        self.groups[block >> self.spacing.shift] as usize + usize::from(self.blocks[block])
    }

    /// The number of ones before `position`. It reads two counts and at most 32 words.
    pub fn rank(&self, position: usize) -> usize {
        let word = (position / 64).min(self.words.len());
        let partial = self
            .words
            .get(word)
            .map_or(0, |bits| (bits & ((1 << (position % 64)) - 1)).count_ones());
        let block = word >> self.spacing.shift;
        self.before(block) + ones(&self.words[block << self.spacing.shift..word]) + partial as usize
    }

    /// The position of the one that has `rank` ones before it. Takes O(log g) time if the ones between
    /// two samples spread over g blocks, which is O(1) unless the vector is sparse.
    pub fn select(&self, rank: usize) -> Option<usize> {
        let (sample, shift) = (rank / self.spacing.sample(), self.spacing.shift);
        let mut block = *self.samples.get(sample)? as usize;
        let mut last =
            self.samples.get(sample + 1).map_or(self.blocks.len() - 1, |&block| block as usize);
        while block < last {
            let middle = last - (last - block) / 2;
            if self.before(middle) <= rank { block = middle } else { last = middle - 1 }
        }
        let mut left = rank - self.before(block);
        self.words.iter().enumerate().skip(block << shift).take(1 << shift).find_map(
            |(word, &bits)| {
                let found =
                    left.checked_sub(bits.count_ones() as usize).map(|rest| left = rest).is_none();
                found.then(|| set_bits(bits).nth(left).map(|bit| 64 * word + bit))?
            },
        )
    }
}

fn ones(words: &[u64]) -> usize {
    words.iter().map(|word| word.count_ones() as usize).sum()
}

#[test]
fn the_directory_takes_a_falling_share_and_never_less_for_more_words() {
    let share = |words: usize| 8 * words / RankSelect::workspace_bytes(words);
    assert_eq!([1 << 10, 1 << 26, 1 << 30].map(share), [17, 46, 107]);
    for near in [0, 1 << 10, 1 << 26] {
        let lengths = usize::saturating_sub(near, 300)..near + 300;
        assert!(lengths.clone().map(RankSelect::workspace_bytes).is_sorted());
        // The first release asked for this much, and its callers may lend no more.
        let released = |words: usize| 16 * words.div_ceil(8) + 16;
        assert!(
            lengths.into_iter().all(|words| RankSelect::workspace_bytes(words) <= released(words))
        );
    }
}
