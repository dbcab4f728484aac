//! What the formats of text share: threads spell blocks while the blocks before are written.

use rayon::prelude::*;

use super::{Block, Output, Writer};
use crate::Layer;
use crate::error::Result;

/// How a format spells its rows.
pub(super) trait Spelling: Send + Sync {
    /// What stands between two rows.
    const BETWEEN: &[u8];
    /// What stands after the last.
    const END: &[u8];

    /// What stands before the first.
    fn start(&self) -> Vec<u8>;

    /// Appends the rows of a block, each after [`BETWEEN`](Self::BETWEEN).
    fn spell(&self, block: &Block<'_>, out: &mut Vec<u8>) -> Result;
}

pub(super) struct TextFile<S> {
    output: Output,
    spelling: S,
    /// Text that waits to be written, and buffers that are free for the next.
    ready: Vec<Vec<u8>>,
    spare: Vec<Vec<u8>>,
    is_empty: bool,
}

impl<S: Spelling> TextFile<S> {
    pub(super) fn new(output: Output, spelling: S) -> Self {
        Self { output, ready: vec![spelling.start()], spare: Vec::new(), spelling, is_empty: true }
    }
}

impl<S: Spelling> Writer for TextFile<S> {
    fn write(&mut self, blocks: &[Block<'_>]) -> Result {
        let Self { output, spelling, ready, spare, .. } = self;
        spare.resize_with(blocks.len(), Vec::new);
        let mut write = || ready.iter().try_for_each(|text| output.write(text));
        let spell = |(block, out): (&Block<'_>, &mut Vec<u8>)| {
            out.clear();
            spelling.spell(block, out)
        };
        match blocks {
            [only] => write().and_then(|()| spell((only, &mut spare[0])))?,
            _ => {
                let all = blocks.par_iter().zip(&mut *spare).with_max_len(1);
                let (written, spelled) = rayon::join(write, || all.try_for_each(spell));
                written.and(spelled)?;
            }
        }
        if std::mem::take(&mut self.is_empty) {
            spare[0].drain(..S::BETWEEN.len());
        }
        std::mem::swap(ready, spare);
        Ok(())
    }

    fn finish(mut self: Box<Self>, _: &[Layer]) -> Result<Vec<String>> {
        self.ready.push(S::END.to_vec());
        self.ready.iter().try_for_each(|text| self.output.write(text))?;
        self.output.commit().map(|()| Vec::new())
    }
}
