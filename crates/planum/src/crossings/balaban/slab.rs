//! A strip between neighbouring walls: first the pairs that meet on its left wall, then those that
//! cross inside, which are the inversions between the orders at its two walls.

use core::ops::Range;

use super::{CLASSES, Scene, Sweep, order};
use crate::CrossingKind::{Cross, Overlap, Touch};
use crate::kernel::flow::Step;
use crate::kernel::rank_counts::RankCounts;
use crate::kernel::scratch::Arena;
use crate::kernel::simd::vectorized;
use crate::kernel::tuning::Tuned;
use crate::reached;

/// When counting, the pairs among more segments than this are counted in bulk, and not visited.
const MANY: Tuned<usize> = Tuned { shipped: 32, small: 4 };

impl Sweep<'_> {
    pub(super) fn solve_slab(&mut self, slab: usize) -> Step {
        let scene = self.scene;
        let (wall, right) = (scene.walls[slab], scene.walls[slab + 1]);
        let new = scene.beginning(&(slab..slab + 1));
        let height = |a: u32, b: u32| scene.at(a).compare_at(scene.at(b), wall);
        self.merge(new.clone().rev().map(|id| scene.named(id)), new.len(), |(_, s), (_, t)| {
            s.compare_at(t, wall).is_gt()
        });

        let (mut next, mut kept) = (0, 0);
        while next < self.len {
            let rest = &self.list[next..self.len];
            let run = next..next
                + 1
                + rest[1..].iter().take_while(|&&id| height(rest[0], id).is_eq()).count();
            next = run.end;
            self.meet_at_point(run.clone(), wall, new.start)?;
            let first = kept;
            for index in run {
                self.list[kept] = self.list[index];
                kept += usize::from(scene.at(self.list[index]).ends.x2 > wall);
            }
            // Segments from one point do not meet again, so they must make no inversion.
            if kept > first + 1 {
                scene.sort(&mut self.list[first..kept], |id| id, right, self.arena.lend());
            }
        }
        self.len = kept;

        if let Some(bulk) = self.bulk.as_mut().filter(|_| kept > MANY.get()) {
            bulk[Cross as usize] +=
                scene.count_inversions(&mut self.list[..kept], right, self.arena.lend());
            return Ok(());
        }
        // An insertion sort into the order at the right wall swaps exactly the pairs that cross inside the slab.
        for mut index in 1..kept {
            while index > 0
                && order(scene.named(self.list[index - 1]), scene.named(self.list[index]), right)
                    .is_gt()
            {
                self.report(self.list[index - 1], self.list[index])?;
                self.list.swap(index - 1, index);
                index -= 1;
            }
        }
        Ok(())
    }

    /// Reports the pairs that first meet on the wall and whose lower segment is in `run`: the part
    /// of the list at one point of the wall. Segments from `first_new` on begin at the wall.
    #[inline]
    fn meet_at_point(&mut self, run: Range<usize>, wall: f64, first_new: u32) -> Step {
        let scene = self.scene;
        let slopes = |a: u32, b: u32| scene.at(a).compare_slopes(scene.at(b));
        let mut from = run.start;
        if run.len() > 1 {
            let ids = &mut self.list[run.clone()];
            ids.sort_unstable_by(|&a, &b| slopes(a, b).then(a.cmp(&b)));
            if let Some(bulk) = self.bulk.as_mut().filter(|_| ids.len() > MANY.get()) {
                from += ids.partition_point(|&id| !scene.at(id).is_vertical());
                scene.count_at_point(&ids[..from - run.start], wall, first_new, bulk);
            }
        }
        // Collinear segments that come from the left have met before. They lie together, so each
        // is paired with all that precede its group.
        let mut group = from;
        for index in from..run.end {
            let id = self.list[index];
            if index > from && (id >= first_new || slopes(self.list[index - 1], id).is_ne()) {
                group = index;
            }
            for earlier in run.start..group {
                self.report(self.list[earlier], id)?;
            }
            let segment = scene.at(id);
            let mut higher = run.end;
            while segment.is_vertical()
                && higher < self.len
                && scene.at(self.list[higher]).compare_to_point(segment.ends.end()).is_le()
            {
                self.report(id, self.list[higher])?;
                higher += 1;
            }
        }
        Ok(())
    }
}

impl Scene<'_> {
    /// The number of wanted pairs among those `ids` that are `chosen`.
    fn pairs(&self, ids: &[u32], chosen: impl Fn(u32) -> bool) -> u64 {
        if ids.len() < 2 {
            return 0;
        }
        let mut sizes = [0u64; CLASSES];
        ids.iter()
            .for_each(|&id| sizes[self.classes[id as usize] as usize] += u64::from(chosen(id)));
        let classes = (0..CLASSES).flat_map(|one| (0..=one).map(move |other| (one, other)));
        let wanted = classes.filter(|&(one, other)| self.block.wants(one as u8, other as u8));
        wanted
            .map(|(one, other)| {
                if one == other {
                    sizes[one] * sizes[one].saturating_sub(1) / 2
                } else {
                    sizes[one] * sizes[other]
                }
            })
            .sum()
    }

    /// Counts the pairs that first meet at one point of a wall, among `ids` in order of slope.
    fn count_at_point(&self, ids: &[u32], wall: f64, first_new: u32, counts: &mut [u64; 3]) {
        reached("crossings::count_at_point");
        let is_old = |id: u32| id < first_new;
        let goes_on = |id: u32| self.at(id).ends.x2 > wall;
        let passes = |id: u32| is_old(id) && goes_on(id);
        let (mut meetings, mut crosses, mut overlaps) =
            (self.pairs(ids, |_| true), self.pairs(ids, passes), 0);
        for collinear in ids.chunk_by(|&a, &b| self.at(a).compare_slopes(self.at(b)).is_eq()) {
            let passing = self.pairs(collinear, passes);
            meetings -= self.pairs(collinear, is_old);
            crosses -= passing;
            overlaps += self.pairs(collinear, goes_on) - passing;
        }
        counts[Cross as usize] += crosses;
        counts[Overlap as usize] += overlaps;
        counts[Touch as usize] += meetings - crosses - overlaps;
    }

    /// Sorts `ids` for the wall at `right`, and counts the wanted pairs that change places.
    fn count_inversions(&self, ids: &mut [u32], right: f64, mut arena: Arena<'_>) -> u64 {
        reached("crossings::count_inversions");
        let mut arena = arena.lend();
        let order = arena.numbered(ids.len());
        self.sort(order, |position| ids[position as usize], right, arena.lend());
        let class_of = |id: u32| self.classes[id as usize];
        let present = ids.iter().fold(0u8, |present, &id| present | 1 << class_of(id));
        let mut inversions = 0;
        for class in (0..CLASSES as u8).filter(|class| present >> class & 1 == 1) {
            inversions +=
                vectorized!(simd => self.inversions_with(simd, class, (ids, order), arena.lend()));
        }
        order.iter_mut().for_each(|position| *position = ids[*position as usize]);
        ids.copy_from_slice(order);
        inversions
    }

    /// The wanted pairs that change places, and whose upper segment at the right wall is of this `class`.
    ///
    /// It goes down the right wall, and counts the segments passed that were lower at the left wall.
    #[inline(always)]
    fn inversions_with<S: fearless_simd::Simd>(
        &self,
        simd: S,
        class: u8,
        (ids, order): (&[u32], &[u32]),
        mut arena: Arena<'_>,
    ) -> u64 {
        let (mut higher, mut inversions) = (RankCounts::new(ids.len(), &mut arena), 0);
        for &position in order.iter().rev() {
            let own = self.classes[ids[position as usize] as usize];
            if self.block.wants(own, class) {
                inversions += u64::from(higher.below(position));
            }
            if own == class {
                higher.add(simd, position, 1);
            }
        }
        inversions
    }
}
