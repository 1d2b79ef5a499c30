//! From the values of points to telegrams, and from telegrams to values.

use crate::site::{Input, Mapping, Output};
use crate::telegram::{ANY, Argument, Telegram, VALUE};

impl Input {
    /// The telegrams that a value stands for. None if it stands for nothing known.
    pub(super) fn telegrams(&self, value: u16) -> Option<Vec<Telegram>> {
        Some(match &self.mapping {
            Mapping::Argument { pattern, is_inverted } if self.point.is_bit() => {
                vec![pattern.value.with_value(&((value != 0) != *is_inverted).to_string())]
            }
            Mapping::Argument { pattern, .. } => vec![pattern.value.with_value(&value.to_string())],
            Mapping::Listed(values) => {
                values.get(&value)?.iter().map(|telegram| telegram.value.clone()).collect()
            }
        })
    }

    pub(super) fn lists(&self, value: u16) -> bool {
        !matches!(&self.mapping, Mapping::Listed(values) if !values.contains_key(&value))
    }

    /// Whether a telegram says what a lost link would say.
    pub(super) fn is_restrictive(&self, telegram: &Telegram) -> bool {
        self.lost.iter().any(|lost| lost.value == *telegram)
    }

    pub(super) fn lost_telegrams(&self) -> Vec<Telegram> {
        self.lost.iter().map(|telegram| telegram.value.clone()).collect()
    }
}

/// What a telegram means for an output.
#[derive(Debug, PartialEq)]
pub(super) enum Meaning {
    Nothing,
    Value(u16),
    /// It is meant for this output, which has no value for it.
    Unknown,
}

impl Output {
    pub(super) fn meaning(&self, telegram: &Telegram) -> Meaning {
        match &self.mapping {
            Mapping::Argument { pattern, .. } if !pattern.value.matches(telegram) => {
                Meaning::Nothing
            }
            Mapping::Argument { pattern, is_inverted } => {
                let argument = telegram.arguments.get(pattern.value.positions_of(VALUE)[0]);
                let text = argument.map(Argument::to_string).unwrap_or_default();
                let bit = text.parse::<bool>().map(|bit| u16::from(bit != *is_inverted));
                bit.or_else(|_| text.parse()).map_or(Meaning::Unknown, Meaning::Value)
            }
            Mapping::Listed(values) => {
                let mut values = values.iter();
                match values
                    .find(|(_, listed)| listed.iter().any(|one| one.value.matches(telegram)))
                {
                    Some((&value, _)) => Meaning::Value(value),
                    None if self.is_akin(telegram) => Meaning::Unknown,
                    None => Meaning::Nothing,
                }
            }
        }
    }

    /// Whether a telegram has the heading of a listed one, and no argument which shows that it is for
    /// another output. An aspect that the list forgot must not leave the one before it showing.
    fn is_akin(&self, telegram: &Telegram) -> bool {
        let Mapping::Listed(all) = &self.mapping else { return false };
        let patterns = all.values().flatten().map(|pattern| &pattern.value);
        let kin: Vec<_> = patterns.filter(|pattern| pattern.has_heading_of(telegram)).collect();
        let Some(first) = kin.first() else { return false };
        // Only an argument that the way back to the safe value has too can be more than an aspect.
        let names_output = |at: usize, listed: &Argument| {
            !listed.is(ANY)
                && kin.iter().all(|other| other.arguments.get(at) == Some(listed))
                && all[&self.safe].iter().any(|safe| safe.value.arguments.contains(listed))
        };
        let mut arguments = first.arguments.iter().zip(&telegram.arguments).enumerate();
        arguments.all(|(at, (listed, given))| listed == given || !names_output(at, listed))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::site::{Placed, Point, Table};

    fn pattern(arguments: &str) -> Placed<Telegram> {
        let value = format!("S: Inf |> inf ! Lamp({arguments})").parse().unwrap();
        Placed { value, span: Default::default() }
    }

    fn meanings<const N: usize>(mapping: Mapping, arguments: [&str; N]) -> [Meaning; N] {
        let point = Point { table: Table::HoldingRegister, address: 0 };
        let (safe_span, block) = Default::default();
        let output = Output { point, mapping, safe: 0, safe_span, command: None, block };
        arguments.map(|arguments| output.meaning(&pattern(arguments).value))
    }

    #[test]
    fn an_aspect_that_is_not_listed_is_unknown() {
        let listed = [(0, vec![pattern("A, danger")]), (2, vec![pattern("A, proceed")])];
        assert_eq!(
            meanings(Mapping::Listed(listed.into()), ["A, proceed", "A, caution", "B, proceed"]),
            [Meaning::Value(2), Meaning::Unknown, Meaning::Nothing]
        );
    }

    #[test]
    fn a_lone_aspect_does_not_outlast_the_next() {
        let listed = [(0, vec![]), (1, vec![pattern("A, proceed")])];
        assert_eq!(
            meanings(Mapping::Listed(listed.into()), ["A, proceed", "A, danger"]),
            [Meaning::Value(1), Meaning::Unknown]
        );
    }

    #[test]
    fn only_the_safe_value_shows_which_argument_names_an_output() {
        let off = |arguments: &str| Placed {
            value: format!("S: Inf |> inf ! Off({arguments})").parse().unwrap(),
            span: Default::default(),
        };
        let lit = || vec![pattern("A, proceed")];
        for (safe, permissive, for_another) in [
            (vec![], vec![pattern("A, proceed"), pattern("C, proceed")], Meaning::Unknown),
            (vec![off("")], lit(), Meaning::Unknown),
            (vec![off("A")], lit(), Meaning::Nothing),
        ] {
            let mapping = Mapping::Listed([(0, safe), (1, permissive)].into());
            assert_eq!(
                meanings(mapping, ["A, danger", "B, proceed"]),
                [Meaning::Unknown, for_another]
            );
        }
    }

    #[test]
    fn a_number_that_does_not_fit_is_unknown() {
        let mapping = Mapping::Argument { pattern: pattern("_, $"), is_inverted: false };
        assert_eq!(
            meanings(mapping, ["A, 65535", "A, 65536", "B, -1"]),
            [Meaning::Value(65535), Meaning::Unknown, Meaning::Unknown]
        );
    }
}
