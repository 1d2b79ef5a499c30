//! The memory functions that Rust's compiler calls, and that libc would otherwise supply.
//!
//! Their accesses are volatile, so that the optimiser cannot turn a loop here into a call of itself.

/// Whether two addresses and a length are all whole words, as arrays are.
fn are_words(target: *mut u8, source: *const u8, length: usize) -> bool {
    (target.addr() | source.addr() | length).is_multiple_of(8)
}

/// # Safety
/// Both pointers are valid and aligned for `count` elements.
unsafe fn move_elements<T>(target: *mut T, source: *const T, count: usize) {
    // SAFETY: `at` is below `count`.
    let move_one = |at| unsafe { target.add(at).write_volatile(source.add(at).read_volatile()) };
    if target.addr() <= source.addr() {
        (0..count).for_each(move_one);
    } else {
        (0..count).rev().for_each(move_one);
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn memmove(target: *mut u8, source: *const u8, length: usize) -> *mut u8 {
    // SAFETY: the caller vouches for `length` bytes of each.
    unsafe {
        if are_words(target, source, length) {
            move_elements(target.cast::<u64>(), source.cast(), length / 8);
        } else {
            move_elements(target, source, length);
        }
    }
    target
}

#[unsafe(no_mangle)]
unsafe extern "C" fn memcpy(target: *mut u8, source: *const u8, length: usize) -> *mut u8 {
    // SAFETY: it asks less of its caller.
    unsafe { memmove(target, source, length) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn memset(target: *mut u8, byte: i32, length: usize) -> *mut u8 {
    // SAFETY: the caller vouches for `length` bytes.
    unsafe {
        if are_words(target, target, length) {
            let word = u64::from_ne_bytes([byte as u8; 8]);
            (0..length / 8).for_each(|at| target.cast::<u64>().add(at).write_volatile(word));
        } else {
            (0..length).for_each(|at| target.add(at).write_volatile(byte as u8));
        }
    }
    target
}

#[unsafe(no_mangle)]
unsafe extern "C" fn memcmp(left: *const u8, right: *const u8, length: usize) -> i32 {
    // SAFETY: the caller vouches for `length` bytes of each.
    let byte = |bytes: *const u8, at| i32::from(unsafe { bytes.add(at).read_volatile() });
    (0..length).map(|at| byte(left, at) - byte(right, at)).find(|&order| order != 0).unwrap_or(0)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn bcmp(left: *const u8, right: *const u8, length: usize) -> i32 {
    // SAFETY: it asks the same of its caller.
    unsafe { memcmp(left, right, length) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn strlen(text: *const u8) -> usize {
    // SAFETY: the caller vouches for the bytes up to a zero.
    (0..usize::MAX).take_while(|&at| unsafe { text.add(at).read_volatile() } != 0).count()
}
