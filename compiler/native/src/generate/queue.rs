//! Code that takes telegrams from the queue and puts them there.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Signature, Value};
use cranelift_codegen::isa::CallConv;
use laris_runtime::layout::{HEAD, LIMIT, REGISTER_ARGUMENTS, TAIL};

use super::emitter::{Address, Emitter, signature};
use crate::symbols::Data;

/// The values that x86-64 passes in registers.
pub(super) const MOST_IN_REGISTERS: usize = 6;

const _: () = assert!(3 + REGISTER_ARGUMENTS <= MOST_IN_REGISTERS);

/// A telegram on its way to a flow.
pub(super) struct Delivery {
    pub(super) handler: Value,
    pub(super) component: Value,
    pub(super) arguments: Vec<Value>,
}

/// How a handler goes round again for a telegram that is for itself, without a call.
#[derive(Clone, Copy)]
pub(super) struct Restart {
    pub(super) handler: u32,
    /// It takes the component and the arguments that come in registers.
    pub(super) block: Block,
    pub(super) arguments: usize,
}

pub(super) fn register_arguments(arguments: usize) -> usize {
    arguments.min(REGISTER_ARGUMENTS)
}

/// A caller that does not know the handler passes the most arguments of any; the rest ignore them.
pub(super) fn handler_signature(arguments: usize) -> Signature {
    signature(CallConv::Tail, 3 + register_arguments(arguments), 1)
}

impl Emitter<'_> {
    /// Takes the positions off the front of a function's parameters.
    pub(super) fn receive_positions(&mut self, parameters: &mut Vec<Value>) {
        self.set(self.head, parameters[0]);
        self.set(self.tail, parameters[1]);
        parameters.drain(..2);
    }

    pub(super) fn positions(&mut self) -> [Value; 2] {
        [self.get(self.head), self.get(self.tail)]
    }

    pub(super) fn save_positions(&mut self) {
        let ([head, tail], memory) = (self.positions(), self.memory());
        self.store(memory.word(HEAD), 8, head);
        self.store(memory.word(TAIL), 8, tail);
    }

    pub(super) fn restore_positions(&mut self) {
        for (variable, word) in [(self.head, HEAD), (self.tail, TAIL)] {
            let position = self.register(word);
            self.set(variable, position);
        }
    }

    pub(super) fn slot(&mut self, position: Value) -> Address {
        let memory = &self.layout.memory;
        let index = self.ins().band_imm_u(position, memory.queue_slots as i64 - 1);
        let queue = self.memory().plus(memory.queue);
        self.indexed(queue, index, memory.slot_bytes)
    }

    pub(super) fn advance(&mut self, position: cranelift_frontend::Variable) {
        let before = self.get(position);
        let after = self.add(before, 1);
        self.set(position, after);
    }

    pub(super) fn is_queue_full(&mut self) -> Value {
        let [head, tail] = self.positions();
        let waiting = self.ins().isub(tail, head);
        self.compare(waiting, IntCC::Equal, self.generator.plan.options.limits.queue as i64)
    }

    /// Writes a telegram as a slot holds it.
    pub(super) fn store_telegram(&mut self, slot: Address, delivery: &Delivery) {
        let first = self.pair(delivery.handler, delivery.component);
        self.store(slot, 8, first);
        self.store_words(slot.word(1), &delivery.arguments);
    }

    /// Queues a telegram for which there is room.
    pub(super) fn push(&mut self, delivery: &Delivery) {
        let tail = self.get(self.tail);
        let slot = self.slot(tail);
        self.store_telegram(slot, delivery);
        self.advance(self.tail);
    }

    fn leave_at_limit(&mut self, block: Block) {
        let (head, limit) = (self.get(self.head), self.register(LIMIT));
        let is_at_limit = self.ins().icmp(IntCC::Equal, head, limit);
        self.leave_if(is_at_limit, block);
    }

    /// Hands a telegram straight to its flow, if it would be the next one taken. Else goes on.
    pub(super) fn try_to_hand_over(&mut self, delivery: &Delivery, restart: Option<Restart>) {
        let otherwise = self.block(0);
        let [head, tail] = self.positions();
        let others_wait = self.ins().icmp(IntCC::NotEqual, head, tail);
        self.leave_if(others_wait, otherwise);
        self.leave_at_limit(otherwise);
        let (in_registers, in_slot) =
            delivery.arguments.split_at(register_arguments(delivery.arguments.len()));
        if !in_slot.is_empty() {
            let slot = self.slot(tail);
            self.store_words(slot.word(1 + in_registers.len()), in_slot);
        }
        self.advance(self.head);
        self.advance(self.tail);
        self.pass_control(delivery.handler, delivery.component, in_registers, restart);
        self.enter(otherwise);
    }

    fn pass_control(
        &mut self,
        handler: Value,
        component: Value,
        arguments: &[Value],
        restart: Option<Restart>,
    ) {
        let values = [&self.positions()[..], &[component], arguments].concat();
        match (self.known(handler), restart) {
            (Some(handler), Some(restart)) if handler == i64::from(restart.handler) => {
                self.jump(restart.block, &values[2..])
            }
            (Some(handler), _) => {
                let function = self.function(
                    self.generator.functions.handlers[handler as usize],
                    handler_signature(arguments.len()),
                );
                self.ins().return_call(function, &values);
            }
            (None, _) => {
                let (code, signature) = (
                    self.handler_address(handler),
                    self.builder.import_signature(handler_signature(arguments.len())),
                );
                self.ins().return_call_indirect(signature, code, &values);
            }
        }
    }

    pub(super) fn handler_address(&mut self, handler: Value) -> Value {
        let table = self.data(Data::Handlers);
        let entry = self.indexed(table, handler, 8);
        self.load(entry, 8)
    }

    /// Passes control to the next telegram's handler, or back to the runtime.
    pub(super) fn dispatch(&mut self, may_be_empty: bool, restart: Option<Restart>) {
        let settled = self.block(0);
        let [head, tail] = self.positions();
        if may_be_empty {
            let is_empty = self.ins().icmp(IntCC::Equal, head, tail);
            self.leave_if(is_empty, settled);
        }
        self.leave_at_limit(settled);
        let slot = self.slot(head);
        let (handler, component) = (self.load(slot, 4), self.load(slot.plus(4), 4));
        self.advance(self.head);
        let arguments = |emitter: &mut Self, count| {
            (0..register_arguments(count))
                .map(|at| emitter.load(slot.word(1 + at), 8))
                .collect::<Vec<_>>()
        };
        if let Some(restart) = restart {
            let (other, is_other) =
                (self.block(0), self.compare(handler, IntCC::NotEqual, restart.handler.into()));
            self.leave_if(is_other, other);
            let arguments = arguments(self, restart.arguments);
            self.jump(restart.block, &[&[component], &arguments[..]].concat());
            self.enter(other);
        }
        let arguments = arguments(self, self.layout.memory.most_arguments);
        self.pass_control(handler, component, &arguments, None);

        self.enter(settled);
        self.save_positions();
        let success = self.constant(0);
        self.ins().return_(&[success]);
    }
}
