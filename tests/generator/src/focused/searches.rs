//! Loops that test the cells of arrays at their counter, in and just out of the shape that is vectorised.

use crate::cuts;
use crate::expressions::Scope;
use crate::focus::Focus;
use crate::loops::COUNTERS;
use crate::plan::Plan;
use crate::statements::{block, sequence};
use crate::types::{Basic, Index, Type, Variable};

impl Plan<'_> {
    /// One of few values, so that cells are often equal. They differ in low bits and in high ones.
    fn common_value(&self, ty: Basic) -> String {
        if ty == Basic::Int {
            return self.rng.between(-2, 4).to_string();
        }
        let values = self.values(ty);
        let position = self.rng.pick(&[0, 1, 1, 128, 129, 256]);
        values[position.min(values.len() - 1)].clone()
    }

    /// A constant array in which few cells differ from the rest, or many. Often the last one does.
    pub(crate) fn scattered(&self, ty: &Type) -> String {
        let rng = self.rng;
        let index = |index: &Index| match *index {
            Index::Range(size) if rng.chance(15) => format!("{}, ", size - 1),
            Index::Range(size) => format!("{}, ", rng.between(0, size - 1)),
            Index::Basic(ty) => format!("{}, ", self.common_value(ty)),
        };
        let mut entries = rng.several(1, rng.pick(&[3, 8, 24]), |_| {
            let indices: String = ty.indices.iter().map(index).collect();
            format!("({indices}{})", self.common_value(ty.element))
        });
        if rng.chance(35) {
            let stars = "*, ".repeat(ty.indices.len());
            entries.push(format!("({stars}{})", self.common_value(ty.element)));
        }
        format!("{{{}}}: {ty}", cuts::list(&entries, ", ", ""))
    }
}

/// A search while it is written.
struct Search<'a> {
    /// The scope inside its loop.
    scope: Scope<'a>,
    counter: &'static str,
    /// What chooses the row of an array with two indices.
    row: String,
    /// The arrays that its test may read.
    arrays: Vec<Variable>,
}

impl Scope<'_> {
    pub(crate) fn fill_arrays(&self) -> Vec<String> {
        let arrays = self.writable.iter().filter(|one| one.ty.is_array());
        arrays.map(|one| format!("{} := {}", one.name, self.plan.scattered(&one.ty))).collect()
    }

    /// None in a case of another focus, which lacks the variables `V0: Int` and `V1: Bool`, and the
    /// locals `v0: Int`, `v1: Bool` and `v2: Int`.
    pub(super) fn search_statement(&self) -> Option<String> {
        let rng = self.plan.rng;
        (self.plan.temper.focus == Some(Focus::Searches)).then(|| {
            rng.weighted(&[
                (14, &|| self.search()),
                (5, &|| self.sum()),
                (3, &|| Some(self.repeated_arithmetic())),
                (4, &|| self.call()),
            ])
        })
    }

    fn search(&self) -> Option<String> {
        let (rng, rounds) = (self.plan.rng, self.plan.temper.rounds);
        let is_row = |one: &&Variable| one.ty.indices.last() == Some(&Index::Range(rounds));
        let rows = || self.readable.iter().filter(is_row).cloned();
        let first = rng.any(rows())?;
        let arrays = vec![first.clone(), if rng.chance(50) { first } else { rng.any(rows())? }];
        let counter = *COUNTERS[..2].get(self.counters.len())?;
        let mut scope = Scope { budget: 0, ..self.clone() };
        scope.counters.push((counter.to_owned(), rounds));
        // What a round sends goes to the last ranks, so that it is not multiplied again.
        scope.rank = scope.rank.max(self.plan.externals.len());
        let search = Search { scope, counter, row: COUNTERS[2].to_owned(), arrays };

        let mut statements = rng.several(0, 2, |_| search.change_before(self));
        if search.arrays.iter().any(|one| one.ty.indices.len() > 1) {
            let rows = if !self.careful && rng.chance(40) { 4 } else { 3 };
            statements.push(format!("{} := {}", search.row, self.varying(rows)));
        }
        statements.push(format!("{counter} := {}", search.start()));
        let step = format!("{counter} := {counter} + {}", if rng.chance(4) { 2 } else { 1 });
        let round = format!("{};\n{step}", block(&search.choice()));
        // Only a bound that is worked out before the loop lets it be vectorised.
        let (operator, mut end) = search.bound();
        if end.contains(' ') && rng.chance(85) {
            statements.push(format!("v2 := {end}"));
            end = "v2".to_owned();
        }
        let condition = search.condition(format!("{counter} {operator} {end}"));
        statements.push(format!("while {condition} do {}", block(&round)));
        statements.push(format!("Log |> log ! Ended({counter}, v0, V0)"));
        if rng.chance(25) {
            statements.push(self.print(&search.arrays[0].ty, &search.arrays[0].name));
        }
        Some(block(&sequence(&statements)))
    }
}

impl Search<'_> {
    fn start(&self) -> String {
        let (rng, rounds) = (self.scope.plan.rng, self.scope.plan.temper.rounds);
        match rng.between(0, 11) {
            0 => rng.between(1, 9).to_string(),
            1 | 2 => self.scope.varying(rounds + 2),
            3 if !self.scope.careful => format!("{} - 1", self.scope.varying(9)),
            _ => "0".to_owned(),
        }
    }

    /// The operator and the right side of the comparison that ends the loop.
    fn bound(&self) -> (&'static str, String) {
        let scope = &self.scope;
        let (rng, rounds) = (scope.plan.rng, scope.plan.temper.rounds);
        let beyond = if !scope.careful && rng.chance(15) { rng.between(1, 3) } else { 0 };
        let (operator, end) = rng.pick(&[("<", rounds), ("<", rounds), ("<=", rounds - 1)]);
        let end = match rng.between(0, 9) {
            0..=2 => format!("{} - {}", end + beyond, scope.varying(rng.pick(&[4, rounds]))),
            3 => format!("{} - Count", end + beyond),
            4 => (end - rng.between(1, 3)).to_string(),
            _ => (end + beyond).to_string(),
        };
        (operator, end)
    }

    fn condition(&self, bound: String) -> String {
        let Search { scope, counter, .. } = self;
        let (rng, rounds) = (scope.plan.rng, scope.plan.temper.rounds);
        let other = match rng.between(0, 15) {
            0 | 1 => "~v1".to_owned(),
            2 => format!("v0 /= {}", rng.between(1, 4)),
            3 => format!("V0 mod 5 /= {}", rng.between(1, 4)),
            4 | 5 => format!("{counter} /= {}", rng.between(1, rounds - 1)),
            _ => return bound,
        };
        if rng.chance(50) { format!("{bound} ^ ({other})") } else { format!("({other}) ^ {bound}") }
    }

    fn choice(&self) -> String {
        let rng = self.scope.plan.rng;
        let test = self.test(rng.pick(&[0, 0, 1, 1, 2]));
        let arm = || {
            let mut statements = rng.several(1, 2, |_| self.action());
            // In a loop that sends, variables stay in memory and the test has to load them.
            if rng.chance(65) {
                statements.push(self.scope.print(&Basic::Int.into(), self.counter));
            }
            block(&sequence(&statements))
        };
        match rng.between(0, 11) {
            0 => format!("if {test} then {} else {}", arm(), arm()),
            1..=3 => format!("if {test} then skip else {}", arm()),
            _ => format!("if {test} then {}", arm()),
        }
    }

    fn cell(&self, array: &Variable, position: &str) -> String {
        let rng = self.scope.plan.rng;
        let row = match array.ty.indices.len() {
            1 => String::new(),
            _ if rng.chance(70) => format!("{}, ", self.row),
            _ if rng.chance(85) => format!("{}, ", rng.between(0, 2)),
            _ => format!("{} mod 3, ", self.counter),
        };
        format!("{}[{row}{position}]", array.name)
    }

    fn test(&self, depth: u32) -> String {
        let (scope, rng) = (&self.scope, self.scope.plan.rng);
        if let Some(depth) = depth.checked_sub(1) {
            let mut sides = [self.test(depth), self.test(depth)];
            sides[0] = match rng.between(0, 9) {
                0 | 3 | 4 => format!("{} mod 3 /= 1", self.counter),
                1 => scope.basic(Basic::Bool, 0).text,
                2 => "~V1".to_owned(),
                _ => sides[0].clone(),
            };
            rng.shuffle(&mut sides);
            let operator = rng.pick(&["^", "^", "^", "|", "|", "==", "/="]);
            let negation = if rng.chance(15) { "~" } else { "" };
            return format!("{negation}(({}) {operator} ({}))", sides[0], sides[1]);
        }
        let array = rng.pick(&self.arrays);
        let (cell, element) = (self.cell(&array, self.counter), array.ty.element);
        let alike = self.arrays.iter().filter(|one| one.ty.element == element);
        let other = rng.weighted(&[
            (5, &|| Some(scope.plan.common_value(element))),
            (1, &|| Some(scope.variable(&element.into())?.text)),
            (4, &|| Some(self.tested_variable(element)?.to_owned())),
            (2, &|| Some(self.cell(rng.any(alike.clone())?, self.counter))),
        ]);
        match element {
            Basic::Bool if rng.chance(50) => format!("{}{cell}", rng.pick(&["", "", "~"])),
            _ => format!("{cell} {} {other}", rng.pick(&["==", "/="])),
        }
    }

    /// A write to a tested array, or to another of its type, which may be the same under another name.
    fn write(&self, position: &str) -> Option<String> {
        let (plan, tested) = (self.scope.plan, self.scope.plan.rng.pick(&self.arrays));
        let alike = || self.scope.writable.iter().filter(|one| one.ty == tested.ty);
        let same = alike().find(|one| one.name == tested.name).filter(|_| plan.rng.chance(65));
        let array = same.or_else(|| plan.rng.any(alike()))?;
        Some(match (array.ty.element, position) {
            (_, "") => format!("{} := {}", array.name, plan.scattered(&array.ty)),
            (Basic::Bool, _) if position != "*" && plan.rng.chance(60) => {
                format!("{0} := ~{0}", self.cell(array, position))
            }
            (element, _) => {
                format!("{} := {}", self.cell(array, position), plan.common_value(element))
            }
        })
    }

    /// Keeps the arrays and the variables from being the same in every run.
    fn change_before(&self, outer: &Scope) -> String {
        let (rng, rounds) = (outer.plan.rng, outer.plan.temper.rounds);
        let (scope, arrays) = (outer.clone(), self.arrays.clone());
        let before = Search { scope, counter: self.counter, row: outer.varying(3), arrays };
        rng.weighted(&[
            (6, &|| before.write(&outer.varying(rounds))),
            (2, &|| Some(outer.sometimes(&before.write("")?))),
            (2, &|| Some(before.change_of_variable())),
        ])
    }

    /// The variable that tests compare cells of this type with, and that arms change.
    fn tested_variable(&self, element: Basic) -> Option<&str> {
        Some(&self.scope.writable.iter().find(|one| one.ty == element.into())?.name)
    }

    fn change_of_variable(&self) -> String {
        let (scope, rng) = (&self.scope, self.scope.plan.rng);
        let element = rng.pick(&self.arrays).ty.element;
        match self.tested_variable(element) {
            Some(name) if element != Basic::Bool => {
                format!("{name} := {}", scope.plan.common_value(element))
            }
            _ => format!("{0} := ~{0}", rng.pick(&["V1", "V1", "v1"])),
        }
    }

    fn action(&self) -> String {
        let Search { scope, counter, .. } = self;
        let (rng, rounds) = (scope.plan.rng, scope.plan.temper.rounds);
        let ahead = || format!("({counter} + {}) mod {rounds}", rng.between(1, 9));
        rng.weighted(&[
            (6, &|| Some(format!("V0 := (V0 mod 1009) * 3 + {counter}"))),
            (5, &|| Some(format!("{0} := {0} + 1", rng.pick(&["v0", "V0"])))),
            (4, &|| Some(format!("v0 := {counter}"))),
            (3, &|| Some("v1 := true".to_owned())),
            (8, &|| self.write(counter)),
            (8, &|| self.write(&ahead())),
            (1, &|| self.write("*")),
            (3, &|| self.write("")),
            (9, &|| Some(self.change_of_variable())),
            (1, &|| Some(format!("{0} := ({0} + 1) mod 3", self.row))),
            (1, &|| Some(format!("{counter} := {counter} + {}", rng.pick(&[1, rounds])))),
            (2, &|| scope.failure()),
            (2, &|| scope.any_send(None)),
            (2, &|| Scope { budget: 1, ..scope.clone() }.call()),
        ])
    }
}
