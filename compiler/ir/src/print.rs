//! The text form of the IR, for `--emit ir`.

use std::fmt::Write;

use laris_model::{DataType, Lsc, Specification, VariableId};
use laris_syntax::{Sources, Span};

use crate::{
    BranchKind, ConstantArray, Edge, Exit, Failure, Function, Group, Instruction, Operation, Place,
    Program, Role, Route, Source, Value,
};

/// A constant array shows this many entries, so that the text grows in step with the source.
const MAX_ENTRIES_SHOWN: usize = 16;

impl Program {
    /// The program as text.
    pub fn text(&self, specification: &Specification, sources: &Sources) -> String {
        let mut text = String::new();
        for group in &self.groups {
            let lsc = &specification.lscs[group.lsc];
            let members =
                list(&group.members, |&member| specification.components[member].name.clone());
            let _ = writeln!(text, "% LSC {} for {members}\n", lsc.name.text);
            for function in group.functions() {
                Printer { specification, sources, lsc, function }.function(group, &mut text);
            }
        }
        text
    }
}

impl Role {
    /// The heading of the body in this LSC, such as `mes a ? A01`.
    pub fn text(self, specification: &Specification, lsc: &Lsc) -> String {
        match self {
            Role::Initial => "initial".to_owned(),
            Role::Panic => "panic".to_owned(),
            Role::Flow(flow) => format!("mes {}", specification.flow_text(&lsc.flows[flow])),
            Role::Procedure(procedure) => format!("proc {}", lsc.procedures[procedure].name.text),
        }
    }
}

fn list<T>(items: impl IntoIterator<Item = T>, text: impl FnMut(T) -> String) -> String {
    items.into_iter().map(text).collect::<Vec<_>>().join(", ")
}

fn failure_text(failure: Failure) -> String {
    match failure {
        Failure::SelfSend => "panic self".to_owned(),
        Failure::QueueFull => "halt queue".to_owned(),
        Failure::Callee => "fail with it".to_owned(),
        cause => format!("panic {cause:?}").to_lowercase(),
    }
}

struct Printer<'a> {
    specification: &'a Specification,
    sources: &'a Sources,
    lsc: &'a Lsc,
    function: &'a Function,
}

impl Printer<'_> {
    fn function(&self, group: &Group, text: &mut String) {
        let heading = self.function.role.text(self.specification, self.lsc);
        let _ = writeln!(
            text,
            "{}: {heading}({}) {{",
            group.name(self.specification),
            self.typed(self.function.parameters())
        );
        for (slot, &ty) in &self.function.slots {
            let _ = writeln!(text, "  {slot}: {}", self.specification.type_text(ty));
        }
        for (id, block) in &self.function.blocks {
            if id != self.function.entry() {
                let _ = writeln!(text, "{id}({}):", self.typed(&block.parameters));
            }
            for instruction in &block.instructions {
                let result = instruction
                    .result
                    .map(|result| self.typed(&[result]) + " = ")
                    .unwrap_or_default();
                let failure = instruction
                    .failure
                    .map(|failure| format!(" else {}", failure_text(failure)))
                    .unwrap_or_default();
                let _ = writeln!(
                    text,
                    "  {result}{}{failure}  {}",
                    self.operation(instruction),
                    self.position(instruction.span)
                );
            }
            let _ = writeln!(text, "  {}", self.exit(&block.exit));
        }
        text.push_str("}\n\n");
    }

    fn position(&self, span: Span) -> String {
        let location = self.sources.locate(span);
        format!(
            "% {}:{}:{}",
            self.sources.file(span.file).base_name(),
            location.line,
            location.column
        )
    }

    fn typed(&self, values: &[Value]) -> String {
        list(values, |&value| {
            format!("{value}: {}", self.specification.type_text(self.function.values[value].ty))
        })
    }

    fn values(&self, values: &[Value]) -> String {
        list(values, |&value| self.value(value))
    }

    fn value(&self, value: Value) -> String {
        let data = &self.function.values[value];
        match (&data.source, data.ty) {
            (&Source::Scalar(scalar), DataType::Basic(ty)) => {
                self.specification.value_text(ty, scalar)
            }
            (Source::Constant(array), _) => self.constant(array),
            (Source::SelfComponent, _) => "self".to_owned(),
            (&Source::Parameter(parameter), _) => self.lsc.parameters[parameter].name.text.clone(),
            (&Source::Array(place), _) => self.place(place),
            _ => value.to_string(),
        }
    }

    fn constant(&self, array: &ConstantArray) -> String {
        let ty = &self.specification.array_types[array.ty];
        let entry = |indices: &[Option<i64>], value| {
            let indices = list(indices.iter().zip(&ty.indices), |(index, ty)| {
                index.map_or("*".to_owned(), |index| {
                    self.specification.value_text(ty.basic_type(), index)
                })
            });
            format!("({indices}, {})", self.specification.value_text(ty.element, value))
        };
        let shown = array
            .entries
            .iter()
            .rev()
            .take(MAX_ENTRIES_SHOWN)
            .map(|shown| entry(&shown.indices, shown.value));
        let more = (array.entries.len() > MAX_ENTRIES_SHOWN).then(|| "...".to_owned());
        let background =
            (array.background != 0).then(|| entry(&vec![None; ty.indices.len()], array.background));
        format!("{{{}}}", list(shown.chain(more).chain(background), |entry| entry))
    }

    fn variable(&self, variable: VariableId) -> &str {
        &self.lsc.variables[variable].name.text
    }

    fn place(&self, place: Place) -> String {
        match place {
            Place::Variable(variable) => self.variable(variable).to_owned(),
            Place::Slot(slot) => slot.to_string(),
        }
    }

    fn operation(&self, instruction: &Instruction) -> String {
        let operands = &instruction.operands[..];
        let (all, first) = (|| self.values(operands), || self.value(operands[0]));
        let flow_name = |flow| &self.lsc.flows[flow].name.text;
        match &instruction.operation {
            Operation::Binary(operator) => {
                format!("{} {}", format!("{operator:?}").to_lowercase(), all())
            }
            Operation::Quotient => format!("quotient {}", all()),
            Operation::Remainder => format!("remainder {}", all()),
            Operation::Not => format!("not {}", all()),
            Operation::OneIf => format!("one.if {}", all()),
            Operation::Check => format!("check {}", all()),
            Operation::CheckIndex(size) => format!("check 0 <= {} < {size}", all()),
            Operation::Load(place) => format!("load {}", self.place(*place)),
            Operation::Store(place) => format!("store {} := {}", self.place(*place), all()),
            Operation::Read => format!("read {}[{}]", first(), self.values(&operands[1..])),
            Operation::ReadBelow(end) => {
                format!("read {}[0 <= {} < {end}]", first(), self.value(operands[1]))
            }
            Operation::Write(is_any) => {
                let mut given = operands[2..].iter().map(|&index| self.value(index));
                let pattern = list(is_any, |&is_any| {
                    if is_any { "*".to_owned() } else { given.next().unwrap_or_default() }
                });
                format!("write {}[{pattern}] := {}", first(), self.value(operands[1]))
            }
            Operation::Copy => format!("copy {} := {}", first(), self.value(operands[1])),
            Operation::Own => format!("own {}", all()),
            Operation::Send(telegram, route) => {
                let kind = match route {
                    Route::Output => "output",
                    Route::Direct(_) => "direct",
                    Route::Dynamic(_) => "dynamic",
                };
                let name = &self.specification.telegrams[*telegram].name.text;
                format!(
                    "send.{kind} {} |> {} ! {name}({})",
                    first(),
                    self.value(operands[1]),
                    self.values(&operands[2..])
                )
            }
            Operation::SendInternal(flow) => {
                format!("send.internal {}({})", flow_name(*flow), all())
            }
            Operation::SetClock(clock, flow) => {
                format!(
                    "set {} {} ! {}({})",
                    self.variable(*clock),
                    first(),
                    flow_name(*flow),
                    self.values(&operands[1..])
                )
            }
            Operation::Start(clock) => format!("start {}", self.variable(*clock)),
            Operation::Stop(clock) => format!("stop {}", self.variable(*clock)),
            Operation::Active(clock) => format!("active {}", self.variable(*clock)),
            Operation::ClockValue(clock) => format!("value {}", self.variable(*clock)),
            Operation::Step => "step".to_owned(),
            Operation::CheckDepth => "check depth".to_owned(),
            Operation::Call(procedure) => {
                format!("call {}({})", self.lsc.procedures[*procedure].name.text, all())
            }
            Operation::BeforeChange(variable) => {
                format!("trace.before {}", self.variable(*variable))
            }
            Operation::AfterChange(variable) => format!("trace.after {}", self.variable(*variable)),
        }
    }

    fn exit(&self, exit: &Exit) -> String {
        let edge = |edge: &Edge| format!("{}({})", edge.target, self.values(&edge.arguments));
        match exit {
            Exit::Return => "return".to_owned(),
            Exit::Fail(failure, span) => {
                format!("{}  {}", failure_text(*failure), self.position(*span))
            }
            Exit::Jump(next) => format!("jump {}", edge(next)),
            Exit::Branch(condition, [yes, no], kind) => {
                let (word, bound) = match kind {
                    BranchKind::Choice => ("if", None),
                    BranchKind::Loop { most_rounds } => ("while", *most_rounds),
                };
                let bound =
                    bound.map(|rounds| format!("  % at most {rounds} rounds")).unwrap_or_default();
                format!(
                    "{word} {} then {} else {}{bound}",
                    self.value(*condition),
                    edge(yes),
                    edge(no)
                )
            }
        }
    }
}
