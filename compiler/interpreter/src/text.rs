//! Values, variables and telegrams as the lines out write them. An array can be far larger in print
//! than in memory, so nothing here builds a string.

use std::fmt::{self, Display, Formatter, from_fn};

use laris_model::{ArrayTypeId, ComponentId, DataType, VariableId, VariableType};

use crate::{Array, Heading, Interpreter, Telegram, Value, Variable};

impl Interpreter<'_> {
    /// A value as a literal with no type, such as `-3` or `{(1, A1)}`.
    pub fn value_text(&self, ty: DataType, value: &Value) -> impl Display {
        from_fn(move |out| match ty {
            DataType::Basic(ty) => {
                out.write_str(&self.specification.value_text(ty, value.scalar()))
            }
            DataType::Array(id) => self.write_array(out, id, value.array()),
        })
    }

    /// What `show` prints after the `=`, such as `true` or `active 4`.
    pub fn variable_text(
        &self,
        component: ComponentId,
        id: VariableId,
        variable: &Variable,
    ) -> impl Display {
        from_fn(move |out| match (self.lsc(component).variables[id].ty, variable) {
            (VariableType::Data(ty), Variable::Data(value)) => self.value_text(ty, value).fmt(out),
            (_, Variable::Clock(clock)) => match clock.reading() {
                Some(ticks) => write!(out, "active {ticks}"),
                None => out.write_str("inactive"),
            },
            (VariableType::Clock(_), Variable::Data(_)) => unreachable!("a clock holds no data"),
        })
    }

    /// A telegram as a statement sends it: `T1 |> a ! X04(false)`, or `! TSU()`. That of an external
    /// telegram for a bound component is also its input line.
    pub fn send_text(&self, telegram: &Telegram) -> impl Display {
        from_fn(move |out| {
            if let Heading::External(port, _) = telegram.heading {
                let receiver = self.name(telegram.receiver);
                write!(out, "{receiver} |> {} ", self.specification.ports[port])?;
            }
            write!(out, "! {}", self.content_text(telegram))
        })
    }

    /// A telegram as the trace shows it: `T1: takes a ? X04(false)`.
    pub fn take_text(&self, telegram: &Telegram) -> impl Display {
        from_fn(move |out| {
            write!(out, "{}: takes ", self.name(telegram.receiver))?;
            if let Heading::External(port, name) = telegram.heading {
                write!(out, "{} ", self.specification.ports[port])?;
                if self.flow_for(telegram).is_err() {
                    let name = &self.specification.telegrams[name].name.text;
                    return write!(out, "? {name} (no flow)");
                }
            }
            write!(out, "? {}", self.content_text(telegram))
        })
    }

    /// A telegram's name and arguments: `X04(false)`.
    pub fn content_text(&self, telegram: &Telegram) -> impl Display {
        from_fn(move |out| {
            let (name, signature) = match telegram.heading {
                Heading::External(_, id) => {
                    let declared = &self.specification.telegrams[id];
                    (&declared.name, declared.signature.clone())
                }
                Heading::Internal(id) => {
                    let flow = &self.lsc(telegram.receiver).flows[id];
                    (&flow.name, flow.body.signature().collect())
                }
            };
            write!(out, "{}(", name.text)?;
            let mut separator = "";
            for (ty, argument) in signature.into_iter().zip(&telegram.arguments) {
                write!(out, "{separator}{}", self.value_text(ty, argument))?;
                separator = ", ";
            }
            out.write_str(")")
        })
    }

    /// A variable, a `sign` and what it holds: `T1.TSU = true`.
    pub(crate) fn equation_text(
        &self,
        component: ComponentId,
        id: VariableId,
        sign: &str,
        variable: &Variable,
    ) -> impl Display {
        let name = &self.lsc(component).variables[id].name.text;
        let value = self.variable_text(component, id, variable);
        from_fn(move |out| write!(out, "{}.{name} {sign} {value}", self.name(component)))
    }

    pub(crate) fn name(&self, component: ComponentId) -> &str {
        &self.specification.components[component].name
    }

    fn write_array(&self, out: &mut Formatter, id: ArrayTypeId, array: &Array) -> fmt::Result {
        let (specification, ty) = (self.specification, &self.specification.array_types[id]);
        out.write_str("{")?;
        let mut opening = "(";
        array.visit(&self.shapes[id], &mut |indices, value| {
            out.write_str(std::mem::replace(&mut opening, ", ("))?;
            for (index, ty) in indices.iter().zip(&ty.indices) {
                match index {
                    Some(at) => {
                        write!(out, "{}, ", specification.value_text(ty.basic_type(), *at))?
                    }
                    None => out.write_str("*, ")?,
                }
            }
            write!(out, "{})", specification.value_text(ty.element, value))
        })?;
        out.write_str("}")
    }
}
