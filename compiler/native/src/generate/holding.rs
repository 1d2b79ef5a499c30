//! Counts the holders of the arrays in telegrams.
//!
//! A flow holds its array parameters until it ends. To send one on, it counts another holder, or
//! passes its own hold along. A constant is sent as its address, and any other array as a copy.

use cranelift_codegen::ir as clif;
use cranelift_codegen::ir::condcodes::IntCC;
use laris_ir::{Instruction, Role, Source, Value};
use laris_model::DataType;
use laris_runtime::layout::pool;

use super::body::{Body, Held};
use super::emitter::{Address, Emitter};
use crate::symbols::Runtime;

fn holders(array: clif::Value) -> Address {
    Address::of(array).minus(8)
}

impl Emitter<'_> {
    /// Changes the count of an array's holders, unless it is a constant.
    fn count_holders(&mut self, array: clif::Value, count: clif::Value, change: i64) {
        let (done, is_constant) = (self.block(0), self.compare(count, IntCC::Equal, 0));
        self.leave_if(is_constant, done);
        let changed = self.add(count, change);
        self.store(holders(array), 8, changed);
        self.jump(done, &[]);
        self.enter(done);
    }

    fn release(&mut self, array: clif::Value, free_list: Address) {
        let count = self.load(holders(array), 8);
        let has_others = self.compare(count, IntCC::NotEqual, 1);
        let free = |emit: &mut Self| {
            let next = emit.load(free_list, 8);
            emit.store(holders(array), 8, next);
            emit.store(free_list, 8, array);
            []
        };
        self.unless(has_others, free, |emit| {
            emit.count_holders(array, count, -1);
            []
        });
    }
}

impl Body<'_, '_> {
    pub(super) fn hold_parameters(&mut self) {
        for &value in self.function.parameters() {
            if let (Role::Flow(_), DataType::Array(_)) =
                (self.function.role, self.function.values[value].ty)
            {
                let address = self.operand(value);
                self.held.push(Held {
                    value,
                    address: self.emit.variable(address),
                    is_written: false,
                });
            }
        }
    }

    fn free_list(&mut self, array: Value) -> Address {
        self.emit.memory().plus(self.layout.memory.pools[self.array_type(array)]).word(pool::FREE)
    }

    /// Lets go of the parameters, but for those whose hold a telegram has taken over.
    pub(super) fn release_parameters(&mut self, passed_on: &[Value]) {
        for held in self.held.clone().into_iter().filter(|held| !passed_on.contains(&held.value)) {
            let (array, free_list) = (self.emit.get(held.address), self.free_list(held.value));
            self.emit.release(array, free_list);
        }
    }

    /// A parameter that nothing else holds: itself, or else a copy.
    pub(super) fn own(&mut self, instruction: &Instruction) -> clif::Value {
        let parameter = instruction.operands[0];
        let (array, ty) = (self.operand(parameter), self.type_number(parameter));
        let count = self.emit.load(holders(array), 8);
        let is_shared = self.emit.compare(count, IntCC::NotEqual, 1);
        let [own] = self.emit.unless(
            is_shared,
            |_| [array],
            |emit| {
                emit.count_holders(array, count, -1);
                [emit.runtime(Runtime::HoldCopy, &[ty, array])[0]]
            },
        );
        let held = self
            .held
            .iter_mut()
            .find(|held| held.value == parameter)
            .expect("the verifier has seen a parameter");
        *held = Held {
            value: instruction.result.expect("`own` gives an array"),
            is_written: true,
            ..*held
        };
        self.emit.set(held.address, own);
        own
    }

    /// The words of a telegram's arguments, with a hold on each array. As the flow's last act, it
    /// also lets go of its own.
    pub(super) fn hold_arguments(
        &mut self,
        arguments: &[Value],
        is_last_act: bool,
    ) -> Vec<clif::Value> {
        let mut passed_on = Vec::new();
        let mut hold = |body: &mut Self, argument: Value| {
            let data = &body.function.values[argument];
            if matches!(data.ty, DataType::Basic(_))
                || matches!(data.source, Source::Constant(_) | Source::Parameter(_))
            {
                return body.operand(argument);
            }
            if !body
                .held
                .iter()
                .any(|held| held.value == argument && (is_last_act || !held.is_written))
            {
                return body.hold_copy(argument);
            }
            let array = body.operand(argument);
            if is_last_act && !passed_on.contains(&argument) {
                passed_on.push(argument);
            } else {
                let count = body.emit.load(holders(array), 8);
                body.emit.count_holders(array, count, 1);
            }
            array
        };
        let words = arguments.iter().map(|&argument| hold(self, argument)).collect();
        if is_last_act {
            self.release_parameters(&passed_on);
        }
        words
    }

    fn hold_copy(&mut self, array: Value) -> clif::Value {
        let (ty, source) = (self.type_number(array), self.array(array));
        let by_runtime = |emit: &mut Emitter| {
            let source = emit.pointer(source);
            [emit.runtime(Runtime::HoldCopy, &[ty, source])[0]]
        };
        let Some(words) = self.few_words(array) else { return by_runtime(self.emit)[0] };
        let free_list = self.free_list(array);
        let free = self.emit.load(free_list, 8);
        let has_none_free = self.emit.compare(free, IntCC::Equal, 0);
        let reuse = |emit: &mut Emitter| {
            let (next, one) = (emit.load(holders(free), 8), emit.constant(1));
            emit.store(free_list, 8, next);
            emit.store(holders(free), 8, one);
            emit.copy_words(Address::of(free), source, words);
            [free]
        };
        self.emit.unless(has_none_free, reuse, by_runtime)[0]
    }
}
