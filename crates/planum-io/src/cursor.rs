//! Values from the front of a slice of bytes.

/// Takes the next `N` bytes, if there are that many.
#[inline]
pub(crate) fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    let (first, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(*first)
}

/// Takes a little-endian 32-bit length, and then that many bytes.
pub(crate) fn take_sized<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len = u32::from_le_bytes(take(bytes)?);
    bytes.split_off(..len as usize)
}

/// Takes a number of seven bits a byte, lowest first; the top bit says that more follow.
pub(crate) fn take_varint(bytes: &mut &[u8]) -> Option<u64> {
    let last = bytes.iter().take(10).position(|&byte| byte < 0x80)?;
    let digits = bytes.split_off(..=last)?;
    Some(digits.iter().rfold(0, |number, &byte| number << 7 | u64::from(byte & 0x7f)))
}
