//! Sets, stops and reads clocks.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder};
use laris_ir::Value;
use laris_model::{ClockType, FlowId, VariableId, VariableType};
use laris_runtime::layout::NOW;
use laris_runtime::layout::clock::{DEADLINE, FILED, PERIOD, TELEGRAM};

use super::body::Body;
use super::queue::Delivery;
use crate::layout::Home;
use crate::symbols::Runtime;

// So every kind of clock is inactive while its first word is 0.
const _: () = assert!(DEADLINE == 0);

impl Body<'_, '_> {
    fn is_kind(&self, clock: VariableId, kind: ClockType) -> bool {
        self.lsc.variables[clock].ty == VariableType::Clock(kind)
    }

    fn first_word(&mut self, clock: VariableId) -> clif::Value {
        let address = self.variable(clock);
        self.emit.load(address, 8)
    }

    pub(super) fn is_active(&mut self, clock: VariableId) -> clif::Value {
        let word = self.first_word(clock);
        let is_active = self.emit.compare(word, IntCC::NotEqual, 0);
        self.emit.ins().uextend(I64, is_active)
    }

    pub(super) fn clock_value(&mut self, clock: VariableId) -> clif::Value {
        let (word, now) = (self.first_word(clock), self.emit.register(NOW));
        let ticks = if self.is_kind(clock, ClockType::Timer) {
            let start = self.emit.add(word, -1);
            self.emit.ins().isub(now, start)
        } else {
            self.emit.ins().isub(word, now)
        };
        self.emit.ins().select(word, ticks, word)
    }

    pub(super) fn start_timer(&mut self, timer: VariableId) {
        let (address, now) = (self.variable(timer), self.emit.register(NOW));
        let word = self.emit.add(now, 1);
        self.emit.store(address, 8, word);
    }

    pub(super) fn stop_clock(&mut self, clock: VariableId) {
        let (address, inactive) = (self.variable(clock), self.emit.constant(0));
        self.emit.store(address, 8, inactive);
    }

    pub(super) fn set_clock(
        &mut self,
        clock: VariableId,
        flow: FlowId,
        delay: Value,
        arguments: &[Value],
    ) {
        let Home::Clock(position) = self.layout.memory.states[self.group.lsc].homes[clock] else {
            unreachable!("the verifier has seen a clock that runs out")
        };
        let (first, component) = (self.first_clock(), self.own_number());
        let number = self.emit.add(first, position as i64);
        let delivery = Delivery {
            handler: self.handler(self.group.lsc, flow, component),
            component,
            arguments: self.hold_arguments(arguments, false),
        };
        if self.layout.memory.clocks_hold_arrays {
            self.emit.runtime(Runtime::ReleaseClock, &[number]);
        }
        let (address, delay, now) =
            (self.variable(clock), self.operand(delay), self.emit.register(NOW));
        // Both are below 2^63, so the unsigned sum cannot overflow.
        let deadline = self.emit.ins().iadd(now, delay);
        self.emit.store(address.word(DEADLINE), 8, deadline);
        if self.is_kind(clock, ClockType::Cycler) {
            self.emit.store(address.word(PERIOD), 8, delay);
        }
        self.emit.store_telegram(address.word(TELEGRAM), &delivery);
        // Taking 1 away makes 0, which is "never", the latest time of all.
        let filed = self.emit.load(address.word(FILED), 8);
        let before_filed = self.emit.add(filed, -1);
        let is_due_earlier =
            self.emit.ins().icmp(IntCC::UnsignedLessThanOrEqual, deadline, before_filed);
        let is_quick = self.emit.generator.plan.options.optimises && !self.is_compact();
        self.emit.unless(
            is_due_earlier,
            |_| [],
            |emit| {
                if is_quick {
                    emit.store(address.word(FILED), 8, deadline);
                    emit.mark_clock(number, now, deadline);
                } else {
                    emit.runtime(Runtime::FileClock, &[number]);
                }
                []
            },
        );
    }
}
