//! Procedure calls, and the counts of steps and depth.
//!
//! A procedure is `(head, tail, [component], [steps], [depth], [locals], arguments...)`, and returns
//! `(0 or a cause and site, tail, [steps])`. It has those in brackets only if its group needs them.
//! One that ends its flow has the result of a handler instead.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, Signature};
use cranelift_codegen::isa::CallConv;
use cranelift_entity::SecondaryMap;
use laris_ir::{Failure, Function, Group, Operation, Value};
use laris_model::ProcedureId;

use super::body::{Body, Carried};
use super::emitter::{Address, signature};
use super::endings;
use super::queue::MOST_IN_REGISTERS;
use crate::Plan;

/// What a group's procedures are passed.
pub(super) struct Convention {
    component: bool,
    steps: bool,
    depth: bool,
    locals: bool,
    returns: SecondaryMap<ProcedureId, bool>,
}

impl Convention {
    pub(super) fn new(plan: &Plan, group: &Group) -> Convention {
        let has = |operation| {
            group
                .procedures
                .iter()
                .flat_map(Function::instructions)
                .any(|instruction| instruction.operation == operation)
        };
        let mut convention = Convention {
            component: group.members.len() > 1,
            steps: has(Operation::Step),
            depth: has(Operation::CheckDepth),
            locals: group.procedures.iter().any(|procedure| !procedure.slots.is_empty()),
            returns: SecondaryMap::new(),
        };
        // A tail call with arguments on the stack would take room that no frame accounts for.
        let can_end = |procedure: &Function| {
            plan.options.optimises
                && convention.parameters(procedure.parameters().len()) <= MOST_IN_REGISTERS
        };
        convention.returns =
            endings::returning(&plan.specification.lscs[group.lsc], group, can_end);
        convention
    }

    pub(super) fn returns(&self, procedure: ProcedureId) -> bool {
        self.returns[procedure]
    }

    fn parameters(&self, arguments: usize) -> usize {
        let optional = [self.component, self.steps, self.depth, self.locals];
        2 + optional.into_iter().filter(|&is_passed| is_passed).count() + arguments
    }

    fn signature(&self, procedure: ProcedureId, arguments: usize) -> Signature {
        let results = if self.returns(procedure) { 2 + usize::from(self.steps) } else { 1 };
        signature(CallConv::Tail, self.parameters(arguments), results)
    }
}

impl<'a> Body<'a, '_> {
    pub(super) fn convention(&self) -> &'a Convention {
        &self.emit.generator.conventions[self.group_position]
    }

    pub(super) fn start_counts(&mut self) {
        let limits = self.emit.generator.plan.options.limits;
        let steps = self.emit.constant(limits.steps as i64);
        self.carried = Carried {
            steps: Some(self.emit.variable(steps)),
            depth: Some(self.emit.constant(limits.depth as i64)),
            locals: None,
        };
    }

    /// Gives the procedure's arguments.
    pub(super) fn begin_procedure(&mut self, procedure: ProcedureId) -> Vec<clif::Value> {
        let convention = self.convention();
        let mut parameters =
            self.emit.begin(convention.signature(procedure, self.function.parameters().len()));
        self.emit.receive_positions(&mut parameters);
        let mut take = |is_passed: bool| is_passed.then(|| parameters.remove(0));
        self.component = take(convention.component).map(|component| self.emit.variable(component));
        let steps = take(convention.steps).map(|steps| self.emit.variable(steps));
        self.carried =
            Carried { steps, depth: take(convention.depth), locals: take(convention.locals) };
        parameters
    }

    pub(super) fn return_from_procedure(&mut self, outcome: clif::Value) {
        let mut results = vec![outcome, self.emit.get(self.emit.tail)];
        results.extend(self.carried.steps.map(|steps| self.emit.get(steps)));
        self.emit.ins().return_(&results);
    }

    pub(super) fn locals(&mut self) -> Address {
        self.carried
            .locals
            .map_or_else(|| self.emit.memory().plus(self.layout.memory.locals), Address::of)
    }

    pub(super) fn step(&mut self) {
        let steps = self.carried.steps.expect("a function with steps is passed their count");
        let before = self.emit.get(steps);
        let is_spent = self.emit.compare(before, IntCC::Equal, 0);
        self.fail_if(is_spent, Some(Failure::Steps));
        let after = self.emit.add(before, -1);
        self.emit.set(steps, after);
    }

    pub(super) fn check_depth(&mut self) {
        let depth = self.carried.depth.expect("a function that checks the depth is passed it");
        let is_spent = self.emit.compare(depth, IntCC::Equal, 0);
        self.fail_if(is_spent, Some(Failure::Depth));
    }

    /// The number and signature of a procedure's function, and all that it is passed.
    fn prepare(
        &mut self,
        procedure: ProcedureId,
        arguments: &[Value],
    ) -> (usize, Signature, Vec<clif::Value>) {
        let convention = self.convention();
        let steps = self.carried.steps.filter(|_| convention.steps);
        let mut passed = self.emit.positions().to_vec();
        passed.extend(convention.component.then(|| self.own_number()));
        passed.extend(steps.map(|steps| self.emit.get(steps)));
        let descent = -i64::from(self.lsc.procedures[procedure].recursive);
        passed.extend(
            self.carried
                .depth
                .filter(|_| convention.depth)
                .map(|depth| self.emit.add(depth, descent)),
        );
        if convention.locals {
            let free = self.locals().plus(self.slot_offsets[self.function.slots.len()]);
            passed.push(self.emit.pointer(free));
        }
        passed.extend(self.operands(arguments));

        let number = self.emit.generator.functions.procedure(self.group_position, procedure);
        (number, convention.signature(procedure, arguments.len()), passed)
    }

    pub(super) fn end_in_procedure(&mut self, procedure: ProcedureId, arguments: &[Value]) {
        let (number, signature, passed) = self.prepare(procedure, arguments);
        let function = self.emit.function(number, signature);
        self.emit.ins().return_call(function, &passed);
    }

    pub(super) fn call(&mut self, procedure: ProcedureId, arguments: &[Value]) {
        let (number, signature, passed) = self.prepare(procedure, arguments);
        let results = self.emit.call(number, signature, &passed);
        self.emit.set(self.emit.tail, results[1]);
        if let Some(steps) = self.carried.steps.filter(|_| self.convention().steps) {
            self.emit.set(steps, results[2]);
        }
        self.has_room = false;
        let (failed, next) = (self.failure_exit(), self.emit.block(0));
        self.emit.branch(results[0], [(failed, &results[..1]), (next, &[])], self.emit.is_huge);
        self.emit.enter(next);
    }
}
