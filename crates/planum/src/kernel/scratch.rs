//! Borrowed working memory. Kernels take all of theirs from an [`Arena`], so that the same code
//! runs in memory that planum allocated and in a caller's workspace.

use bytemuck::Pod;

/// Every question with a bounded form can be answered in an arena of so many bytes.
pub(crate) const LEAST_BYTES: usize = 1024;
/// Every slice starts at a multiple of this, and is padded to one.
const ALIGN: usize = 8;

/// The bytes that [`Arena::take`] uses for `len` values.
pub(crate) const fn bytes_for<T>(len: usize) -> usize {
    (len * size_of::<T>()).next_multiple_of(ALIGN)
}

/// Hands out slices from the front of a byte range. Their contents are whatever was left there.
#[derive(Default)]
pub(crate) struct Arena<'a>(&'a mut [u8]);

impl<'a> Arena<'a> {
    pub(crate) fn new(bytes: &'a mut [u8]) -> Self {
        let (_, words, _) = bytemuck::pod_align_to_mut::<u8, Word>(bytes);
        Self(bytemuck::cast_slice_mut(words))
    }

    /// The bytes left.
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    /// The size of each of `parts` equal arenas.
    pub(crate) fn share(&self, parts: usize) -> usize {
        self.len() / parts / ALIGN * ALIGN
    }

    /// Takes `bytes`, which the caller has made sure are left, as an arena of their own.
    pub(crate) fn split(&mut self, bytes: usize) -> Self {
        let (front, rest) = core::mem::take(&mut self.0).split_at_mut(bytes_for::<u8>(bytes));
        self.0 = rest;
        Self(front)
    }

    /// Takes `len` values, for which the caller has made sure that there is room.
    pub(crate) fn take<T: Pod>(&mut self, len: usize) -> &'a mut [T] {
        if len == 0 {
            return &mut [];
        }
        let bytes = len * size_of::<T>();
        bytemuck::cast_slice_mut(&mut self.split(bytes).0[..bytes])
    }

    pub(crate) fn filled<T: Pod>(&mut self, len: usize, value: T) -> &'a mut [T] {
        let values = self.take(len);
        values.fill(value);
        values
    }

    /// The numbers `0..len`.
    pub(crate) fn numbered(&mut self, len: usize) -> &'a mut [u32] {
        let numbers = self.take::<u32>(len);
        numbers.iter_mut().enumerate().for_each(|(number, slot)| *slot = number as u32);
        numbers
    }

    /// Lends all the bytes that are left. Whatever is taken from the loan is free again when the loan ends.
    pub(crate) fn lend(&mut self) -> Arena<'_> {
        Arena(self.0)
    }
}

#[derive(Clone, Copy, Pod, bytemuck::Zeroable)]
#[repr(C, align(8))]
struct Word([u8; ALIGN]);

/// Zeroed memory of planum's own. Pages that are never touched cost nothing.
#[cfg(feature = "alloc")]
pub(crate) enum Buffer {
    Heap(alloc::vec::Vec<u64>),
    /// Faulting in 4 KiB pages can cost more than the work done in them; huge pages avoid that.
    #[cfg(all(feature = "std", target_os = "linux"))]
    Huge(memmap2::MmapMut),
}

#[cfg(feature = "alloc")]
impl Buffer {
    /// A buffer whose arena has at least `bytes`.
    pub(crate) fn new(bytes: usize) -> Result<Self, crate::Error> {
        #[cfg(all(feature = "std", target_os = "linux"))]
        {
            const HUGE_PAGE: usize = 2 << 20;
            if bytes >= HUGE_PAGE
                && let Ok(map) = memmap2::MmapMut::map_anon(bytes.next_multiple_of(HUGE_PAGE))
            {
                // Without huge pages the map still works.
                let _ =
                    map.advise_range(memmap2::Advice::HugePage, 0, bytes / HUGE_PAGE * HUGE_PAGE);
                return Ok(Self::Huge(map));
            }
        }
        let words = bytemuck::allocation::try_zeroed_vec(bytes.div_ceil(ALIGN) + 1);
        words.map(Self::Heap).map_err(|()| crate::Error::OutOfMemory { bytes })
    }

    /// A buffer of at most `bytes`, for work that can do with less. It halves the size until the system grants it.
    pub(crate) fn up_to(bytes: usize) -> Result<Self, crate::Error> {
        Self::new(bytes)
            .or_else(|error| if bytes > 4 << 20 { Self::up_to(bytes / 2) } else { Err(error) })
    }

    /// The bytes of the buffer's arena as words, with whatever was last written there.
    pub(crate) fn words(&self) -> &[u32] {
        let bytes: &[u8] = match self {
            Self::Heap(words) => bytemuck::cast_slice(words),
            #[cfg(all(feature = "std", target_os = "linux"))]
            Self::Huge(map) => map,
        };
        bytemuck::cast_slice(bytemuck::pod_align_to::<u8, Word>(bytes).1)
    }

    pub(crate) fn arena(&mut self) -> Arena<'_> {
        Arena::new(match self {
            Self::Heap(words) => bytemuck::cast_slice_mut(words),
            #[cfg(all(feature = "std", target_os = "linux"))]
            Self::Huge(map) => map,
        })
    }
}

#[test]
fn a_buffer_that_no_system_has_room_for_is_refused_or_made_smaller() {
    let bytes = usize::MAX / 2;
    assert_eq!(Buffer::new(bytes).err(), Some(crate::Error::OutOfMemory { bytes }));
    assert!(Buffer::up_to(bytes).unwrap().arena().len() >= 32 << 20);
}
