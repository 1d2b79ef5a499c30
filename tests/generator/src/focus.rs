//! The kinds of code that a case can be aimed at.

use std::fmt::{self, Display, Formatter};

use crate::rng::Rng;

/// What most of a case is made of. The rest comes from the other kinds, so that they meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "command", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Focus {
    /// Chains, cycles, forks and broadcasts, with `--burst` and `--queue` falling inside them
    Cascades,
    /// Constant, parameter and computed receivers and ports, over one to twelve LSCs
    Dispatch,
    /// `case` and chains of `else if`, with dense, sparse, extreme and repeated labels
    Branches,
    /// Many clocks, with delays on both sides of 64, 1,024 and 8,192
    Clocks,
    /// Arrays with `Int` indices that are filled, emptied and written with `*`
    SparseArrays,
    /// Arrays in telegrams and clocks that are written before and after they are sent
    SharedArrays,
    /// Local arrays, array parameters of procedures, and long computed literals
    LocalArrays,
    /// Panics while internal telegrams of several components wait
    Panics,
    /// Long runs of input lines, with names of any length, any spacing and slips
    Input,
    /// A flow or a procedure of hundreds or thousands of statements
    LongBodies,
    /// Loops that test arrays at their counter, and sums that come near to overflow
    Searches,
    /// Loops that send to each of 1 to 100 members of a list, and the flows that they start
    Broadcasts,
}

/// Each with its share of a thousand cases. A long body costs as much as dozens of other cases.
const SHARES: [(Focus, i64); 12] = [
    (Focus::Cascades, 180),
    (Focus::Dispatch, 75),
    (Focus::Branches, 50),
    (Focus::Clocks, 115),
    (Focus::SparseArrays, 90),
    (Focus::SharedArrays, 70),
    (Focus::LocalArrays, 65),
    (Focus::Panics, 55),
    (Focus::Input, 45),
    (Focus::LongBodies, 5),
    (Focus::Searches, 130),
    (Focus::Broadcasts, 120),
];

impl Focus {
    /// Every focus.
    pub fn all() -> impl Iterator<Item = Focus> {
        SHARES.into_iter().map(|(focus, _)| focus)
    }

    /// The focus that a seed has where none is asked for.
    pub fn for_seed(seed: u64) -> Focus {
        // The case itself starts from the plain seed, and its first choices must not follow this.
        Focus::any(&Rng::new(!seed))
    }

    pub(crate) fn any(rng: &Rng) -> Focus {
        rng.pick_weighted(&SHARES)
    }
}

impl Display for Focus {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{self:?}")
    }
}
