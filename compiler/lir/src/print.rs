//! The text form, for `--emit lir`.

use std::fmt::{self, Write};

use laris_model::Specification;
use laris_syntax::{Sources, Span};

use crate::{
    Block, Callee, Exit, ExitKind, Frequency, FunctionId, Instruction, Operand, Operation, Program,
    Reference, Register, Runtime,
};

impl fmt::Display for Operand {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Operand::Register(Register::HEAD) => formatter.write_str("head"),
            Operand::Register(Register::WAITING) => formatter.write_str("waiting"),
            Operand::Register(Register::STEPS) => formatter.write_str("steps"),
            Operand::Register(register) => write!(formatter, "{register}"),
            Operand::Constant(number) => write!(formatter, "{number}"),
            Operand::Area(area) => formatter.write_str(&word(area)),
        }
    }
}

/// `shift-left` for `ShiftLeft`.
fn word(variant: impl fmt::Debug) -> String {
    let mut word = String::new();
    for letter in format!("{variant:?}").chars() {
        if letter.is_ascii_uppercase() && !word.is_empty() {
            word.push('-');
        }
        word.push(letter.to_ascii_lowercase());
    }
    word
}

fn list(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

fn registers(registers: &[Register]) -> String {
    list(registers.iter().map(|&register| Operand::from(register)))
}

fn address(base: Operand, offset: i64) -> String {
    if offset == 0 { format!("[{base}]") } else { format!("[{base}{offset:+}]") }
}

struct Printer<'a> {
    program: &'a Program,
    specification: &'a Specification,
    sources: &'a Sources,
}

impl Program {
    /// The memory map, the table of handlers, and every function.
    pub fn text(&self, specification: &Specification, sources: &Sources) -> String {
        let mut text = self.layout.map.text();
        for (number, &handler) in self.handlers.iter().enumerate() {
            let _ = writeln!(text, "% handler {number}: {}", self.symbol(specification, handler));
        }
        let printer = Printer { program: self, specification, sources };
        self.defined().fold(text, |text, (id, _)| text + "\n" + &printer.function(id))
    }
}

impl Printer<'_> {
    fn function(&self, id: FunctionId) -> String {
        let function = &self.program.functions[id];
        let name = self.program.symbol(self.specification, id);
        let mut text = format!("{name}({}) {{\n", registers(&function.parameters));
        // A place is given where the line changes.
        let mut last_place = String::new();
        let mut add = |text: &mut String, line: String, span: Option<Span>| {
            let place = span.map(|span| self.place(span)).filter(|place| *place != last_place);
            let comment = place.as_ref().map_or(String::new(), |place| format!("  % {place}"));
            last_place = place.unwrap_or(std::mem::take(&mut last_place));
            let _ = writeln!(text, "  {}{comment}", line.trim_end());
        };
        for (id, block) in &function.blocks {
            let _ = match block.frequency {
                _ if id == Block::ENTRY => Ok(()),
                Frequency::Usual => writeln!(text, "{id}:"),
                frequency => writeln!(text, "{id} {}:", word(frequency)),
            };
            for instruction in &block.instructions {
                let sign = if instruction.results.is_empty() { "" } else { " = " };
                let line = registers(&instruction.results) + sign + &self.operation(instruction);
                add(&mut text, line, instruction.span);
            }
            add(&mut text, self.exit(&block.exit), block.exit.span);
        }
        text + "}\n"
    }

    fn place(&self, span: Span) -> String {
        format!("{}:{}", self.sources.file(span.file).base_name(), self.sources.locate(span).line)
    }

    fn call(&self, callee: Callee, operands: &[Operand]) -> String {
        let (name, arguments) = match (callee, operands) {
            (Callee::Function(id), _) => (self.program.symbol(self.specification, id), operands),
            (Callee::Runtime(function), _) => {
                (Runtime::NAMES[function as usize].to_owned(), operands)
            }
            (Callee::Indirect, _) => {
                (list(operands.first()), operands.get(1..).unwrap_or_default())
            }
        };
        format!("{name}({})", list(arguments))
    }

    fn operation(&self, Instruction { operation, operands, .. }: &Instruction) -> String {
        let name = match *operation {
            Operation::Move => return list(operands),
            Operation::Load { bytes, offset, .. } => {
                return format!("load.{bytes} {}", address(operands[0], offset));
            }
            Operation::Store { bytes, offset } => {
                return format!("store.{bytes} {}, {}", address(operands[0], offset), operands[1]);
            }
            Operation::CopyPair([to, from]) => {
                return format!(
                    "copy.16 {}, {}",
                    address(operands[0], to),
                    address(operands[1], from)
                );
            }
            Operation::Call(callee) => return format!("call {}", self.call(callee, operands)),
            Operation::Binary(binary) => word(binary),
            Operation::Checked(binary) => format!("checked-{}", word(binary)),
            Operation::Compare(comparison) => word(comparison),
            Operation::SendExternal(ref external) => {
                format!(
                    "send-external.{}",
                    self.specification.telegrams[external.telegram].name.text
                )
            }
            Operation::Broadcast(ref table) => format!("broadcast.{}", table.addressees),
            Operation::Print(line) => format!("print.{line}"),
            Operation::Retain(Reference::Shared) => "retain".to_owned(),
            Operation::Retain(Reference::Copied(_)) => "retain-copy".to_owned(),
            Operation::Release(_) => "release".to_owned(),
            Operation::Unshare(_) => "unshare".to_owned(),
            Operation::Select | Operation::TrailingZeros | Operation::Send => word(operation),
        };
        format!("{name} {}", list(operands))
    }

    fn exit(&self, Exit { kind, operands, targets, .. }: &Exit) -> String {
        let action = match *kind {
            ExitKind::Jump => return format!("jump {}", list(targets)),
            ExitKind::Branch(comparison) => format!("if {} {}", word(comparison), list(operands)),
            ExitKind::TailCall(callee) => format!("tail-call {}", self.call(callee, operands)),
            ExitKind::Invoke(callee) => {
                format!("invoke {}", self.call(Callee::Function(callee), operands))
            }
            ExitKind::CheckRoom(ahead) => format!("if queue-full {ahead}"),
            _ => format!("{} {}", word(kind), list(operands)),
        };
        if targets.is_empty() {
            action
        } else {
            format!("{} -> {}", action.trim_end(), list(targets))
        }
    }
}
