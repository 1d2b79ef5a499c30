//! The values that the constants of a slice have in its random runs.
//!
//! A run has to count up to them, and seldom gets far where they are large. A slice stands for all values
//! that agree with what is given, so those of real instances are made as small as that allows.

use fastrand::Rng;
use laris_transition::{Coding, Group, Lit, Node, System};

/// How many instances are made smaller, and how often each of their constants is tried.
const SMALL_PROFILES: usize = 96;
const PASSES: usize = 3;
/// The values that are tried, as often as they come here.
const SMALL_VALUES: [i64; 8] = [0, 1, 1, 1, 2, 2, 2, 3];

/// Lists of values for the first registers. Few are those of real instances.
pub(super) fn profiles(group: &Group, system: &System, random: &mut Rng) -> Vec<Vec<i64>> {
    let (real, cone) = (Vec::from_iter(group.profiles()), system.circuit.cone([system.given]));
    let mut profiles = Vec::new();
    for number in 0..SMALL_PROFILES {
        let mut profile = real[random.usize(..real.len())].to_vec();
        profiles.extend((number % 8 == 0).then(|| profile.clone()));
        let symbol_at = |at: usize| match system.registers[at].coding {
            Coding::Integer(symbol) => Some(symbol),
            Coding::Values(_) => None,
        };
        let wishes = Vec::from_iter(profile.iter().map(|_| SMALL_VALUES[random.usize(..8)]));
        for at in (0..PASSES).flat_map(|_| 0..wishes.len()).filter(|&at| symbol_at(at).is_some()) {
            let mut smaller = (wishes[at]..profile[at]).take(SMALL_VALUES.len()).map(|value| {
                let each = profile.iter().enumerate();
                Vec::from_iter(each.map(|(other, &old)| {
                    if symbol_at(other) == symbol_at(at) { value } else { old }
                }))
            });
            let found = smaller.find(|it| is_given(system, &cone, it));
            profile = found.unwrap_or(profile);
        }
        profiles.push(profile);
    }
    profiles
}

/// Whether what is given is true of a state that has these constants and has not started.
fn is_given(system: &System, cone: &[usize], profile: &[i64]) -> bool {
    let mut bits = vec![false; cone.last().map_or(0, |last| last + 1)];
    let mut numbers = vec![0; system.circuit.symbol_count()];
    for (register, &value) in system.registers.iter().zip(profile) {
        match &register.coding {
            Coding::Integer(symbol) => numbers[symbol.index()] = i128::from(value),
            Coding::Values(values) => {
                let own = values.iter().find(|it| it.0 == value && !it.2.is_negated());
                if let Some(bit) = own.and_then(|it| bits.get_mut(it.2.node())) {
                    *bit = true;
                }
            }
        }
    }
    let is_true = |bits: &[bool], lit: Lit| bits[lit.node()] != lit.is_negated();
    for &node in cone {
        bits[node] = match system.circuit.nodes()[node] {
            Node::And(first, second) => is_true(&bits, first) && is_true(&bits, second),
            Node::Atom(atom) => {
                numbers[atom.left.index()] - numbers[atom.right.index()] <= atom.bound
            }
            Node::False | Node::Input | Node::Latch => continue,
        };
    }
    is_true(&bits, system.given)
}
