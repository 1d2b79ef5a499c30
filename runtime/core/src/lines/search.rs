//! Finds a byte in a block of fixed size.

/// The position of the first `byte`, or the block's size. That is a multiple of 16, up to 64.
#[inline(always)]
pub(super) fn position<const BYTES: usize>(block: &[u8; BYTES], byte: u8) -> usize {
    const { assert!(BYTES.is_multiple_of(16) && BYTES <= 64) };
    #[cfg(target_arch = "x86_64")]
    return by_vectors(block, byte);
    #[cfg(not(target_arch = "x86_64"))]
    return by_words(block, byte);
}

/// With no branch, which would be mispredicted whenever the position changes.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
#[allow(unsafe_code)]
fn by_vectors(block: &[u8], byte: u8) -> usize {
    use core::arch::x86_64::{_mm_cmpeq_epi8, _mm_loadu_si128, _mm_movemask_epi8, _mm_set1_epi8};
    let marks = block.as_chunks::<16>().0.iter().rfold(1_u64, |later, part| {
        // SAFETY: every x86-64 has SSE2, and the load is of the 16 bytes of `part`, at any alignment.
        let marks = unsafe {
            let part = _mm_loadu_si128(part.as_ptr().cast());
            _mm_movemask_epi8(_mm_cmpeq_epi8(part, _mm_set1_epi8(byte as i8)))
        };
        later << 16 | u64::from(marks as u16)
    });
    marks.trailing_zeros() as usize
}

#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline(always)]
fn by_words(block: &[u8], byte: u8) -> usize {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let found = block.as_chunks().0.iter().enumerate().find_map(|(word, &bytes)| {
        let difference = u64::from_le_bytes(bytes) ^ (ONES * u64::from(byte));
        // The lowest mark is the top bit of the first byte that has no difference.
        let marks = difference.wrapping_sub(ONES) & !difference & (ONES << 7);
        (marks != 0).then(|| 8 * word + marks.trailing_zeros() as usize / 8)
    });
    found.unwrap_or(block.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_is_found_among_any_other_bytes() {
        for other in (0..=255).filter(|&other| other != b'|') {
            for first in 0..=64 {
                let mut block = [other; 64];
                block.iter_mut().skip(first).step_by(3).for_each(|byte| *byte = b'|');
                assert_eq!((position(&block, b'|'), by_words(&block, b'|')), (first, first));
                assert_eq!(position::<16>(block.first_chunk().unwrap(), b'|'), first.min(16));
            }
        }
    }
}
