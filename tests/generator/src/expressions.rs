//! Expressions of a wanted type, over the names in a scope.

use crate::cuts;
use crate::plan::{Lsc, Plan, Signature};
use crate::types::{Basic, Index, Type, Variable};

/// The operators, tightest first. `neg` is unary minus.
const LEVELS: [&str; 16] =
    ["", "neg", "*", "div", "+", "-", "mod", "==", "/=", ">", "<", "<=", ">=", "~", "^", "|"];
const COMPARISONS: [&str; 6] = ["==", "/=", ">", "<", "<=", ">="];

/// An expression's text, and the level of its loosest operator outside brackets.
#[derive(Clone)]
pub(crate) struct Expression {
    pub(crate) text: String,
    level: usize,
}

impl Expression {
    pub(crate) fn atom(text: impl Into<String>) -> Expression {
        Expression { text: text.into(), level: 0 }
    }

    pub(crate) fn integer(value: i64) -> Expression {
        match value {
            i64::MIN => Expression::integer(value + 1).with("-", Expression::integer(1)),
            _ => Expression { text: value.to_string(), level: usize::from(value < 0) },
        }
    }

    pub(crate) fn with(self, operator: &str, right: Expression) -> Expression {
        let level = level_of(operator);
        let associates = ["*", "+", "^", "|"].contains(&operator);
        let left = self.tighter_than(level + usize::from(associates));
        // A `~` may open any operand, but then takes what follows too.
        if right.level == level_of("~") {
            let text = format!("{left} {operator} {}", right.text);
            return Expression { text, level: level.max(right.level + 1) };
        }
        Expression { text: format!("{left} {operator} {}", right.tighter_than(level)), level }
    }

    pub(crate) fn negated(self) -> Expression {
        Expression { text: format!("-{}", self.bracketed()), level: level_of("neg") }
    }

    pub(crate) fn inverted(self) -> Expression {
        Expression { text: format!("~{}", self.tighter_than(level_of("^"))), level: level_of("~") }
    }

    /// Its text, in brackets unless it has no operator.
    pub(crate) fn bracketed(&self) -> String {
        self.tighter_than(1)
    }

    fn tighter_than(&self, level: usize) -> String {
        if self.level < level { self.text.clone() } else { format!("({})", self.text) }
    }
}

fn level_of(operator: &str) -> usize {
    LEVELS.iter().position(|&known| known == operator).expect("an operator of LARIS")
}

/// A procedure that is already written, and about how many steps a call takes.
#[derive(Clone)]
pub(crate) struct Procedure {
    pub(crate) signature: Signature,
    /// If so, its first parameter says how deep it goes.
    pub(crate) recursive: bool,
    pub(crate) steps: i64,
}

/// What a place in a body, or in a binding, may use.
#[derive(Clone)]
pub(crate) struct Scope<'a> {
    pub(crate) plan: &'a Plan<'a>,
    pub(crate) lsc: Option<&'a Lsc>,
    pub(crate) readable: Vec<Variable>,
    pub(crate) writable: Vec<Variable>,
    pub(crate) procedures: &'a [Procedure],
    /// The rank of the flow that this runs in, or a higher one.
    pub(crate) rank: usize,
    /// The counters of the enclosing loops, each with a bound that it stays below, from 0.
    pub(crate) counters: Vec<(String, i64)>,
    /// How many steps one run of this place may take.
    pub(crate) budget: i64,
    /// Nothing here may be meant to fail, as in a binding.
    pub(crate) careful: bool,
}

impl<'a> Scope<'a> {
    pub(crate) fn of_binding(plan: &'a Plan<'a>) -> Scope<'a> {
        let (readable, writable, counters) = Default::default();
        let (lsc, procedures) = (None, &[]);
        Scope {
            plan,
            lsc,
            readable,
            writable,
            procedures,
            rank: 0,
            counters,
            budget: 0,
            careful: true,
        }
    }

    pub(crate) fn risky(&self) -> bool {
        !self.careful && self.plan.risky()
    }

    pub(crate) fn expression(&self, ty: &Type, depth: u32) -> Expression {
        let (made, simplest) = if ty.is_array() {
            let variable = self.variable(ty).filter(|_| self.plan.rng.chance(75));
            (variable.unwrap_or_else(|| self.literal(ty, depth)), format!("{{}}: {ty}"))
        } else {
            (self.scalar(ty.element, depth), self.plan.values(ty.element).swap_remove(0))
        };
        Expression { text: cuts::or_else(&made.text, &simplest), ..made }
    }

    pub(crate) fn basic(&self, ty: Basic, depth: u32) -> Expression {
        self.expression(&ty.into(), depth)
    }

    /// A value to keep. Integers are often reduced, since ones that only grow soon overflow.
    pub(crate) fn stored(&self, ty: &Type, depth: u32) -> String {
        let (rng, value) = (self.plan.rng, self.expression(ty, depth));
        let modulus = match *ty == Basic::Int.into() {
            true if self.plan.temper.finite => 3,
            true if value.level > 1 && rng.chance(50) => rng.pick(&[7, 16, 101, 1000, 65_537, -9]),
            _ => return value.text,
        };
        value.with("mod", Expression::integer(modulus)).text
    }

    pub(crate) fn arguments(&self, types: &[Type]) -> Vec<String> {
        types.iter().map(|ty| self.stored(ty, self.plan.rng.pick(&[0, 0, 1, 2]))).collect()
    }

    pub(crate) fn variable(&self, ty: &Type) -> Option<Expression> {
        let matching = self.readable.iter().filter(|variable| variable.ty == *ty);
        Some(Expression::atom(&self.plan.rng.any(matching)?.name))
    }

    pub(crate) fn constant(&self, ty: Basic) -> Expression {
        match ty {
            Basic::Int if self.risky() => Expression::integer(self.plan.edge_integer()),
            Basic::Int => Expression::integer(self.plan.small_integer()),
            Basic::Component if self.plan.rng.chance(15) => Expression::atom("self"),
            _ => Expression::atom(self.plan.rng.pick(&self.plan.values(ty))),
        }
    }

    /// An integer from 0 up to, but not including, `size`.
    pub(crate) fn below(&self, size: i64, depth: u32) -> Expression {
        let rng = self.plan.rng;
        let fitting = self.counters.iter().filter(|(_, bound)| *bound <= size);
        match rng.any(fitting) {
            Some((counter, _)) if rng.chance(70) => Expression::atom(counter),
            _ if rng.chance(35) => Expression::integer(rng.between(0, size - 1)),
            _ => self.basic(Basic::Int, depth).with("mod", Expression::integer(size)),
        }
    }

    pub(crate) fn index(&self, index: Index, depth: u32) -> String {
        let rng = self.plan.rng;
        match index {
            Index::Range(size) if self.risky() => match rng.between(0, 2) {
                0 => self.basic(Basic::Int, depth).text,
                1 => self.below(size + 1, depth).text,
                _ => {
                    self.below(size, depth).with(rng.pick(&["+", "-"]), Expression::integer(1)).text
                }
            },
            Index::Range(size) => self.below(size, depth).text,
            Index::Basic(Basic::Int) if rng.chance(60) => self.below(5, depth).text,
            Index::Basic(ty) => self.basic(ty, depth).text,
        }
    }

    /// The indices of a write or of a literal's entry.
    pub(crate) fn pattern(&self, ty: &Type, depth: u32) -> String {
        let star_chance = if ty.indices.len() == 1 { 12 } else { 25 };
        let datum = |&index| match self.plan.rng.chance(star_chance) {
            true => "*".to_owned(),
            false => self.index(index, depth),
        };
        ty.indices.iter().map(datum).collect::<Vec<_>>().join(", ")
    }

    fn literal(&self, ty: &Type, depth: u32) -> Expression {
        let (rng, depth) = (self.plan.rng, depth.saturating_sub(1));
        let entry =
            |_| format!("({}, {})", self.pattern(ty, depth), self.basic(ty.element, depth).text);
        let entries = rng.several(0, self.plan.temper.literal_entries, entry);
        Expression::atom(format!("{{{}}}: {ty}", cuts::list(&entries, ", ", "")))
    }

    fn scalar(&self, ty: Basic, depth: u32) -> Expression {
        let inner = depth.checked_sub(1);
        self.plan.rng.weighted(&[
            (3, &|| Some(self.constant(ty))),
            (8, &|| self.variable(&ty.into())),
            (1, &|| self.clock_reading(ty)),
            (6, &|| self.cell(ty, inner?)),
            (1, &|| Some(Expression::atom(format!("({})", self.basic(ty, inner?).text)))),
            (24, &|| match ty {
                Basic::Int => Some(self.arithmetic(inner?)),
                Basic::Bool => Some(self.logic(inner?)),
                _ => None,
            }),
        ])
    }

    fn clock_reading(&self, ty: Basic) -> Option<Expression> {
        let (clock, _) = self.plan.rng.any(&self.lsc?.clocks)?;
        let value = Expression::atom(format!("value {clock}"));
        match ty {
            Basic::Bool => Some(Expression::atom(format!("active {clock}"))),
            Basic::Int if self.plan.temper.time_scale == 1 || self.risky() => Some(value),
            Basic::Int => Some(value.with("mod", Expression::integer(1009))),
            _ => None,
        }
    }

    fn cell(&self, element: Basic, depth: u32) -> Option<Expression> {
        let ty =
            self.plan.rng.any(self.plan.array_types.iter().filter(|ty| ty.element == element))?;
        let indices: Vec<_> = ty.indices.iter().map(|&index| self.index(index, depth)).collect();
        Some(Expression::atom(format!(
            "{}[{}]",
            self.expression(ty, depth).text,
            indices.join(", ")
        )))
    }

    fn arithmetic(&self, depth: u32) -> Expression {
        let (rng, left) = (self.plan.rng, self.basic(Basic::Int, depth));
        match rng.pick(&["+", "+", "+", "-", "-", "*", "div", "mod", "neg"]) {
            "neg" => left.negated(),
            operator @ ("div" | "mod") => left.with(operator, self.divisor(depth)),
            "*" if rng.chance(60) => left.with("*", Expression::integer(rng.between(-2, 9))),
            operator => left.with(operator, self.basic(Basic::Int, depth)),
        }
    }

    fn divisor(&self, depth: u32) -> Expression {
        let rng = self.plan.rng;
        match rng.between(0, 9) {
            _ if self.risky() => self.basic(Basic::Int, depth),
            0 => Expression::integer(self.plan.edge_integer()),
            1 | 2 => self.below(6, depth).with("+", Expression::integer(1)),
            3 => self.below(4, depth).with("-", Expression::integer(4)),
            _ => Expression::integer(rng.pick(&[1, 2, 2, 3, 4, 5, 7, 8, 10, 64, -1, -2, -3, -8])),
        }
    }

    fn logic(&self, depth: u32) -> Expression {
        let rng = self.plan.rng;
        let pair =
            |ty, operators| self.basic(ty, depth).with(rng.pick(operators), self.basic(ty, depth));
        match rng.between(0, 9) {
            0 => self.basic(Basic::Bool, depth).inverted(),
            1..=3 => pair(Basic::Bool, &["^", "|"]),
            4 | 5 => pair(self.plan.any_basic(), &COMPARISONS[..2]),
            6 if rng.chance(40) => {
                let edge = Expression::integer(self.plan.edge_integer());
                self.basic(Basic::Int, depth).with(rng.pick(&COMPARISONS), edge)
            }
            _ => pair(Basic::Int, &COMPARISONS),
        }
    }
}
