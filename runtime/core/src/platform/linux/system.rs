//! The Linux system calls that the runtime makes, on each processor.

use core::arch::asm;
use core::ffi::CStr;

#[cfg(target_arch = "x86_64")]
mod number {
    pub(super) const READ: usize = 0;
    pub(super) const WRITE: usize = 1;
    pub(super) const RT_SIGACTION: usize = 13;
    pub(super) const EXIT_GROUP: usize = 231;
    pub(super) const OPENAT: usize = 257;
    pub(super) const PPOLL: usize = 271;
}

#[cfg(any(target_arch = "aarch64", target_arch = "riscv64"))]
mod number {
    pub(super) const OPENAT: usize = 56;
    pub(super) const READ: usize = 63;
    pub(super) const WRITE: usize = 64;
    pub(super) const PPOLL: usize = 73;
    pub(super) const EXIT_GROUP: usize = 94;
    pub(super) const RT_SIGACTION: usize = 134;
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Errno(pub(super) usize);

impl Errno {
    const INTERRUPTED: Errno = Errno(4);
    const WOULD_BLOCK: Errno = Errno(11);

    pub(super) fn text(self) -> &'static str {
        match self.0 {
            2 => "no such file",
            5 => "input/output error",
            9 => "it is not open",
            13 => "permission denied",
            21 => "it is a folder",
            27 => "the file is too large",
            28 | 122 => "no space left",
            32 => "the reader has gone",
            _ => "the system refused",
        }
    }
}

/// # Safety
/// The arguments are what that system call needs.
unsafe fn call(number: usize, [a, b, c, d]: [usize; 4]) -> Result<usize, Errno> {
    let result: usize;
    // SAFETY: this is each processor's convention, and the caller vouches for the rest.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        asm!("syscall", inlateout("rax") number => result, in("rdi") a, in("rsi") b, in("rdx") c,
            in("r10") d, out("rcx") _, out("r11") _, options(nostack));
        #[cfg(target_arch = "aarch64")]
        asm!("svc 0", in("x8") number, inlateout("x0") a => result, in("x1") b, in("x2") c,
            in("x3") d, options(nostack));
        #[cfg(target_arch = "riscv64")]
        asm!("ecall", in("a7") number, inlateout("a0") a => result, in("a1") b, in("a2") c,
            in("a3") d, options(nostack));
    }
    if result.wrapping_neg().wrapping_sub(1) < 4095 {
        Err(Errno(result.wrapping_neg()))
    } else {
        Ok(result)
    }
}

#[derive(Clone, Copy)]
pub(super) struct File(usize);

impl File {
    pub(super) const INPUT: File = File(0);
    pub(super) const OUTPUT: File = File(1);
    pub(super) const ERROR: File = File(2);

    pub(super) fn open(path: &CStr) -> Result<File, Errno> {
        const AT_FDCWD: usize = -100_isize as usize;
        // SAFETY: the path ends in a zero.
        unsafe { call(number::OPENAT, [AT_FDCWD, path.as_ptr() as usize, 0, 0]) }.map(File)
    }

    /// Reads some bytes; none at the end of the file.
    pub(super) fn read(self, buffer: &mut [u8]) -> Result<usize, Errno> {
        const POLLIN: u32 = 1;
        let arguments = [self.0, buffer.as_mut_ptr() as usize, buffer.len(), 0];
        // SAFETY: the buffer is ours to write.
        self.patiently(POLLIN, || unsafe { call(number::READ, arguments) })
    }

    pub(super) fn write_all(self, mut bytes: &[u8]) -> Result<(), Errno> {
        const POLLOUT: u32 = 4;
        while !bytes.is_empty() {
            let arguments = [self.0, bytes.as_ptr() as usize, bytes.len(), 0];
            // SAFETY: the bytes are ours to read.
            bytes =
                &bytes[self.patiently(POLLOUT, || unsafe { call(number::WRITE, arguments) })?..];
        }
        Ok(())
    }

    /// Tries again after a signal, and waits for `event` where the file is non-blocking.
    fn patiently(
        self,
        event: u32,
        attempt: impl Fn() -> Result<usize, Errno>,
    ) -> Result<usize, Errno> {
        loop {
            match attempt() {
                Err(Errno::INTERRUPTED) => {}
                Err(Errno::WOULD_BLOCK) => {
                    let mut poll = [self.0 as u32, event];
                    // SAFETY: that is a `pollfd`. If the wait fails, the next attempt tells why.
                    let _ = unsafe { call(number::PPOLL, [&raw mut poll as usize, 1, 0, 0]) };
                }
                outcome => return outcome,
            }
        }
    }
}

/// Makes a closed pipe or a file past its size limit a failed write, rather than a silent death.
pub(super) fn ignore_write_signals() {
    const SIGPIPE: usize = 13;
    const SIGXFSZ: usize = 25;
    let ignore: [usize; 4] = [1, 0, 0, 0];
    for signal in [SIGPIPE, SIGXFSZ] {
        // SAFETY: that is a `sigaction` for `SIG_IGN`. A failure leaves the signal as it was.
        let _ = unsafe { call(number::RT_SIGACTION, [signal, &raw const ignore as usize, 0, 8]) };
    }
}

pub(super) fn exit(status: u8) -> ! {
    loop {
        // SAFETY: it takes no pointer.
        let _ = unsafe { call(number::EXIT_GROUP, [status.into(), 0, 0, 0]) };
    }
}
