//! Looks at a chunk of an input line all at once. A loop over its bytes would end in a branch that
//! the processor guesses wrong whenever a name has another length than the last. A board is short
//! of memory and not of time, and cannot load a word from just any address, so it has the loops.

use crate::abi::CHUNK_BYTES;
use crate::image::FAVOURS_SIZE;

pub(super) type Chunk = [u8; CHUNK_BYTES];

#[inline(always)]
pub(super) fn words(chunk: &Chunk) -> [u64; 2] {
    if FAVOURS_SIZE { by_bytes::words(chunk) } else { halves(u128::from_le_bytes(*chunk)) }
}

#[inline(always)]
fn halves(both: u128) -> [u64; 2] {
    [both as u64, (both >> 64) as u64]
}

/// The first `length` bytes of a chunk, and then zeros.
#[inline(always)]
pub(super) fn start_of(chunk: &Chunk, length: usize) -> [u64; 2] {
    if FAVOURS_SIZE {
        return by_bytes::words(&chunk[..length]);
    }
    static MASKS: [Chunk; 2] = [[0xFF; _], [0; _]];
    let mask = MASKS.as_flattened()[CHUNK_BYTES - length..].first_chunk().expect("it is in range");
    let ([low, high], [low_mask, high_mask]) = (words(chunk), words(mask));
    [low & low_mask, high & high_mask]
}

/// How many letters, digits and underscores it starts with.
#[inline(always)]
pub(super) fn word_bytes(chunk: &Chunk) -> usize {
    if FAVOURS_SIZE { by_bytes::word_bytes(chunk) } else { at_once::word_bytes(chunk) }
}

/// How many of its bytes come before a CR or LF.
#[inline(always)]
pub(super) fn line_bytes(chunk: &Chunk) -> usize {
    if FAVOURS_SIZE { by_bytes::line_bytes(chunk) } else { at_once::line_bytes(chunk) }
}

#[cfg(target_arch = "x86_64")]
use by_vectors as at_once;
#[cfg(not(target_arch = "x86_64"))]
use by_words as at_once;

pub(super) use self::at_once::heading_bytes;

mod by_bytes {
    use super::Chunk;

    /// At most a chunk of bytes, and then zeros.
    #[inline(never)]
    pub(super) fn words(bytes: &[u8]) -> [u64; 2] {
        super::halves(bytes.iter().rfold(0, |later, &byte| later << 8 | u128::from(byte)))
    }

    pub(super) fn word_bytes(chunk: &Chunk) -> usize {
        chunk.iter().take_while(|&&byte| byte.is_ascii_alphanumeric() || byte == b'_').count()
    }

    pub(super) fn line_bytes(chunk: &Chunk) -> usize {
        chunk.iter().take_while(|byte| !matches!(byte, b'\n' | b'\r')).count()
    }
}

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod by_vectors {
    use core::arch::x86_64::{
        __m128i, _mm_add_epi8, _mm_cmpeq_epi8, _mm_cmplt_epi8, _mm_loadu_si128, _mm_movemask_epi8,
        _mm_or_si128, _mm_set1_epi8,
    };

    use super::Chunk;

    #[inline(always)]
    pub(crate) fn word_bytes(chunk: &Chunk) -> usize {
        // SAFETY: every x86-64 has SSE2, and the load is of the chunk, at any alignment.
        unsafe {
            // The sum moves `first` to the least signed byte, so one comparison tests both ends.
            let within = |bytes: __m128i, first: u8, count: i8| {
                let moved = _mm_add_epi8(bytes, _mm_set1_epi8(0x80_u8.wrapping_sub(first) as i8));
                _mm_cmplt_epi8(moved, _mm_set1_epi8(i8::MIN + count))
            };
            let bytes = _mm_loadu_si128(chunk.as_ptr().cast());
            let letters = within(_mm_or_si128(bytes, _mm_set1_epi8(0x20)), b'a', 26);
            let underscores = _mm_cmpeq_epi8(bytes, _mm_set1_epi8(b'_' as i8));
            let others = _mm_or_si128(within(bytes, b'0', 10), underscores);
            (_mm_movemask_epi8(_mm_or_si128(letters, others)) as u32 + 1).trailing_zeros() as usize
        }
    }

    /// How many of its bytes come before a `(`, a control character or one beyond ASCII.
    #[inline(always)]
    pub(crate) fn heading_bytes(chunk: &Chunk) -> usize {
        // SAFETY: as above.
        unsafe {
            let bytes = _mm_loadu_si128(chunk.as_ptr().cast());
            let brackets = _mm_cmpeq_epi8(bytes, _mm_set1_epi8(b'(' as i8));
            let ends = _mm_or_si128(brackets, _mm_cmplt_epi8(bytes, _mm_set1_epi8(b' ' as i8)));
            (_mm_movemask_epi8(ends) | 1 << chunk.len()).trailing_zeros() as usize
        }
    }

    #[inline(always)]
    pub(crate) fn line_bytes(chunk: &Chunk) -> usize {
        // SAFETY: as above.
        unsafe {
            let bytes = _mm_loadu_si128(chunk.as_ptr().cast());
            let equal = |byte: u8| _mm_cmpeq_epi8(bytes, _mm_set1_epi8(byte as i8));
            let ends = _mm_movemask_epi8(_mm_or_si128(equal(b'\n'), equal(b'\r')));
            (ends | 1 << chunk.len()).trailing_zeros() as usize
        }
    }
}

/// The same for any processor, eight bytes at a time.
#[cfg(any(test, not(target_arch = "x86_64")))]
mod by_words {
    use super::Chunk;

    const ONES: u64 = u64::from_le_bytes([1; 8]);
    const TOPS: u64 = ONES << 7;

    /// The top bit of each byte that is from `first` to `last`. No sum carries into the next byte.
    fn within(bytes: u64, first: u8, last: u8) -> u64 {
        let reaches = |least: u8| (bytes & !TOPS) + ONES * u64::from(0x80 - least);
        reaches(first) & !reaches(last + 1) & !bytes & TOPS
    }

    fn before_first(chunk: &Chunk, marks: impl Fn(u64) -> u64) -> usize {
        let [low, high] = super::words(chunk).map(marks);
        (u128::from(low) | u128::from(high) << 64).trailing_zeros() as usize / 8
    }

    pub(crate) fn word_bytes(chunk: &Chunk) -> usize {
        before_first(chunk, |bytes| {
            let letters = within(bytes | ONES << 5, b'a', b'z');
            TOPS ^ (letters | within(bytes, b'0', b'9') | within(bytes, b'_', b'_'))
        })
    }

    pub(crate) fn heading_bytes(chunk: &Chunk) -> usize {
        before_first(chunk, |bytes| (TOPS ^ within(bytes, b' ', 0x7F)) | within(bytes, b'(', b'('))
    }

    pub(crate) fn line_bytes(chunk: &Chunk) -> usize {
        before_first(chunk, |bytes| within(bytes, b'\n', b'\n') | within(bytes, b'\r', b'\r'))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_byte_is_classed_rightly_in_every_place() {
        for (byte, place) in (0..=255_u8).flat_map(|byte| (0..16).map(move |place| (byte, place))) {
            let mut chunk = *b"azAZ09_mM5azAZ09";
            chunk[place] = byte;
            let word = if byte.is_ascii_alphanumeric() || byte == b'_' { 16 } else { place };
            let line = if matches!(byte, b'\n' | b'\r') { place } else { 16 };
            let heading = if matches!(byte, ..b' ' | b'(' | 0x80..) { place } else { 16 };
            assert_eq!([heading_bytes(&chunk), by_words::heading_bytes(&chunk)], [heading; 2]);
            for word_bytes in [at_once::word_bytes, by_words::word_bytes, by_bytes::word_bytes] {
                assert_eq!(word_bytes(&chunk), word);
            }
            for line_bytes in [at_once::line_bytes, by_words::line_bytes, by_bytes::line_bytes] {
                assert_eq!(line_bytes(&chunk), line);
            }
            assert_eq!(by_bytes::words(&chunk), words(&chunk));
            assert_eq!(by_bytes::words(&chunk[..place]), start_of(&chunk, place));
        }
    }
}
