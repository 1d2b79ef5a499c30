//! What is asked, and on which assumptions.

use laris_model::{Limits, Specification};

use crate::Goals;

/// All that fixes a model and the questions about it.
#[derive(Clone, Copy, Debug)]
pub struct Problem<'a> {
    /// The interlocking.
    pub specification: &'a Specification,
    /// Its inputs, and what must hold.
    pub goals: &'a Goals,
    /// Which of the report's runs count.
    pub assumptions: Assumptions,
}

/// Where the model is narrower than the report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Assumptions {
    /// The most telegrams in one channel or buffer. A run that needs more leaves the answer open.
    pub bound: u32,
    /// The most inputs between two moments at which no telegram is under way; none for any number.
    pub inputs: Option<u32>,
    /// Whether a tick waits until no telegram is under way.
    pub ticks_wait: bool,
    /// The limits at which a flow fails. A run past `queue` or `burst` leaves the answer open.
    pub limits: Limits,
}

impl Assumptions {
    /// The default for [`Assumptions::bound`].
    pub const BOUND: u32 = 8;

    /// Each assumption in words, with the flag that changes it.
    pub fn sentences(&self) -> Vec<String> {
        let Limits { steps, depth, array_entries, .. } = self.limits;
        vec![
            "only the inputs of the goals file arrive, in order for each receiver".to_owned(),
            match self.inputs {
                Some(most) => format!(
                    "at most {most} of them between moments with no telegram under way (--inputs)"
                ),
                None => "any number of them at any time (--inputs)".to_owned(),
            },
            match self.ticks_wait {
                true => "a tick waits until no telegram is under way (--ticks)".to_owned(),
                false => "a tick may come between any two steps (--ticks)".to_owned(),
            },
            format!("a channel or buffer has room for {} (--bound)", self.bound),
            "all initial clauses run first, a flow is one step, and only a failure causes a panic"
                .to_owned(),
            format!(
                "a flow fails past --steps {steps}, --depth {depth} or --array-entries {array_entries}"
            ),
            "the executable's --queue and --burst never run out".to_owned(),
        ]
    }
}
