//! Expectations, checked against a specification: one that could never match must not pass for
//! something that did not happen.

use std::collections::HashMap;

use laris_interpreter::{Interpreter, Vocabulary};
use laris_model::{Binding, DataType, Specification, VariableType};
use laris_syntax::{nearest, quoted};

use crate::array::Shape;
use crate::line::{ANY, ANY_ARGUMENTS, Kind, Line};
use crate::scenario::{Mode, Written};
use crate::senders;

const PANIC_CAUSES: [&str; 9] =
    ["overflow", "division", "index", "delay", "self", "unexpected", "steps", "depth", "array"];
const HALT_CAUSES: [&str; 2] = ["queue", "panic"];
/// An active clock, whatever it reads.
const ACTIVE: &str = "active";

pub(crate) struct Expectation<'a> {
    pub(crate) written: &'a Written,
    /// None for `nothing`.
    pub(crate) pattern: Option<Pattern>,
}

impl Expectation<'_> {
    /// Whether it asks that a line does not come out, and so would be met if nothing ran.
    pub(crate) fn is_of_absence(&self) -> bool {
        let is_unwanted =
            |pattern: &Pattern| self.written.mode != Mode::Is && pattern.kind != Kind::Variable;
        self.pattern.as_ref().is_none_or(is_unwanted)
    }
}

/// A [`Line`] with each part spelt as an executable would print it, or [`ANY`].
pub(crate) struct Pattern {
    time: String,
    pub(crate) kind: Kind,
    pub(crate) parts: Vec<String>,
    /// For the parts that can be printed in other ways too, by position.
    shapes: HashMap<usize, Shape>,
}

impl Pattern {
    pub(crate) fn matches(&self, text: &str) -> bool {
        let fits = |own: &str, found: &str| own == ANY || own == found;
        Line::split(text).is_some_and(|line| {
            line.kind == self.kind
                && fits(&self.time, line.time)
                && self.parts.iter().zip(line.parts).enumerate().all(|(at, (own, found))| {
                    fits(own, found)
                        || (own == ACTIVE && found.starts_with("active "))
                        || self.shapes.get(&at).is_some_and(|its| its.have_same_cells(own, found))
                })
        })
    }
}

pub(crate) struct Checker<'a> {
    pub(crate) specification: &'a Specification,
    pub(crate) interpreter: &'a Interpreter<'a>,
    pub(crate) vocabulary: Vocabulary<'a>,
}

impl Checker<'_> {
    pub(crate) fn check<'w>(&self, written: &'w Written) -> Result<Expectation<'w>, String> {
        if written.mode == Mode::Is && written.text == "nothing" {
            return Ok(Expectation { written, pattern: None });
        }
        let Line { time, kind, parts } = Line::split(&written.text).ok_or_else(|| {
            format!(
                "cannot expect {}; write a telegram as in `Inf |> inf ! Lamp(S1, _)`, a variable as \
                 in `S1.Lit = true`, `S1: panic index`, `busy`, `halt queue` or `nothing`",
                quoted(&written.text)
            )
        })?;
        let parts = parts.into_iter().map(str::to_owned).collect();
        let time = if time == ANY { ANY.to_owned() } else { natural("time", time)? };
        let mut pattern = Pattern { time, kind, parts, shapes: HashMap::new() };
        let parts = &pattern.parts;
        match kind {
            Kind::Telegram => {
                self.telegram(&mut pattern)?;
                if written.mode != Mode::Is
                    && !senders::can_send(self.specification, &pattern.parts)
                {
                    return Err(
                        "no statement sends such a telegram; see to its sender, receiver and port"
                            .into(),
                    );
                }
            }
            Kind::Variable if written.mode == Mode::IsNot && pattern.time != ANY => {
                return Err("a variable is looked at where this stands; leave the time out".into());
            }
            Kind::Variable if written.mode == Mode::Never => {
                return Err(
                    "a variable is looked at in one place only; write `% expect not:`".into()
                );
            }
            Kind::Variable => self.variable(&mut pattern)?,
            Kind::Panic => {
                self.binding(&parts[0])?;
                find("cause of a panic", &parts[1], PANIC_CAUSES.map(|cause| (cause, ())))?;
            }
            Kind::Halt => {
                find("cause of a halt", &parts[0], HALT_CAUSES.map(|cause| (cause, ())))?;
            }
            Kind::Busy => {}
        }
        Ok(Expectation { written, pattern: Some(pattern) })
    }

    fn binding(&self, name: &str) -> Result<Option<&Binding>, String> {
        let components = &self.specification.components;
        let bound = self.specification.bindings().map(|(id, its)| (&*components[id].name, its));
        find("bound component", name, bound)
    }

    fn telegram(&self, pattern: &mut Pattern) -> Result<(), String> {
        let Specification { components, ports, telegrams, .. } = self.specification;
        let [sender, receiver, port, name, arguments @ ..] = pattern.parts.as_slice() else {
            unreachable!("a telegram's line has these parts")
        };
        self.binding(sender)?;
        let receivers = components.values().map(|each| (&*each.name, each.binding.is_some()));
        if find("component", receiver, receivers)? == Some(true) {
            return Err(format!(
                "{} is bound, and only telegrams for `Log`, `Inf` and external components come out",
                quoted(receiver)
            ));
        }
        find("port", port, ports.values().map(|port| (port.as_str(), ())))?;
        let signatures = telegrams.values().map(|each| (&*each.name.text, &each.signature));
        let signature = find("external telegram", name, signatures)?;
        if arguments == [ANY_ARGUMENTS] {
            pattern.parts.pop();
            return Ok(());
        }
        let signature = signature.ok_or("write `_(...)` for any telegram")?;
        if signature.len() != arguments.len() {
            let types = signature.iter().map(|&ty| self.specification.type_text(ty));
            let types = Vec::from_iter(types).join(", ");
            return Err(format!(
                "the telegram is `{name}({types})`; `{name}(...)` allows any arguments"
            ));
        }
        let mut positions = (pattern.parts.len() - arguments.len()..).zip(signature);
        positions.try_for_each(|(position, &ty)| self.value(pattern, position, ty))
    }

    fn variable(&self, pattern: &mut Pattern) -> Result<(), String> {
        let [component, name, value] = pattern.parts.as_slice() else {
            unreachable!("a variable's line has these parts")
        };
        let unnamed = "name the component, the variable and its value";
        let lsc = &self.specification.lscs[self.binding(component)?.ok_or(unnamed)?.lsc];
        let variables = lsc.variables.values().map(|each| (&*each.name.text, each.ty));
        let ty = find(&format!("variable of {}", quoted(component)), name, variables)?;
        let words = Vec::from_iter(value.split_whitespace());
        pattern.parts[2] = match (ty.ok_or(unnamed)?, words.as_slice()) {
            (_, [ANY]) => return Err(unnamed.to_owned()),
            (VariableType::Data(ty), _) => return self.value(pattern, 2, ty),
            (_, ["inactive" | ACTIVE]) => return Ok(()),
            (_, [ACTIVE, ANY]) => ACTIVE.to_owned(),
            (_, [ACTIVE, ticks]) => format!("{ACTIVE} {}", natural("number of ticks", ticks)?),
            _ => {
                let forms = "`inactive`, `active` or `active 4`";
                return Err(format!("a clock is {forms}, not {}", quoted(value)));
            }
        };
        Ok(())
    }

    /// Spells one part of a pattern as it would be printed.
    fn value(&self, pattern: &mut Pattern, position: usize, ty: DataType) -> Result<(), String> {
        let text = &mut pattern.parts[position];
        if text == ANY {
            return Ok(());
        }
        let value = self.vocabulary.literal(text, ty)?;
        *text = self.interpreter.value_text(ty, &value).to_string();
        if let DataType::Array(id) = ty {
            let shape = Shape::of(self.specification, &self.specification.array_types[id]);
            pattern.shapes.extend(shape.map(|shape| (position, shape)));
        }
        Ok(())
    }
}

fn natural(what: &str, text: &str) -> Result<String, String> {
    let number = text.parse::<i64>().ok().filter(|&number| number >= 0);
    Ok(number.ok_or_else(|| format!("{} is no {what}", quoted(text)))?.to_string())
}

/// What a name stands for, or none for [`ANY`].
fn find<'n, T>(
    what: &str,
    name: &str,
    known: impl IntoIterator<Item = (&'n str, T)>,
) -> Result<Option<T>, String> {
    if name == ANY {
        return Ok(None);
    }
    let mut others = Vec::new();
    for (other, meaning) in known {
        if other == name {
            return Ok(Some(meaning));
        }
        others.push(other);
    }
    let hint = nearest(name, others).map(|meant| format!("; did you mean {}?", quoted(meant)));
    Err(format!("{} is no {what}{}", quoted(name), hint.unwrap_or_default()))
}
