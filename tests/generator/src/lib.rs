//! Makes a well-typed specification, a scenario and limits from a seed, and compares what the
//! interpreter and the compiler do with them. It uses no part of the compiler, only its command.
//!
//! A run is sure to end, and soon: see `plan::Temper` for how.

mod campaign;
mod compare;
mod cuts;
mod expressions;
mod focus;
mod focused;
mod guards;
mod layout;
mod loops;
mod names;
mod plan;
mod rng;
mod scenario;
mod specification;
mod statements;
mod tally;
mod types;

#[allow(deprecated)]
pub use campaign::Survey;
pub use campaign::{Campaign, Cases, Finding, Levels};
pub use compare::Comparison;
pub use focus::Focus;
pub use tally::{Summary, Tally};

use plan::Plan;
use rng::Rng;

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
    names: names::Names,
}

impl Case {
    /// The case for a seed, which is the same on every machine.
    pub fn generate(seed: u64, profile: Profile) -> Case {
        let rng = Rng::new(seed);
        let plan = Plan::new(&rng, profile);
        Case {
            specification: specification::write(&plan),
            scenario: scenario::write(&plan),
            limits: plan.temper.limits.clone(),
            odd_layout: rng.chance(25).then_some(seed),
            names: names::Names::new(),
        }
    }

    /// A small case that is aimed at one kind of code.
    pub fn focused(seed: u64, focus: Focus) -> Case {
        let rng = Rng::new(seed);
        let plan = Plan::focused(&rng, focus);
        let (odd_chance, names_chance) = if focus == Focus::Input { (40, 90) } else { (8, 20) };
        Case {
            specification: specification::write(&plan),
            scenario: scenario::write(&plan),
            limits: plan.temper.limits.clone(),
            odd_layout: rng.chance(odd_chance).then_some(seed),
            names: if rng.chance(names_chance) {
                names::choose(&plan)
            } else {
                names::Names::new()
            },
        }
    }

    /// The same with `checksum` lines before, after or in place of each `digest` line.
    pub fn with_checksums(self) -> Case {
        let mut lines = ["checksum\ndigest\n", "checksum\n", "digest\nchecksum\n"].iter().cycle();
        let parts = self.scenario.split_inclusive("digest\n");
        let scenario = parts.map(|part| match (part.strip_suffix("digest\n"), lines.next()) {
            (Some(before), Some(line)) => format!("{before}{line}"),
            _ => part.to_owned(),
        });
        Case { scenario: scenario.collect(), ..self }
    }

    fn text(&self, marked: &str) -> String {
        let text = cuts::text(marked);
        if self.names.is_empty() { text } else { names::apply(&self.names, &text) }
    }

    /// The source text.
    pub fn specification(&self) -> String {
        let text = layout::indent(&self.text(&self.specification));
        self.odd_layout.map_or_else(|| text.clone(), |seed| layout::disturb_source(&text, seed))
    }

    /// The input lines.
    pub fn scenario(&self) -> String {
        let text = self.text(&self.scenario);
        self.odd_layout.map_or_else(|| text.clone(), |seed| layout::disturb_lines(&text, seed))
    }

    /// The limits, as arguments for `laris run` or `laris build`.
    pub fn flags(&self) -> Vec<String> {
        self.limits.iter().flat_map(|(flag, value)| [flag.to_string(), value.to_string()]).collect()
    }

    /// A smaller case that `still_fails`. Those that it is asked about may break static rules.
    pub fn shrink(&self, mut still_fails: impl FnMut(&Case) -> bool) -> Case {
        let plain = Case { odd_layout: None, ..self.clone() };
        let case = if still_fails(&plain) { plain } else { self.clone() };
        let plain = Case { names: names::Names::new(), ..case.clone() };
        let mut case = if case != plain && still_fails(&plain) { plain } else { case };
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
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn a_seed_fixes_its_case() {
        assert_eq!(Case::generate(7, Profile::Full), Case::generate(7, Profile::Full));
        assert_ne!(Case::generate(7, Profile::Full), Case::generate(8, Profile::Full));
    }

    fn sources(focus: Focus, count: u64) -> Vec<String> {
        (0..count).map(|seed| Case::focused(seed, focus).specification()).collect()
    }

    #[test]
    fn flows_have_from_no_to_seven_arguments() {
        let sources = sources(Focus::Cascades, 100);
        let flows =
            sources.iter().flat_map(|text| text.lines()).filter(|line| line.contains(" ? "));
        let counts: BTreeSet<_> = flows.map(|heading| heading.matches(':').count()).collect();
        assert!(counts.is_superset(&(0..=7).collect()), "{counts:?}");
    }

    #[test]
    fn delays_lie_on_both_sides_of_each_edge() {
        let text = sources(Focus::Clocks, 100).concat();
        for delay in [63, 64, 1023, 1024, 8191, 8192, i64::MAX] {
            assert!(text.contains(&format!(" {delay} ! ")), "{delay}");
        }
    }

    #[test]
    fn names_have_every_length_up_to_forty() {
        let names = (0..100).flat_map(|seed| Case::focused(seed, Focus::Input).names.into_values());
        assert_eq!(names.map(|name| name.len()).collect::<BTreeSet<_>>(), (1..=40).collect());
    }

    #[test]
    fn checksums_stand_with_and_without_a_digest() {
        let scenario = "digest\ntick\ndigest\ntick\ndigest\ntick\n".to_owned();
        let case = Case { scenario, odd_layout: None, ..Case::generate(0, Profile::Small) };
        let expected = "checksum\ndigest\ntick\nchecksum\ntick\ndigest\nchecksum\ntick\n";
        assert_eq!(case.with_checksums().scenario(), expected);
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
