//! The runtime's own memory, which is static like all the rest.

use crate::image::header;

/// A `static` that only the program's one thread uses, and no signal or interrupt handler.
pub(super) struct SingleThreaded<T>(pub(super) T);

// SAFETY: there is no other thread to share it with.
unsafe impl<T> Sync for SingleThreaded<T> {}

/// Where input lines are gathered. The compiler sizes it, as the longest line is a limit of the build.
///
/// # Safety
/// No buffer that an earlier call gave is still in use.
pub(super) unsafe fn input_buffer() -> &'static mut [u8] {
    unsafe extern "C" {
        static mut laris_input: [u8; 0];
    }
    // SAFETY: it has this size, and by the function's contract nothing else refers to it.
    unsafe {
        core::slice::from_raw_parts_mut(
            (&raw mut laris_input).cast(),
            header().input_bytes as usize,
        )
    }
}
