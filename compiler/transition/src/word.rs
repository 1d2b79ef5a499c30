//! Values of basic types in a circuit: a few terms, each under its own condition.

use std::collections::BTreeMap;
use std::sync::Arc;

use laris_model::Scalar;

use crate::{Circuit, Difference, Lit, Symbol};

/// `symbol + offset`
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term {
    /// [`Symbol::ZERO`] for a constant.
    pub symbol: Symbol,
    /// What is added to it.
    pub offset: i128,
}

impl Term {
    /// A constant.
    pub fn constant(value: Scalar) -> Term {
        Term { symbol: Symbol::ZERO, offset: value.into() }
    }

    /// Its value, if it is a constant and an `Int`.
    pub fn value(self) -> Option<Scalar> {
        self.offset.try_into().ok().filter(|_| self.symbol == Symbol::ZERO)
    }
}

/// Terms with their conditions, of which exactly one is true. Only an `Int` has symbols in it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Word(Arc<[(Lit, Term)]>);

impl From<Term> for Word {
    fn from(term: Term) -> Word {
        Word(Arc::new([(Lit::TRUE, term)]))
    }
}

impl From<Symbol> for Word {
    fn from(symbol: Symbol) -> Word {
        Term { symbol, offset: 0 }.into()
    }
}

impl From<Lit> for Word {
    fn from(truth: Lit) -> Word {
        match truth {
            Lit::FALSE | Lit::TRUE => Word::constant((truth == Lit::TRUE).into()),
            _ => Word(Arc::new([(!truth, Term::constant(0)), (truth, Term::constant(1))])),
        }
    }
}

impl Word {
    /// A constant.
    pub fn constant(value: Scalar) -> Word {
        Term::constant(value).into()
    }

    /// Its terms, in order, with their conditions.
    pub fn cases(&self) -> &[(Lit, Term)] {
        &self.0
    }

    /// Those of its terms that are constants.
    pub(crate) fn values(&self) -> impl Iterator<Item = (Lit, Scalar)> {
        self.0.iter().filter_map(|&(guard, term)| Some((guard, term.value()?)))
    }

    pub(crate) fn has_symbols(&self) -> bool {
        self.0.iter().any(|(_, term)| term.symbol != Symbol::ZERO)
    }

    /// Whether it has this value, given that it has no symbols.
    pub(crate) fn is(&self, value: Scalar) -> Lit {
        self.values().find(|case| case.1 == value).map_or(Lit::FALSE, |case| case.0)
    }

    /// A `Bool` as a literal.
    pub(crate) fn truth(&self) -> Lit {
        self.is(1)
    }

    /// The sum with a constant, without bounds.
    pub(crate) fn plus(&self, addend: i128) -> Word {
        let add =
            |&(guard, term): &(Lit, Term)| (guard, Term { offset: term.offset + addend, ..term });
        Word(self.0.iter().map(add).collect())
    }
}

impl Circuit {
    /// The word with these cases, of whose conditions exactly one is true. A term may come twice.
    pub(crate) fn word(&mut self, cases: impl IntoIterator<Item = (Lit, Term)>) -> Word {
        let mut guards = BTreeMap::<Term, Vec<Lit>>::new();
        for (guard, term) in cases.into_iter().filter(|case| case.0 != Lit::FALSE) {
            guards.entry(term).or_default().push(guard);
        }
        let mut cases: Vec<_> =
            guards.into_iter().map(|(term, all)| (self.any(all), term)).collect();
        match &mut cases[..] {
            // Only a path that is never taken has no case.
            [] => return Word::constant(0),
            [only] => only.0 = Lit::TRUE,
            [first, second] => first.0 = !second.0,
            _ => {}
        }
        cases.retain(|case| case.0 != Lit::FALSE);
        Word(cases.into())
    }

    /// `then` where the condition is true, and `otherwise` elsewhere.
    pub(crate) fn choose_word(&mut self, condition: Lit, then: &Word, otherwise: &Word) -> Word {
        if condition == Lit::TRUE || then == otherwise {
            return then.clone();
        } else if condition == Lit::FALSE {
            return otherwise.clone();
        }
        let mut guards = BTreeMap::<Term, [Lit; 2]>::new();
        for (side, word) in [then, otherwise].into_iter().enumerate() {
            for &(guard, term) in word.cases() {
                guards.entry(term).or_insert([Lit::FALSE; 2])[side] = guard;
            }
        }
        let cases = guards
            .into_iter()
            .map(|(term, [one, other])| (self.choose(condition, one, other), term));
        let cases: Vec<_> = cases.collect();
        self.word(cases)
    }

    /// Any one of these values, as new inputs decide.
    pub(crate) fn one_of(&mut self, values: &[Scalar]) -> Word {
        if values.len() <= 1 {
            return Word::constant(values.first().copied().unwrap_or(0));
        }
        let (low, high) = values.split_at(values.len() / 2);
        let (choice, low, high) = (self.input(), self.one_of(low), self.one_of(high));
        self.choose_word(choice, &high, &low)
    }

    /// Whether `test` holds of the terms of two words.
    fn relate(
        &mut self,
        left: &Word,
        right: &Word,
        test: impl Fn(&mut Self, Term, Term) -> Lit,
    ) -> Lit {
        let mut cases = Vec::new();
        for &(left_guard, left) in left.cases() {
            let holds = right.cases().iter().map(|&(right_guard, right)| {
                let holds = test(self, left, right);
                (self.and(right_guard, holds), holds == Lit::TRUE)
            });
            let holds: Vec<_> = holds.collect();
            let is_sure = holds.iter().all(|it| it.1);
            let holds =
                if is_sure { Lit::TRUE } else { self.any(holds.into_iter().map(|it| it.0)) };
            cases.push((self.and(left_guard, holds), is_sure));
        }
        if cases.iter().all(|it| it.1) {
            Lit::TRUE
        } else {
            self.any(cases.into_iter().map(|it| it.0))
        }
    }

    fn term_at_most(&mut self, left: Term, right: Term, bound: i128) -> Lit {
        let bound = bound + right.offset - left.offset;
        self.atom(Difference { left: left.symbol, right: right.symbol, bound })
    }

    /// Whether `left - right <= bound`.
    pub fn at_most(&mut self, left: &Word, right: &Word, bound: i128) -> Lit {
        self.relate(left, right, |circuit, left, right| circuit.term_at_most(left, right, bound))
    }

    pub(crate) fn less(&mut self, left: &Word, right: &Word) -> Lit {
        self.at_most(left, right, -1)
    }

    /// Whether two words are the same number.
    pub fn same(&mut self, left: &Word, right: &Word) -> Lit {
        if left == right {
            return Lit::TRUE;
        }
        self.relate(left, right, |circuit, left, right| {
            let bounds =
                [circuit.term_at_most(left, right, 0), circuit.term_at_most(right, left, 0)];
            circuit.all(bounds)
        })
    }

    /// Whether `low <= value < high`.
    pub(crate) fn within(&mut self, value: &Word, low: &Word, high: &Word) -> Lit {
        let bounds = [self.at_most(low, value, 0), self.less(value, high)];
        self.all(bounds)
    }
}
