//! What a measuring executable has of Linux.

use super::{Linux, stop, system};
use crate::lines::session::Status;
use crate::measure::probe::Instruments;
use crate::platform::measuring;

const USAGE: &[u8] = b"Usage: EXECUTABLE > RESULTS

Measures an interlocking on the scenario that it carries, and takes no arguments.
`laris bench --read RESULTS` shows the figures.
";

impl Instruments for Linux {
    #[inline(always)]
    fn counter() -> u64 {
        measuring::counter()
    }

    fn counter_rate() -> u64 {
        measuring::rate_against(system::now)
    }

    fn exit(status: Status) -> ! {
        system::exit(status as u8)
    }
}

pub(super) fn main(arguments: usize) -> ! {
    if arguments > 0 {
        stop(Status::Usage, &[USAGE]);
    }
    measuring::main::<Linux>()
}
