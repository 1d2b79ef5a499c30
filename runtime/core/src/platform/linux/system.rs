//! The Linux system calls that the runtime makes, on each processor.

use core::arch::asm;
use core::ffi::CStr;
use core::mem::MaybeUninit;

#[cfg(target_arch = "x86_64")]
mod number {
    pub(super) const READ: usize = 0;
    pub(super) const WRITE: usize = 1;
    pub(super) const CLOSE: usize = 3;
    pub(super) const RT_SIGACTION: usize = 13;
    pub(super) const RT_SIGPROCMASK: usize = 14;
    pub(super) const RT_SIGRETURN: usize = 15;
    pub(super) const WRITEV: usize = 20;
    pub(super) const SETITIMER: usize = 38;
    pub(super) const FCNTL: usize = 72;
    pub(super) const FTRUNCATE: usize = 77;
    pub(super) const SIGALTSTACK: usize = 131;
    pub(super) const CLOCK_GETTIME: usize = 228;
    pub(super) const EXIT_GROUP: usize = 231;
    pub(super) const OPENAT: usize = 257;
    pub(super) const PPOLL: usize = 271;
    pub(super) const TIMERFD_CREATE: usize = 283;
    pub(super) const TIMERFD_SETTIME: usize = 286;
    pub(super) const SIGNALFD4: usize = 289;
}

#[cfg(any(target_arch = "aarch64", target_arch = "riscv64"))]
mod number {
    pub(super) const FCNTL: usize = 25;
    pub(super) const FTRUNCATE: usize = 46;
    pub(super) const OPENAT: usize = 56;
    pub(super) const CLOSE: usize = 57;
    pub(super) const READ: usize = 63;
    pub(super) const WRITE: usize = 64;
    pub(super) const WRITEV: usize = 66;
    pub(super) const PPOLL: usize = 73;
    pub(super) const SIGNALFD4: usize = 74;
    pub(super) const TIMERFD_CREATE: usize = 85;
    pub(super) const TIMERFD_SETTIME: usize = 86;
    pub(super) const EXIT_GROUP: usize = 94;
    pub(super) const SETITIMER: usize = 103;
    pub(super) const CLOCK_GETTIME: usize = 113;
    pub(super) const SIGALTSTACK: usize = 132;
    pub(super) const RT_SIGACTION: usize = 134;
    pub(super) const RT_SIGPROCMASK: usize = 135;
}

const AT_FDCWD: usize = -100_isize as usize;
const CLOCK_MONOTONIC: usize = 1;
const POLLIN: u16 = 1;
const POLLOUT: u16 = 4;
const SIGALRM: usize = 14;
const SIGTERM: usize = 15;
const SIGNAL_SET_BYTES: usize = 8;
const NANOSECONDS_A_SECOND: u64 = 1_000_000_000;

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
            17 => "it exists already",
            21 => "it is a folder",
            27 => "the file is too large",
            28 | 122 => "no space left",
            30 => "the file system is read-only",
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
pub(super) struct File(pub(super) usize);

impl File {
    pub(super) const INPUT: File = File(0);
    pub(super) const OUTPUT: File = File(1);
    pub(super) const ERROR: File = File(2);

    pub(super) fn open(path: &CStr) -> Result<File, Errno> {
        // SAFETY: the path ends in a zero.
        unsafe { call(number::OPENAT, [AT_FDCWD, path.as_ptr() as usize, 0, 0]) }.map(File)
    }

    /// Fails if anything has that name, even a link to nothing.
    pub(super) fn create_new(path: &CStr) -> Result<File, Errno> {
        const WRITE_CREATE_EXCLUSIVE: usize = 0o1 | 0o100 | 0o200;
        let arguments = [AT_FDCWD, path.as_ptr() as usize, WRITE_CREATE_EXCLUSIVE, 0o666];
        // SAFETY: the path ends in a zero.
        unsafe { File::from_call(number::OPENAT, arguments) }
    }

    /// A file that can be read from the time given to [`File::set_timer`] on.
    pub(super) fn timer() -> Result<File, Errno> {
        // SAFETY: it takes no pointer.
        unsafe { File::from_call(number::TIMERFD_CREATE, [CLOCK_MONOTONIC, 0, 0, 0]) }
    }

    /// A file that can be read once SIGTERM has come, which then no longer ends the process.
    pub(super) fn termination() -> Result<File, Errno> {
        const SIG_BLOCK: usize = 0;
        let signals = 1_u64 << (SIGTERM - 1);
        let set = &raw const signals as usize;
        // SAFETY: that is a set of signals.
        unsafe {
            call(number::RT_SIGPROCMASK, [SIG_BLOCK, set, 0, SIGNAL_SET_BYTES])?;
            File::from_call(number::SIGNALFD4, [usize::MAX, set, SIGNAL_SET_BYTES, 0])
        }
    }

    /// The file that a call opens, moved so that it cannot stand in for a closed standard stream.
    ///
    /// # Safety
    /// As for [`call`].
    #[inline(never)]
    unsafe fn from_call(number: usize, arguments: [usize; 4]) -> Result<File, Errno> {
        const F_DUPFD: usize = 0;
        // SAFETY: the caller vouches for the first call, and the others take no pointer.
        unsafe {
            let opened = call(number, arguments)?;
            let moved = call(number::FCNTL, [opened, F_DUPFD, File::ERROR.0 + 1, 0]);
            let _ = call(number::CLOSE, [opened, 0, 0, 0]);
            moved.map(File)
        }
    }

    pub(super) fn set_timer(self, deadline: u64) {
        const ABSOLUTE: usize = 1;
        let setting = [0, 0, deadline / NANOSECONDS_A_SECOND, deadline % NANOSECONDS_A_SECOND];
        let arguments = [self.0, ABSOLUTE, &raw const setting as usize, 0];
        // SAFETY: that is an `itimerspec`. Were it refused, the watchdog would end the run.
        let _ = unsafe { call(number::TIMERFD_SETTIME, arguments) };
    }

    /// Makes room for a whole buffer more, if this is a pipe.
    #[inline(never)]
    pub(super) fn widen_pipe(self) {
        const F_SETPIPE_SZ: usize = 1031;
        const F_GETPIPE_SZ: usize = 1032;
        // SAFETY: they take no pointer.
        let _ = unsafe {
            call(number::FCNTL, [self.0, F_GETPIPE_SZ, 0, 0]).and_then(|bytes| {
                call(number::FCNTL, [self.0, F_SETPIPE_SZ, bytes + 2 * super::BUFFER_BYTES, 0])
            })
        };
    }

    /// Reads some bytes; none at the end of the file.
    pub(super) fn read(self, buffer: &mut [u8]) -> Result<usize, Errno> {
        let arguments = [self.0, buffer.as_mut_ptr() as usize, buffer.len(), 0];
        // SAFETY: the buffer is ours to write.
        self.patiently(POLLIN, || unsafe { call(number::READ, arguments) })
    }

    #[inline(never)]
    pub(super) fn write_all(self, mut bytes: &[u8]) -> Result<(), Errno> {
        while !bytes.is_empty() {
            let arguments = [self.0, bytes.as_ptr() as usize, bytes.len(), 0];
            // SAFETY: the bytes are ours to read.
            let written = self.patiently(POLLOUT, || unsafe { call(number::WRITE, arguments) })?;
            bytes = &bytes[written..];
        }
        Ok(())
    }

    /// Writes two parts, in one call unless the file takes less.
    pub(super) fn write_both(self, first: &[u8], second: &[u8]) -> Result<(), Errno> {
        let parts = [first, second].map(|part| [part.as_ptr() as usize, part.len()]);
        // SAFETY: those are two `iovec`s. If it fails, the writes below tell why.
        let written = unsafe { call(number::WRITEV, [self.0, &raw const parts as usize, 2, 0]) };
        let written = written.unwrap_or(0);
        self.write_all(first.get(written..).unwrap_or_default())?;
        self.write_all(second.get(written.saturating_sub(first.len())..).unwrap_or_default())
    }

    /// Cuts the file to this length, if it can.
    pub(super) fn truncate(self, length: usize) {
        // SAFETY: it takes no pointer.
        let _ = unsafe { call(number::FTRUNCATE, [self.0, length, 0, 0]) };
    }

    /// Writes a few bytes, unless that would mean waiting.
    #[inline(never)]
    pub(super) fn write_if_ready(self, bytes: &[u8]) {
        let mut polls = [Poll::new(self, POLLOUT)];
        poll(&mut polls, false);
        if polls[0].is_ready() {
            let _ = self.write_all(bytes);
        }
    }

    /// Tries again after a signal, and waits for `event` where the file is non-blocking.
    fn patiently(
        self,
        event: u16,
        attempt: impl Fn() -> Result<usize, Errno>,
    ) -> Result<usize, Errno> {
        loop {
            match attempt() {
                Err(Errno::INTERRUPTED) => {}
                Err(Errno::WOULD_BLOCK) => poll(&mut [Poll::new(self, event)], true),
                outcome => return outcome,
            }
        }
    }
}

/// A `pollfd`.
#[repr(C)]
pub(super) struct Poll {
    file: u32,
    wanted: u16,
    found: u16,
}

impl Poll {
    fn new(file: File, wanted: u16) -> Poll {
        Poll { file: file.0 as u32, wanted, found: 0 }
    }

    pub(super) fn reading(file: File) -> Poll {
        Poll::new(file, POLLIN)
    }

    /// Whether using the file would now succeed or fail without a wait.
    pub(super) fn is_ready(&self) -> bool {
        self.found != 0
    }
}

/// Finds the files that are ready. After a signal none may be, even if it `waits` for one.
pub(super) fn poll(polls: &mut [Poll], waits: bool) {
    let mut no_time = [0_u64; 2];
    let timeout = if waits { 0 } else { &raw mut no_time as usize };
    // SAFETY: those are `pollfd`s and a `timespec`.
    let _ = unsafe { call(number::PPOLL, [polls.as_mut_ptr() as usize, polls.len(), timeout, 0]) };
}

/// The monotonic clock, in nanoseconds.
#[inline(never)]
pub(super) fn now() -> u64 {
    let mut time = [0_u64; 2];
    // SAFETY: that is a `timespec`. Every kernel has this clock.
    let _ = unsafe { call(number::CLOCK_GETTIME, [CLOCK_MONOTONIC, &raw mut time as usize, 0, 0]) };
    time[0] * NANOSECONDS_A_SECOND + time[1]
}

/// Asks for one alarm, no sooner than this from now, in place of any asked for before.
#[inline(never)]
pub(super) fn set_alarm(nanoseconds: u64) {
    // A time of zero would mean no alarm.
    let microseconds = nanoseconds / 1_000 + 1;
    let setting = [0, 0, microseconds / 1_000_000, microseconds % 1_000_000];
    // SAFETY: that is an `itimerval`, and in range.
    let _ = unsafe { call(number::SETITIMER, [0, &raw const setting as usize, 0, 0]) };
}

/// Has alarms call `handler`, on a stack of their own: the program's has no room to spare.
pub(super) fn on_alarm(handler: extern "C" fn()) -> Result<(), Errno> {
    const STACK_BYTES: usize = 65_536;
    const SA_ONSTACK: usize = 0x0800_0000;
    const SIG_UNBLOCK: usize = 1;
    static mut STACK: MaybeUninit<[u8; STACK_BYTES]> = MaybeUninit::uninit();

    // Only on x86-64 does the kernel not supply the code that a handler returns to.
    #[cfg(target_arch = "x86_64")]
    let action = {
        const SA_RESTORER: usize = 0x0400_0000;
        #[unsafe(naked)]
        extern "C" fn restore() {
            core::arch::naked_asm!("mov eax, {}", "syscall", const number::RT_SIGRETURN)
        }
        [handler as usize, SA_ONSTACK | SA_RESTORER, restore as *const () as usize, 0]
    };
    #[cfg(not(target_arch = "x86_64"))]
    let action = [handler as usize, SA_ONSTACK, 0, 0];

    let stack = [&raw mut STACK as usize, 0, STACK_BYTES];
    let set = 1_u64 << (SIGALRM - 1);
    // SAFETY: those are a `stack_t` for memory with no other use, a `sigaction` and a set of signals.
    unsafe {
        call(number::SIGALTSTACK, [&raw const stack as usize, 0, 0, 0])?;
        call(number::RT_SIGACTION, [SIGALRM, &raw const action as usize, 0, SIGNAL_SET_BYTES])?;
        call(number::RT_SIGPROCMASK, [SIG_UNBLOCK, &raw const set as usize, 0, SIGNAL_SET_BYTES])?;
    }
    Ok(())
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
