//! The processor time of a command, which other programs disturb less than the time on the clock.

use std::io;
use std::mem::MaybeUninit;
use std::process::{Command, Output};

use crate::bench::Outcome;

/// The seconds that a command took in each round, from least to most.
#[derive(Default)]
pub(crate) struct Times(Vec<f64>);

impl Times {
    pub(crate) fn add(&mut self, seconds: f64) {
        self.0.insert(self.0.partition_point(|&other| other < seconds), seconds);
    }

    pub(crate) fn least(&self) -> f64 {
        self.0[0]
    }

    /// How far the median is above the least, in percent.
    pub(crate) fn spread(&self) -> f64 {
        100.0 * (self.0[self.0.len() / 2] / self.least() - 1.0)
    }
}

/// The user and system time that a command and its children take to succeed. Its standard error is
/// shown only if it fails.
pub(crate) fn seconds(command: &mut Command) -> Outcome<f64> {
    let before = seconds_of_ended_children()?;
    let Output { status, stderr, .. } = command
        .output()
        .map_err(|cause| format!("cannot run {:?}: {cause}", command.get_program()))?;
    if !status.success() {
        let complaint = String::from_utf8_lossy(&stderr);
        return Err(format!("{command:?} ended with {status}\n{complaint}").into());
    }
    Ok(seconds_of_ended_children()? - before)
}

/// Linux only samples how the time divides into user and system, but it measures their sum.
#[expect(unsafe_code, reason = "the standard library does not give a child's processor time")]
fn seconds_of_ended_children() -> io::Result<f64> {
    let mut usage = MaybeUninit::<libc::rusage>::zeroed();
    // SAFETY: the pointer is to a whole `rusage`, which is all that the call writes.
    if unsafe { libc::getrusage(libc::RUSAGE_CHILDREN, usage.as_mut_ptr()) } != 0 {
        return Err(io::Error::last_os_error());
    }
    // SAFETY: an `rusage` holds only integers, and every byte of it has been set.
    let usage = unsafe { usage.assume_init() };
    let in_seconds = |time: libc::timeval| time.tv_sec as f64 + 1e-6 * time.tv_usec as f64;
    Ok(in_seconds(usage.ru_utime) + in_seconds(usage.ru_stime))
}

#[cfg(test)]
mod tests {
    use super::Times;

    #[test]
    fn the_spread_is_from_the_least_to_the_median() {
        let mut times = Times::default();
        [5.0, 90.0, 4.0, 6.0, 4.5].into_iter().for_each(|seconds| times.add(seconds));
        assert_eq!((times.least(), times.spread()), (4.0, 25.0));
    }
}
