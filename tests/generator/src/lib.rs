//! Makes a well-typed specification, a scenario and limits from a seed, and compares what the
//! interpreter and the compiler do with them. It uses no part of the compiler, only its command.
//!
//! A run is sure to end, and soon: see `plan::Temper` for how.

mod compare;
mod cuts;
mod dice;
mod expressions;
mod guards;
mod layout;
mod loops;
mod plan;
mod scenario;
mod specification;
mod statements;
mod survey;
mod types;

pub use compare::Comparison;
pub use survey::{Finding, Survey, Tally};

use dice::Dice;
use plan::Plan;

/// The kind of specification to make.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Profile {
    /// Every construct, edge integers, small limits and malformed input lines.
    Full,
    /// The same in fewer and shorter flows, so that more cases can be tried in the same time.
    Small,
    /// Up to three components with few states, for a model checker: no `Timer`, no `Int` index, no
    /// `Int` or array in an external telegram, stored integers and delays of at most 3, no cycle of
    /// telegrams, and the default limits. Components can still panic.
    Finite,
}

/// A specification with its scenario and limits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Case {
    /// With the marks of [`cuts`], as is the scenario.
    specification: String,
    scenario: String,
    limits: Vec<(&'static str, u64)>,
    /// The seed of its odd spaces, comments and line ends, if it has them.
    odd_layout: Option<u64>,
}

impl Case {
    /// The case for a seed, which is the same on every machine.
    pub fn generate(seed: u64, profile: Profile) -> Case {
        let dice = Dice::new(seed);
        let plan = Plan::new(&dice, profile);
        Case {
            specification: specification::write(&plan),
            scenario: scenario::write(&plan),
            limits: plan.temper.limits.clone(),
            odd_layout: dice.chance(25).then_some(seed),
        }
    }

    /// The source text.
    pub fn specification(&self) -> String {
        let text = layout::indent(&cuts::text(&self.specification));
        self.odd_layout.map_or_else(|| text.clone(), |seed| layout::disturb_source(&text, seed))
    }

    /// The input lines.
    pub fn scenario(&self) -> String {
        let text = cuts::text(&self.scenario);
        self.odd_layout.map_or_else(|| text.clone(), |seed| layout::disturb_lines(&text, seed))
    }

    /// The limits, as arguments for `laris run` or `laris build`.
    pub fn flags(&self) -> Vec<String> {
        self.limits.iter().flat_map(|(flag, value)| [flag.to_string(), value.to_string()]).collect()
    }

    /// A smaller case that `still_fails`. Those that it is asked about may break static rules.
    pub fn shrink(&self, mut still_fails: impl FnMut(&Case) -> bool) -> Case {
        let plain = Case { odd_layout: None, ..self.clone() };
        let mut case = if still_fails(&plain) { plain } else { self.clone() };
        loop {
            let before = case.clone();
            case.scenario = cuts::shrink(&case.scenario, |scenario| {
                still_fails(&Case { scenario: scenario.to_owned(), ..case.clone() })
            });
            case.specification = cuts::shrink(&case.specification, |specification| {
                still_fails(&Case { specification: specification.to_owned(), ..case.clone() })
            });
            if case == before {
                return case;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_seed_fixes_its_case() {
        assert_eq!(Case::generate(7, Profile::Full), Case::generate(7, Profile::Full));
        assert_ne!(Case::generate(7, Profile::Full), Case::generate(8, Profile::Full));
    }

    #[test]
    fn shrinking_keeps_the_failure_and_little_else() {
        let fails = |case: &Case| case.specification().contains("while");
        let cases = (0..).map(|seed| Case::generate(seed, Profile::Full));
        for case in cases.filter(fails).take(3) {
            let small = case.shrink(fails);
            assert!(fails(&small));
            assert!(small.specification().len() < 700, "{}", small.specification());
            assert_eq!(small.scenario(), "");
        }
    }
}
