//! Sends telegrams: into the queue, straight to the receiving flow, or through the runtime.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder};
use laris_ir::{Failure, Instruction, Operation, Receiver, Route, Value};
use laris_model::{FlowId, LscId, TelegramId};
use laris_runtime::layout::{self, ARGUMENTS};

use super::body::Body;
use super::queue::{Delivery, register_arguments};
use crate::symbols::Shared;

impl Body<'_, '_> {
    /// Sends a telegram. As the flow's last act, this also ends the flow.
    pub(super) fn send(&mut self, instruction: &Instruction, is_last_act: bool) {
        let operands = &instruction.operands;
        match &instruction.operation {
            Operation::Send(telegram, Route::Output) => {
                let arguments = self.stage(*telegram, operands);
                if is_last_act && self.held.is_empty() {
                    return self.emit.end_in(Shared::LastOutput, &arguments);
                }
                self.emit.call_shared(Shared::Output, &arguments);
                if is_last_act {
                    self.succeed();
                }
                return;
            }
            Operation::Send(_, Route::Direct(receiver)) => {
                let component = self.operand(operands[0]);
                self.deliver(receiver.lsc, receiver.flow, component, &operands[2..], is_last_act);
            }
            Operation::Send(telegram, Route::Dynamic(candidates)) => {
                self.send_dynamic(*telegram, candidates, operands, is_last_act)
            }
            &Operation::SendInternal(flow) => {
                let component = self.own_number();
                self.deliver(self.group.lsc, flow, component, operands, is_last_act);
            }
            _ => unreachable!("it is a send"),
        }
        self.has_room = false;
    }

    /// Leaves a telegram's arguments for the runtime, and gives the rest of what that needs.
    fn stage(&mut self, telegram: TelegramId, operands: &[Value]) -> [clif::Value; 4] {
        let (words, staging) = (self.operands(operands), self.emit.memory().word(ARGUMENTS));
        self.emit.store_words(staging, &words[2..]);
        [self.own_number(), words[0], words[1], self.emit.constant(telegram.as_u32())]
    }

    /// The handler of a flow in the component with this number.
    pub(super) fn handler(
        &mut self,
        lsc: LscId,
        flow: FlowId,
        component: clif::Value,
    ) -> clif::Value {
        let numbers = self.layout.numbering.lscs[lsc];
        let first = numbers.flow_handler(numbers.first_component, flow);
        match self.emit.known(component) {
            _ if numbers.handler_stride == 0 => self.emit.constant(first),
            Some(component) => self.emit.constant(numbers.flow_handler(component as u32, flow)),
            None => {
                let scaled =
                    self.emit.ins().imul_imm_u(component, i64::from(numbers.handler_stride));
                self.emit.add(
                    scaled,
                    i64::from(first)
                        - i64::from(numbers.first_component) * i64::from(numbers.handler_stride),
                )
            }
        }
    }

    fn deliver(
        &mut self,
        lsc: LscId,
        flow: FlowId,
        component: clif::Value,
        arguments: &[Value],
        is_last_act: bool,
    ) {
        if !self.has_room {
            let is_full = self.emit.is_queue_full();
            self.fail_if(is_full, Some(Failure::QueueFull));
        }
        let delivery = Delivery {
            handler: self.handler(lsc, flow, component),
            component,
            arguments: self.hold_arguments(arguments, is_last_act),
        };
        if is_last_act
            && self.is_compact()
            && register_arguments(arguments.len()) == arguments.len()
        {
            let first = self.emit.pair(delivery.handler, component);
            return self
                .emit
                .end_in(Shared::LastDelivery, &[&[first], &*delivery.arguments].concat());
        }
        if is_last_act && !self.is_compact() {
            self.emit.try_to_hand_over(&delivery, self.restart);
        }
        self.emit.push(&delivery);
        if is_last_act && self.is_procedure() {
            self.succeed();
        } else if is_last_act {
            self.next_telegram(false);
        }
    }

    fn send_dynamic(
        &mut self,
        telegram: TelegramId,
        candidates: &[Receiver],
        operands: &[Value],
        is_last_act: bool,
    ) {
        let (component, port, done) =
            (self.operand(operands[0]), self.operand(operands[1]), self.emit.block(0));
        let known_component = self.emit.known(component);
        let candidates = if self.is_compact() && candidates.len() > 1 { &[] } else { candidates };
        for (position, candidate) in candidates.iter().enumerate() {
            let numbers = self.layout.numbering.lscs[candidate.lsc];
            let next = if position + 1 == candidates.len() {
                self.emit.cold_block(0)
            } else {
                self.emit.block(0)
            };
            // The candidates for a known receiver are all of its LSC, and those for a known port on it.
            if known_component.is_none() {
                let nth = self.emit.add(component, -i64::from(numbers.first_component));
                let is_elsewhere = self.emit.compare(
                    nth,
                    IntCC::UnsignedGreaterThanOrEqual,
                    numbers.components.into(),
                );
                self.emit.leave_if(is_elsewhere, next);
            }
            if self.emit.known(port).is_none() {
                let is_other_port =
                    self.emit.compare(port, IntCC::NotEqual, candidate.port.as_u32().into());
                self.emit.leave_if(is_other_port, next);
            }
            self.deliver(candidate.lsc, candidate.flow, component, &operands[2..], is_last_act);
            if !is_last_act {
                self.emit.jump(done, &[]);
            }
            self.emit.enter(next);
        }
        let mut arguments = self.stage(telegram, operands);
        if is_last_act && self.held.is_empty() {
            let code = self.failure_code(Failure::QueueFull);
            arguments[3] = self.emit.constant(layout::pair(telegram.as_u32(), code));
            return self.emit.end_in(Shared::LastSend, &arguments);
        }
        let is_full = self.emit.call_shared(Shared::Send, &arguments)[0];
        self.fail_if(is_full, Some(Failure::QueueFull));
        if is_last_act {
            return self.succeed();
        }
        self.emit.jump(done, &[]);
        self.emit.enter(done);
    }
}
