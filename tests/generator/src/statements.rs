//! Statements: assignments, sends, clocks, calls and branches.

use crate::cuts;
use crate::expressions::{Expression, Procedure, Scope};
use crate::plan::{External, Signature, TWIN_PORTS};
use crate::types::{Basic, Index, Type};

impl Scope<'_> {
    /// From one to `most` statements, nested at most `depth` deep.
    pub(crate) fn sequence(&self, most: usize, depth: u32) -> String {
        sequence(&self.plan.rng.several(1, most, |_| self.statement(depth)))
    }

    /// Prints a value. The telegram's name comes from the type, so it has one signature.
    pub(crate) fn print(&self, ty: &Type, value: &str) -> String {
        format!("Log |> log ! Is{}({value})", ty.as_word())
    }

    /// A statement with no other inside it.
    pub(crate) fn simple_statement(&self) -> String {
        let rng = self.plan.rng;
        rng.weighted(&[
            (24, &|| self.assignment()),
            (22, &|| self.entry_assignment()),
            (16, &|| {
                let ty = self.plan.any_type();
                Some(self.print(&ty, &self.expression(&ty, 2).text))
            }),
            (10, &|| self.send()),
            (5, &|| Some(format!("! {}", self.internal_telegram()?))),
            (10, &|| self.clock_statement()),
            (12, &|| self.call()),
            (1, &|| Some("skip".to_owned())),
        ])
    }

    pub(crate) fn statement(&self, depth: u32) -> String {
        let (inner, full) = (depth.checked_sub(1), i64::from(!self.plan.temper.finite));
        self.plan.rng.weighted(&[
            (50, &|| Some(self.simple_statement())),
            (12, &|| Some(self.conditional(inner?))),
            (4, &|| self.case(inner?)),
            (4 + 8 * full, &|| self.repetition(inner?)),
            (10 * full, &|| self.guarded(inner?)),
            (3, &|| self.overwrite_and_read()),
            (4, &|| self.send_to_anyone()),
            (6 * full, &|| self.read_around_a_list()),
            (1, &|| Some(block(&self.sequence(2, inner?)))),
        ])
    }

    /// One statement that no `else` or `;` after it can be mistaken for a part of.
    pub(crate) fn branch(&self, depth: u32) -> String {
        if self.plan.rng.chance(45) {
            cuts::or_else(&self.simple_statement(), "skip")
        } else {
            block(&self.sequence(self.plan.size(2, 3), depth))
        }
    }

    fn assignment(&self) -> Option<String> {
        let target = self.plan.rng.any(&self.writable)?;
        Some(format!(
            "{} := {}",
            target.name,
            self.stored(&target.ty, self.plan.rng.pick(&[1, 2, 2, 3]))
        ))
    }

    fn entry_assignment(&self) -> Option<String> {
        let target =
            self.plan.rng.any(self.writable.iter().filter(|target| target.ty.is_array()))?;
        let value = self.stored(&target.ty.element.into(), 2);
        Some(format!("{}[{}] := {value}", target.name, self.pattern(&target.ty, 1)))
    }

    /// Reads a cell after something that may or may not have changed it since it was written.
    fn overwrite_and_read(&self) -> Option<String> {
        let rng = self.plan.rng;
        let target = rng.any(&self.writable)?;
        let element = target.ty.element.into();
        let place = |indices: String| match target.ty.is_array() {
            true => format!("{}[{indices}]", target.name),
            false => target.name.clone(),
        };
        let indices: Vec<_> = target.ty.indices.iter().map(|&index| self.index(index, 0)).collect();
        let cell = place(indices.join(", "));
        let other =
            format!("{} := {}", place(self.pattern(&target.ty, 0)), self.stored(&element, 1));
        let between = self.call().filter(|_| rng.chance(50)).unwrap_or(other);
        let write = format!("{cell} := {}", self.stored(&element, 1));
        Some(block(&sequence(&[write, between, self.print(&element, &cell)])))
    }

    /// Prints a cell of a list that cannot be written, from a little before it to a little after.
    fn read_around_a_list(&self) -> Option<String> {
        let parameters = self.lsc?.parameters.iter();
        let list = self
            .plan
            .rng
            .any(parameters.filter(|one| one.ty.indices == [Index::Basic(Basic::Int)]))?;
        let index = self.below(9, 1).with("-", Expression::integer(2));
        Some(self.print(&list.ty.element.into(), &format!("{}[{}]", list.name, index.text)))
    }

    pub(crate) fn may_send(&self, signature: &Signature) -> bool {
        signature.rank > self.rank || (self.plan.temper.cyclic && self.plan.rng.chance(12))
    }

    fn telegram(&self, signature: &Signature) -> String {
        format!("{}({})", signature.name, self.arguments(&signature.types).join(", "))
    }

    fn internal_telegram(&self) -> Option<String> {
        let internals = self.lsc?.internals.iter().filter(|internal| self.may_send(internal));
        Some(self.telegram(self.plan.rng.any(internals)?))
    }

    pub(crate) fn external(&self) -> Option<&External> {
        self.plan.rng.any(self.plan.externals.iter().filter(|one| self.may_send(&one.signature)))
    }

    /// A port on which a telegram is likely to have a flow.
    pub(crate) fn port(&self, external: &External) -> String {
        let (rng, [first, second]) = (self.plan.rng, TWIN_PORTS);
        match rng.between(0, 2) {
            _ if self.risky() => self.basic(Basic::Port, 1).text,
            0 if external.ports == TWIN_PORTS => "Way".to_owned(),
            1 if external.ports == TWIN_PORTS => {
                let condition = self.basic(Basic::Bool, 1).text;
                format!("{{(true, {first}), (*, {second})}}: Port[Bool][{condition}]")
            }
            _ => rng.pick(&external.ports).to_owned(),
        }
    }

    fn send(&self) -> Option<String> {
        let (plan, external) = (self.plan, self.external()?);
        let strangers = plan
            .bound
            .iter()
            .filter(|name| self.lsc.is_some_and(|lsc| !lsc.instances.contains(name)));
        let (receiver, port) = match plan.rng.between(0, 9) {
            _ if self.risky() => (self.basic(Basic::Component, 1).text, self.port(external)),
            0 => {
                let outside = plan.rng.any(&plan.outsiders).map_or("Inf", String::as_str);
                (outside.to_owned(), self.basic(Basic::Port, 1).text)
            }
            1..=3 => (plan.rng.any(strangers)?.clone(), self.port(external)),
            _ => ("Next".to_owned(), self.port(external)),
        };
        Some(format!("{receiver} |> {port} ! {}", self.telegram(&external.signature)))
    }

    fn send_to_anyone(&self) -> Option<String> {
        let (external, receiver) = (self.external()?, self.basic(Basic::Component, 2).text);
        let (port, telegram) = (self.port(external), self.telegram(&external.signature));
        Some(format!("if {receiver} /= self then {receiver} |> {port} ! {telegram}"))
    }

    fn clock_statement(&self) -> Option<String> {
        let (clock, kind) = self.plan.rng.any(&self.lsc?.clocks)?;
        Some(match *kind {
            _ if self.plan.rng.chance(20) => format!("stop {clock}"),
            "Timer" => format!("start {clock}"),
            "Timeout" => {
                format!(">># {clock} {} ! {}", self.delay(false), self.internal_telegram()?)
            }
            _ => format!("@ {clock} {} ! {}", self.delay(true), self.internal_telegram()?),
        })
    }

    fn delay(&self, periodic: bool) -> String {
        let (rng, scale) = (self.plan.rng, self.plan.temper.time_scale);
        let from = |least, spread| self.below(spread, 1).with("+", Expression::integer(least)).text;
        let may_be_short = !periodic || scale == 1;
        match rng.between(0, 11) {
            _ if may_be_short && self.risky() => from(0, 3),
            _ if self.plan.temper.finite => from(1, 2),
            0 if may_be_short => rng.pick(&[i64::MAX, i64::MAX - 1, 1 << 32, 256]).to_string(),
            0 => (i64::MAX - rng.between(0, 2)).to_string(),
            1..=4 if may_be_short => rng.between(1, 6).to_string(),
            5 | 6 if may_be_short => from(1, 5),
            // Here a clock passes from the lowest level of the runtime's wheel to the next.
            2..=5 | 9 if scale <= 64 => rng.pick(&[63, 64, 64, 65]).max(scale).to_string(),
            7 => rng.between(scale, 4 * scale).to_string(),
            8 => from(scale, 2 * scale),
            _ => (scale * rng.between(1, 4) + rng.between(-1, 1)).max(scale).to_string(),
        }
    }

    pub(crate) fn callable(&self) -> impl Iterator<Item = &Procedure> {
        self.procedures.iter().filter(|procedure| {
            procedure.signature.rank >= self.rank && procedure.steps <= self.budget
        })
    }

    pub(crate) fn call(&self) -> Option<String> {
        let rng = self.plan.rng;
        let procedure = rng.any(self.callable())?;
        let mut arguments = self.arguments(&procedure.signature.types);
        if procedure.recursive && !(self.plan.temper.few_steps && rng.chance(30)) {
            arguments[0] = self.below(4, 1).text;
        }
        Some(format!("{}({})", procedure.signature.name, arguments.join(", ")))
    }

    fn conditional(&self, depth: u32) -> String {
        let rng = self.plan.rng;
        let test = || format!("if {} then", self.basic(Basic::Bool, rng.pick(&[1, 2, 2, 3])).text);
        if rng.chance(8) {
            let reach = sequence(&rng.several(2, 3, |_| self.simple_statement()));
            return format!("{} {reach} else {}", test(), self.branch(depth));
        }
        let arms = rng.several(1, rng.pick(&[1, 1, 1, 3]), |_| {
            format!("{} {}", cuts::optional(&test()), self.branch(depth))
        });
        let otherwise = rng.chance(50).then(|| format!(" else {}", self.branch(depth)));
        cuts::list(&arms, " else ", "skip") + &cuts::optional(&otherwise.unwrap_or_default())
    }

    fn case(&self, depth: u32) -> Option<String> {
        let rng = self.plan.rng;
        let subject = rng.any(self.readable.iter().filter(|variable| !variable.ty.is_array()))?;
        let ty = subject.ty.element;
        let clause = |_| {
            let label = match rng.between(0, 9) {
                0 | 1 => self.basic(ty, 1).bracketed(),
                2..=8 if ty == Basic::Int => rng.between(-1, 7).to_string(),
                _ => self.constant(ty).bracketed(),
            };
            format!("{label}: {}", self.sequence(2, depth.min(1)))
        };
        let clauses = rng.several(1, rng.pick(&[2, 3, 3, 8]).min(self.plan.most(2, 8)), clause);
        let (clauses, otherwise) = (cuts::list(&clauses, "\n", ""), self.sequence(2, depth));
        Some(format!("case {} in {{\n{clauses}\notherwise: {otherwise}\n}}", subject.name))
    }
}

pub(crate) fn sequence(statements: &[String]) -> String {
    cuts::list(statements, ";\n    ", "skip")
}

pub(crate) fn block(sequence: &str) -> String {
    format!("{{\n{sequence}\n}}")
}
