//! Writes values, telegrams and variables as the line protocol spells them.

use super::writer::Writer;
use crate::array::listing;
use crate::layout::clock::{DEADLINE, PERIOD, TELEGRAM};
use crate::layout::{self, CLOCK, COMPONENT, INT, INTERNAL, PORT, TIMER, Text, Type, Variable};
use crate::machine::{Machine, Words, read_scalar};
use crate::queue::Address;

pub(crate) struct Printer<'a> {
    pub(crate) machine: &'a Machine<'a>,
    pub(crate) out: Writer<'a>,
}

impl<'a> Printer<'a> {
    #[inline(never)]
    pub(crate) fn text(&mut self, text: Text) {
        self.text_in_place(text);
    }

    #[inline(always)]
    fn text_in_place(&mut self, text: Text) {
        self.out.text(self.machine.program.text_with_slack(text), text.length as usize);
    }

    #[inline(never)]
    pub(crate) fn scalar(&mut self, ty: u32, value: i64) {
        let program = self.machine.program;
        if ty == INT {
            self.out.signed(value);
        } else {
            self.text(program.name(program.ty(ty).values, value as u32));
        }
    }

    pub(crate) fn component(&mut self, component: u32) {
        self.scalar(COMPONENT, component.into());
    }

    /// `T1: Inf |> inf ! W05(false)`
    #[inline(always)]
    pub(crate) fn output(&mut self, sender: u32, to: Address) {
        let program = self.machine.program;
        let components = program.ty(COMPONENT).values;
        self.text_in_place(program.name(components, sender));
        self.out.sign(b": ");
        self.text_in_place(program.name(components, to.receiver));
        self.out.sign(b" |> ");
        self.text_in_place(program.name(program.ty(PORT).values, to.port));
        self.out.sign(b" ! ");
        self.text_in_place(program.name(program.header.telegram_names, to.telegram));
        self.arguments(program.signature(to.telegram), self.machine.arguments());
    }

    #[inline(always)]
    fn arguments(&mut self, signature: &[u32], words: &Words) {
        let machine = self.machine;
        self.out.sign(b"(");
        for (position, (&ty, word)) in signature.iter().zip(words).enumerate() {
            if position > 0 {
                self.out.sign(b", ");
            }
            match machine.program.ty(ty) {
                named if ty != INT && named.indices.count == 0 => {
                    self.text_in_place(machine.program.name(named.values, word.get() as u32))
                }
                other => self.out.aside(|out| {
                    let mut printer = Printer { machine, out };
                    match ty {
                        INT => printer.out.signed(word.get()),
                        _ => printer.array(other, machine.at(word.get())),
                    }
                    printer.out.length
                }),
            }
        }
        self.out.sign(b")");
    }

    /// `a ? J01`, for a queued telegram that has no flow.
    pub(crate) fn unexpected(&mut self, queued: &Words) {
        let (program, (port, telegram)) = (self.machine.program, layout::unpair(queued[1].get()));
        self.scalar(PORT, port.into());
        self.out.bytes(" ? ");
        self.text(program.name(program.header.telegram_names, telegram));
    }

    /// `T1: takes a ? X04(false)`
    pub(crate) fn taken(&mut self, queued: &Words) {
        self.component(layout::unpair(queued[0].get()).1);
        self.out.bytes(": takes ");
        let Some(flow) = self.machine.program.flow(queued[0].get()) else {
            self.unexpected(queued);
            return self.out.bytes(" (no flow)");
        };
        if flow.port != INTERNAL {
            self.scalar(PORT, flow.port.into());
            self.out.bytes(" ");
        }
        self.out.bytes("? ");
        self.name_and_arguments(queued);
    }

    fn name_and_arguments(&mut self, queued: &Words) {
        if let Some(flow) = self.machine.program.flow(queued[0].get()) {
            self.text(flow.name);
            self.arguments(self.machine.program.table(flow.signature), &queued[1..]);
        }
    }

    pub(crate) fn clock_of(&self, component: u32, variable: &Variable) -> &'a Words {
        let first = self.machine.program.component(component).first_clock;
        self.machine.wheel().clock((first + variable.offset) as usize)
    }

    /// `T1.TRD = active 4`, with `sign` between the name and the value.
    pub(crate) fn variable(&mut self, component: u32, variable: &Variable, sign: &str) {
        self.component(component);
        self.out.bytes(".");
        self.text(variable.name);
        self.out.bytes(sign);
        let Machine { program, memory, .. } = *self.machine;
        let byte = (program.component(component).state_byte + variable.offset) as usize;
        let now = self.machine.now();
        let ticks = match variable.ty {
            TIMER => (memory[byte / 8].get() as u64).checked_sub(1).map(|start| now - start),
            CLOCK => Some(self.clock_of(component, variable)[DEADLINE].get() as u64)
                .filter(|&deadline| deadline != 0)
                .map(|deadline| deadline - now),
            ty if program.ty(ty).indices.count != 0 => {
                return self.array(program.ty(ty), &memory[byte / 8..]);
            }
            ty => return self.scalar(ty, read_scalar(memory, byte, program.ty(ty).bytes)),
        };
        let Some(ticks) = ticks else { return self.out.bytes("inactive") };
        self.out.bytes("active ");
        self.out.unsigned(ticks);
    }

    /// The whole logical state, which `digest` hashes.
    pub(crate) fn state(&mut self) {
        let program = self.machine.program;
        for &component in program.bindings() {
            for variable in program.table(program.lsc_of(component).variables) {
                self.variable(component, variable, " = ");
                let clock = (variable.ty == CLOCK).then(|| self.clock_of(component, variable));
                if let Some(clock) = clock.filter(|clock| clock[DEADLINE].get() != 0) {
                    if clock[PERIOD].get() != 0 {
                        self.out.bytes(" every ");
                        self.out.signed(clock[PERIOD].get());
                    }
                    self.out.bytes(" ! ");
                    self.name_and_arguments(&clock[TELEGRAM..]);
                }
                self.out.bytes("\n");
            }
        }
        for queued in self.machine.queue().waiting() {
            self.taken(queued);
            self.out.bytes("\n");
        }
    }

    #[inline(never)]
    fn array(&mut self, ty: &Type, array: &Words) {
        self.out.bytes("{");
        let mut separator = "(";
        let program = self.machine.program;
        listing::visit(program, ty, array, |index_at, value| {
            self.out.bytes(core::mem::replace(&mut separator, ", ("));
            for (position, index) in program.table(ty.indices).iter().enumerate() {
                match index_at(position) {
                    Some(given) => self.scalar(index.ty, given),
                    None => self.out.bytes("*"),
                }
                self.out.bytes(", ");
            }
            self.scalar(ty.element, value);
            self.out.bytes(")");
        });
        self.out.bytes("}");
    }
}
