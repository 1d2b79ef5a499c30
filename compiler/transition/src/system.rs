//! A transition system, and the names by which invariants speak of its state.

use laris_model::Scalar;
use rustc_hash::FxHashMap;

use crate::{Circuit, Difference, Lit, Need, Node, Symbol, Word};

/// A piece of the state.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Register {
    /// Its name, such as `route.Phase`.
    pub name: String,
    /// How the circuit holds it.
    pub coding: Coding,
}

impl Register {
    /// Whether it has room for only one value.
    pub(crate) fn is_fixed(&self) -> bool {
        matches!(&self.coding, Coding::Values(values) if values.len() == 1)
    }
}

/// The ways to hold a value.
#[derive(Clone, Debug)]
pub enum Coding {
    /// Each value with its text, and the latch or constant that says so.
    Values(Vec<(Scalar, String, Lit)>),
    /// An integer without bounds.
    Integer(Symbol),
}

/// A slice. A run begins in any state in which `started` is false, and its first step runs the
/// `initial` clauses. Inputs, and the symbols that are not among `integers`, are chosen in each step.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct System {
    /// All that the literals below refer to.
    pub circuit: Circuit,
    /// The latch that is false only before the first step.
    pub started: Lit,
    /// Each latch, with its value after a step.
    pub latches: FxHashMap<usize, Lit>,
    /// Each integer of the state, with its value after a step.
    pub integers: FxHashMap<Symbol, Word>,
    /// The state by name. The first are the constants of an instance, which no step changes.
    pub registers: Vec<Register>,
    /// What is known of every state: the facts about the bindings, and the lemmas.
    pub given: Lit,
    /// What is known of every step.
    pub assumed: Lit,
    /// Clauses that say that each register has one value. A proof has to show that they do.
    pub well_formed: Vec<Vec<Lit>>,
    /// The goal fails in this state or step.
    pub violation: Lit,
    /// Where the slice cannot follow the real run.
    pub needs: Vec<(Need, Lit)>,
    /// The inputs that pick a step, each with the condition for it. The first that is true counts.
    pub choices: Vec<(Lit, Lit)>,
    /// For each slot of a channel and each kind of telegram, whether the slot holds one.
    pub telegrams: Vec<Lit>,
    /// For each variable that is no integer and each of its values, whether it has it.
    pub variable_values: Vec<Lit>,
    /// The text of each type's default value, and of an empty slot.
    pub(crate) defaults: Vec<String>,
}

impl System {
    /// The value after a step of a constant, a latch, or an atom over integers of the state.
    pub fn next(&mut self, lit: Lit) -> Lit {
        let next = match self.circuit.nodes()[lit.node()] {
            Node::False => Lit::FALSE,
            Node::Latch => self.latches[&lit.node()],
            Node::Atom(Difference { left, right, bound }) => {
                let [left, right] = [left, right].map(|symbol| match symbol {
                    Symbol::ZERO => Word::constant(0),
                    _ => self.integers[&symbol].clone(),
                });
                self.circuit.at_most(&left, &right, bound)
            }
            Node::Input | Node::And(..) => unreachable!("an invariant speaks only of the state"),
        };
        next.signed(!lit.is_negated())
    }

    /// Whether an integer belongs to the state.
    pub fn is_state(&self, symbol: Symbol) -> bool {
        symbol == Symbol::ZERO || self.integers.contains_key(&symbol)
    }

    fn symbol_name(&self, symbol: Symbol) -> &str {
        let named = self
            .registers
            .iter()
            .find(|it| matches!(it.coding, Coding::Integer(own) if own == symbol));
        named.map_or("0", |register| &register.name)
    }

    /// A clause over the state as text, such as `~route.Phase is cleared | route.Freed - 0 <= 0`.
    pub fn clause_text(&self, clause: &[Lit]) -> String {
        let texts = clause.iter().map(|&lit| {
            if let Some(Difference { left, right, bound }) = self.circuit.difference(lit) {
                return format!(
                    "{} - {} <= {bound}",
                    self.symbol_name(left),
                    self.symbol_name(right)
                );
            }
            let text = |wanted: Lit| {
                self.registers.iter().find_map(|register| match &register.coding {
                    Coding::Values(values) => {
                        let value = values.iter().find(|value| value.2 == wanted)?;
                        Some(format!("{} is {}", register.name, value.1))
                    }
                    Coding::Integer(_) => None,
                })
            };
            text(lit)
                .or_else(|| Some(format!("~{}", text(!lit)?)))
                .unwrap_or_else(|| "false".into())
        });
        let mut texts: Vec<_> = texts.collect();
        texts.sort();
        if texts.is_empty() { "false".into() } else { texts.join(" | ") }
    }

    /// The clause that a text stands for here. A register that this slice does not have counts as
    /// holding its default, so that an invariant also serves a slice with fewer features. Any reading
    /// would do, as the clause is checked. It is none where the clause is true in any case.
    pub fn clause(&mut self, text: &str) -> Option<Vec<Lit>> {
        let mut clause: Vec<_> = text.split(" | ").map(|text| self.literal(text.trim())).collect();
        clause.retain(|&lit| lit != Lit::FALSE);
        clause.sort();
        clause.dedup();
        (!clause.contains(&Lit::TRUE)).then_some(clause)
    }

    fn literal(&mut self, text: &str) -> Lit {
        let coding =
            |name: &str| self.registers.iter().find(|it| it.name == name).map(|it| &it.coding);
        let bare = text.trim_start_matches('~');
        if let Some((name, value)) = bare.rsplit_once(" is ") {
            let lit = match coding(name) {
                Some(Coding::Values(values)) => {
                    values.iter().find(|it| it.1 == value).map(|it| it.2)
                }
                Some(Coding::Integer(_)) => None,
                None => Some(self.defaults.iter().any(|it| it == value).into()),
            };
            return lit.unwrap_or(Lit::FALSE).signed(bare.len() == text.len());
        }
        let symbol = |name| match coding(name) {
            Some(Coding::Integer(symbol)) => Some(*symbol),
            Some(Coding::Values(values)) => matches!(values[..], [(0, ..)]).then_some(Symbol::ZERO),
            None => Some(Symbol::ZERO),
        };
        let difference = text.split_once(" <= ").and_then(|(terms, bound)| {
            let (left, right) = terms.split_once(" - ")?;
            // No sum of such bounds comes near the limits of their type.
            let bound = bound.parse().ok().filter(|bound: &i128| bound.unsigned_abs() < 1 << 80)?;
            Some(Difference { left: symbol(left)?, right: symbol(right)?, bound })
        });
        difference.map_or(Lit::FALSE, |difference| self.circuit.atom(difference))
    }
}
