//! The functions that belong to no group, and the calls of them.
//!
//! All but the runtime's ways in take the queue's positions first. Those that return give them
//! back, so that a handler need not save registers to keep them.

use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_codegen::isa::CallConv;
use laris_runtime::layout::{Cause, REGISTER_ARGUMENTS};

use super::emitter::{Emitter, signature};
use super::queue::{Delivery, handler_signature, register_arguments};
use crate::symbols::{Runtime, Shared};

impl Emitter<'_> {
    /// Calls a shared function, and gives the results that it has besides the positions.
    pub(super) fn call_shared(&mut self, function: Shared, arguments: &[Value]) -> Vec<Value> {
        let arguments = [&self.positions(), arguments].concat();
        let results = 2 + usize::from(function == Shared::Send);
        let signature = signature(CallConv::Tail, arguments.len(), results);
        let mut results = self.call(function as usize, signature, &arguments);
        self.receive_positions(&mut results);
        results
    }

    /// Ends a handler in a shared function.
    pub(super) fn end_in(&mut self, function: Shared, arguments: &[Value]) {
        let arguments = [&self.positions(), arguments].concat();
        let function =
            self.function(function as usize, signature(CallConv::Tail, arguments.len(), 1));
        self.ins().return_call(function, &arguments);
    }

    pub(super) fn shared_function(&mut self, function: Shared) {
        match function {
            Shared::TakeTelegrams => self.take_telegrams(),
            Shared::RunHandler => self.run_handler(),
            Shared::Dispatch => {
                self.begin_shared(0, 1);
                self.dispatch(true, None);
            }
            Shared::Unexpected => {
                let component = self.begin_shared(1, 1)[0];
                let code = self.constant(Cause::Unexpected.at(0));
                self.end_in(Shared::Fail, &[component, code]);
            }
            Shared::Fail => {
                let given = self.begin_shared(2, 1);
                self.save_positions();
                let failure = self.pair(given[0], given[1]);
                self.ins().return_(&[failure]);
            }
            Shared::Output => {
                let given = self.begin_shared(4, 2);
                self.runtime(Runtime::Output, &given);
                let positions = self.positions();
                self.ins().return_(&positions);
            }
            Shared::LastOutput => {
                let given = self.begin_shared(4, 1);
                self.runtime(Runtime::Output, &given);
                self.dispatch(true, None);
            }
            Shared::Send => {
                let given = self.begin_shared(4, 3);
                let is_full = self.send_by_runtime(&given);
                let [head, tail] = self.positions();
                self.ins().return_(&[head, tail, is_full]);
            }
            Shared::LastSend => self.last_send(),
            Shared::LastDelivery => self.last_delivery(),
        }
    }

    /// Gives the parameters after the positions.
    fn begin_shared(&mut self, parameters: usize, results: usize) -> Vec<Value> {
        let mut parameters = self.begin(signature(CallConv::Tail, 2 + parameters, results));
        self.receive_positions(&mut parameters);
        parameters
    }

    /// Gives whether the queue is full.
    fn send_by_runtime(&mut self, address: &[Value]) -> Value {
        self.save_positions();
        let is_full = self.runtime(Runtime::Send, address)[0];
        self.restore_positions();
        is_full
    }

    /// `(sender, receiver, port, pair(telegram, the cause and site for a full queue))`
    fn last_send(&mut self) {
        let mut given = self.begin_shared(4, 1);
        let code;
        (given[3], code) = self.unpair(given[3]);
        let (is_full, full) = (self.send_by_runtime(&given), self.cold_block(0));
        self.leave_if(is_full, full);
        self.dispatch(true, None);
        self.enter(full);
        self.end_in(Shared::Fail, &[given[0], code]);
    }

    /// `(pair(handler, component), arguments...)`. Where a caller has fewer arguments than the most,
    /// what happens to be in the other registers lands in words of the slot that nothing reads.
    fn last_delivery(&mut self) {
        let count = register_arguments(self.layout.memory.most_arguments);
        let mut arguments = self.begin_shared(1 + count, 1);
        let (handler, component) = self.unpair(arguments.remove(0));
        let delivery = Delivery { handler, component, arguments };
        self.try_to_hand_over(&delivery, None);
        self.push(&delivery);
        self.dispatch(false, None);
    }

    fn take_telegrams(&mut self) {
        self.begin(signature(CallConv::SystemV, 0, 1));
        self.restore_positions();
        let positions = self.positions();
        let results =
            self.call(Shared::Dispatch as usize, signature(CallConv::Tail, 2, 1), &positions);
        self.ins().return_(&results);
    }

    /// `(handler, component, arguments...)`
    fn run_handler(&mut self) {
        let given = self.begin(signature(CallConv::SystemV, 2 + REGISTER_ARGUMENTS, 1));
        self.restore_positions();
        let (passed, code) =
            ([&self.positions(), &given[1..]].concat(), self.handler_address(given[0]));
        let signature = self.builder.import_signature(handler_signature(REGISTER_ARGUMENTS));
        let call = self.ins().call_indirect(signature, code, &passed);
        let results = self.builder.inst_results(call).to_vec();
        self.ins().return_(&results);
    }
}
