//! Lengths of time as users write them.

/// The length of a time such as `100ms`, `1.5s` or `250us`. None if it is anything else, or zero,
/// or no whole number of nanoseconds below 2^64.
pub fn nanoseconds(text: &[u8]) -> Option<u64> {
    let (number, mut unit) = match text {
        [number @ .., b'u', b's'] => (number, 1_000_u64),
        [number @ .., b'm', b's'] => (number, 1_000_000),
        [number @ .., b's'] => (number, 1_000_000_000),
        _ => return None,
    };
    let (mut count, mut is_fraction) = (0_u64, false);
    for &byte in number {
        match byte {
            b'.' if !is_fraction => is_fraction = true,
            b'0'..=b'9' => {
                count = count.checked_mul(10)?.checked_add((byte - b'0').into())?;
                unit /= if is_fraction { 10 } else { 1 };
            }
            _ => return None,
        }
    }
    count.checked_mul(unit).filter(|&nanoseconds| nanoseconds > 0)
}
