//! Translates one body's blocks and instructions.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif};
use cranelift_entity::{EntityRef, SecondaryMap};
use cranelift_frontend::Variable;
use laris_ir::{
    Block, BlockData, BranchKind, Edge, Exit, Failure, Function, Group, Instruction, Operation,
    Role, Value,
};
use laris_model::Lsc;
use laris_runtime::layout::Cause;
use laris_syntax::Span;

use super::emitter::Emitter;
use super::likelihood::rare_blocks;
use super::queue::{Restart, handler_signature, register_arguments};
use crate::layout::Layout;
use crate::symbols::{Runtime, Shared};

pub(super) struct Body<'a, 'e> {
    pub(super) emit: &'e mut Emitter<'a>,
    pub(super) layout: &'a Layout,
    pub(super) lsc: &'a Lsc,
    pub(super) group: &'a Group,
    pub(super) group_position: usize,
    pub(super) function: &'a Function,
    pub(super) slot_offsets: Vec<u64>,
    pub(super) values: SecondaryMap<Value, Option<clif::Value>>,
    /// The component's number, where the group has several.
    pub(super) component: Option<Variable>,
    pub(super) carried: Carried,
    pub(super) held: Vec<Held>,
    pub(super) restart: Option<Restart>,
    /// Whether its last act can be to pass control to another flow.
    passes_control: bool,
    /// Whether the queue is sure to have room: a flow's own telegram has just left it.
    pub(super) has_room: bool,
    /// The place of the instruction in hand.
    span: Span,
    /// Blocks to fill last, each with its cause and site.
    failures: Vec<(clif::Block, u32)>,
    /// It takes a cause and site.
    failure_exit: Option<clif::Block>,
    success_exit: Option<clif::Block>,
}

/// What a body keeps track of besides its values.
#[derive(Default)]
pub(super) struct Carried {
    /// How many more are allowed.
    pub(super) steps: Option<Variable>,
    pub(super) depth: Option<clif::Value>,
    /// The start of a procedure's local memory.
    pub(super) locals: Option<clif::Value>,
}

/// An array parameter of a flow.
#[derive(Clone, Copy)]
pub(super) struct Held {
    /// The parameter, or what `own` made of it.
    pub(super) value: Value,
    pub(super) address: Variable,
    pub(super) is_written: bool,
}

pub(super) fn translate<'a>(
    emit: &mut Emitter<'a>,
    number: usize,
    group_position: usize,
    group: &'a Group,
    function: &'a Function,
) {
    let (plan, layout) = (emit.generator.plan, emit.layout);
    let passes_control = match function.role {
        Role::Flow(_) => plan.options.optimises,
        Role::Procedure(procedure) => {
            !emit.generator.conventions[group_position].returns(procedure)
        }
        Role::Initial | Role::Panic => false,
    };
    let mut body = Body {
        emit,
        layout,
        lsc: &plan.specification.lscs[group.lsc],
        group,
        group_position,
        function,
        slot_offsets: layout.shapes.slot_offsets(function),
        values: SecondaryMap::with_capacity(function.values.len()),
        component: None,
        carried: Carried::default(),
        held: Vec::new(),
        restart: None,
        passes_control,
        has_room: false,
        span: function.span,
        failures: Vec::new(),
        failure_exit: None,
        success_exit: None,
    };
    let parameters = match function.role {
        Role::Procedure(procedure) => body.begin_procedure(procedure),
        _ => body.begin_handler(number),
    };
    body.define_all(function.parameters(), &parameters);
    body.hold_parameters();
    body.blocks();
    body.exits();
}

impl<'a> Body<'a, '_> {
    pub(super) fn is_procedure(&self) -> bool {
        matches!(self.function.role, Role::Procedure(_))
    }

    /// Whether it ends by returning to a caller, and not by going on to the next telegram.
    fn returns(&self) -> bool {
        self.is_procedure() && !self.passes_control
    }

    /// Gives the telegram's arguments.
    fn begin_handler(&mut self, number: usize) -> Vec<clif::Value> {
        let count = self.function.parameters().len();
        let mut parameters = self.emit.begin(handler_signature(count));
        self.emit.receive_positions(&mut parameters);
        if self.passes_control {
            let block = self.emit.block(parameters.len());
            self.emit.jump(block, &parameters);
            self.emit.builder.switch_to_block(block);
            parameters = self.emit.builder.block_params(block).to_vec();
            let handler = self
                .emit
                .generator
                .functions
                .handlers
                .binary_search(&number)
                .expect("it is a handler");
            self.restart = Some(Restart { handler: handler as u32, block, arguments: count });
        }
        let component = parameters.remove(0);
        self.component = (self.group.members.len() > 1).then(|| self.emit.variable(component));
        if count > register_arguments(count) {
            let head = self.emit.get(self.emit.head);
            let taken = self.emit.add(head, -1);
            let slot = self.emit.slot(taken);
            parameters.extend(
                (parameters.len()..count)
                    .map(|position| self.emit.load(slot.word(1 + position), 8)),
            );
        }
        self.start_counts();
        parameters
    }

    fn define_all(&mut self, values: &[Value], results: &[clif::Value]) {
        values.iter().zip(results).for_each(|(&value, &result)| self.values[value] = Some(result));
    }

    fn blocks(&mut self) {
        let function = self.function;
        let is_rare = rare_blocks(function);
        let targets: Vec<_> = (function.blocks.iter())
            .map(|(id, block)| self.emit.new_block(block.parameters.len(), is_rare[id]))
            .collect();
        let mut last_way_in = SecondaryMap::<Block, usize>::new();
        for (id, block) in &function.blocks {
            block.exit.edges().iter().for_each(|edge| last_way_in[edge.target] = id.index());
        }
        let mut has_room = SecondaryMap::<Block, bool>::with_default(true);
        has_room[function.entry()] = matches!(function.role, Role::Flow(_));
        for (id, block) in &function.blocks {
            let is_loop_head = id != function.entry() && last_way_in[id] >= id.index();
            if id != function.entry() {
                let parameters = self.emit.builder.block_params(targets[id.index()]).to_vec();
                self.emit.builder.switch_to_block(targets[id.index()]);
                self.define_all(&block.parameters, &parameters);
            }
            self.has_room = has_room[id] && !is_loop_head;
            self.emit.is_rare = is_rare[id];
            self.block(block, &targets);
            self.emit.is_rare = false;
            let mut successors: Vec<_> =
                block.exit.edges().iter().map(|edge| edge.target).collect();
            successors.dedup();
            for successor in successors {
                has_room[successor] &= self.has_room;
                if last_way_in[successor] == id.index() {
                    self.emit.builder.seal_block(targets[successor.index()]);
                }
            }
        }
    }

    fn block(&mut self, block: &BlockData, targets: &[clif::Block]) {
        let is_last = self.passes_control && matches!(block.exit, Exit::Return);
        let last_send = block.last_send().filter(|_| is_last);
        for (position, instruction) in block.instructions.iter().enumerate() {
            if let Operation::Call(procedure) = instruction.operation
                && !self.convention().returns(procedure)
            {
                self.locate(instruction.span);
                return self.end_in_procedure(procedure, &instruction.operands);
            } else if Some(position) != last_send {
                self.instruction(instruction);
            }
        }
        let edge = |body: &mut Self, edge: &Edge| {
            (targets[edge.target.index()], body.operands(&edge.arguments))
        };
        match (&block.exit, last_send) {
            (Exit::Return, Some(position)) => {
                self.locate(block.instructions[position].span);
                self.send(&block.instructions[position], true);
            }
            (Exit::Return, None) => self.succeed(),
            (&Exit::Fail(failure, span), _) => {
                self.locate(span);
                let block = self.failure_block(failure);
                self.emit.jump(block, &[]);
            }
            (Exit::Jump(next), _) => {
                let (target, arguments) = edge(self, next);
                self.emit.jump(target, &arguments);
            }
            (Exit::Branch(condition, [yes, no], kind), _) => {
                let (condition, yes, no) =
                    (self.operand(*condition), edge(self, yes), edge(self, no));
                // Cranelift hoists code out of a loop only if its body comes first.
                let keeps_order = self.emit.is_huge || matches!(kind, BranchKind::Loop { .. });
                self.emit.branch(condition, [(yes.0, &yes.1), (no.0, &no.1)], keeps_order);
            }
        }
    }

    fn locate(&mut self, span: Span) {
        self.span = span;
        let plan = self.emit.generator.plan;
        if plan.options.debugs {
            self.emit.builder.set_srcloc(crate::debug::position(plan.sources, span));
        }
    }

    fn instruction(&mut self, instruction: &Instruction) {
        self.locate(instruction.span);
        let result = self.compute(instruction);
        if let Some(value) = instruction.result {
            self.values[value] = result;
        }
    }

    fn compute(&mut self, instruction: &Instruction) -> Option<clif::Value> {
        let Instruction { operation, operands, failure, .. } = instruction;
        match *operation {
            Operation::Binary(_) | Operation::Quotient | Operation::Remainder | Operation::Not => {
                return Some(self.arithmetic(instruction));
            }
            Operation::Load(place) => {
                let (address, bytes) = self.place(place);
                return Some(self.emit.load(address, bytes));
            }
            Operation::Read => return Some(self.read(operands[0], &operands[1..])),
            Operation::ReadBelow(end) => {
                return Some(self.read_below(operands[0], operands[1], end));
            }
            Operation::OneIf => return Some(self.operand(operands[0])),
            Operation::Own => return Some(self.own(instruction)),
            Operation::Active(clock) => return Some(self.is_active(clock)),
            Operation::ClockValue(clock) => return Some(self.clock_value(clock)),
            Operation::Check => {
                let holds = self.operand(operands[0]);
                let fails = self.emit.compare(holds, IntCC::Equal, 0);
                self.fail_if(fails, *failure);
            }
            Operation::CheckIndex(size) => {
                let index = self.operand(operands[0]);
                let is_outside = self.emit.compare(index, IntCC::UnsignedGreaterThanOrEqual, size);
                self.fail_if(is_outside, *failure);
            }
            Operation::Store(place) => {
                let (value, (address, bytes)) = (self.operand(operands[0]), self.place(place));
                self.emit.store(address, bytes, value);
            }
            Operation::Write(ref is_any) => self.write(is_any, operands, *failure),
            Operation::Copy => self.copy(operands[0], operands[1]),
            Operation::Send(..) | Operation::SendInternal(_) => self.send(instruction, false),
            Operation::SetClock(clock, flow) => {
                self.set_clock(clock, flow, operands[0], &operands[1..])
            }
            Operation::Start(timer) => self.start_timer(timer),
            Operation::Stop(clock) => self.stop_clock(clock),
            Operation::Step => self.step(),
            Operation::CheckDepth => self.check_depth(),
            Operation::Call(procedure) => self.call(procedure, operands),
            Operation::BeforeChange(variable) | Operation::AfterChange(variable) => {
                let is_after = matches!(operation, Operation::AfterChange(_));
                let arguments = [
                    self.own_number(),
                    self.emit.constant(variable.as_u32()),
                    self.emit.constant(is_after),
                ];
                self.emit.runtime(Runtime::Watch, &arguments);
            }
        }
        None
    }

    /// Takes the failure edge, if the instruction has one, where the condition holds.
    pub(super) fn fail_if(&mut self, condition: clif::Value, failure: Option<Failure>) {
        if let Some(failure) = failure {
            let block = self.failure_block(failure);
            self.emit.leave_if(condition, block);
        }
    }

    /// The cause and site of a failure of the instruction in hand.
    pub(super) fn failure_code(&self, failure: Failure) -> u32 {
        let cause = match failure {
            Failure::Overflow => Cause::Overflow,
            Failure::Division => Cause::Division,
            Failure::Index => Cause::Index,
            Failure::Delay => Cause::Delay,
            Failure::SelfSend => Cause::SelfSend,
            Failure::Steps => Cause::Steps,
            Failure::Depth => Cause::Depth,
            Failure::Array => Cause::Array,
            Failure::QueueFull => Cause::QueueFull,
            Failure::Callee => unreachable!("a call passes on its callee's cause"),
        };
        cause.at(self.layout.site(self.span))
    }

    fn failure_block(&mut self, failure: Failure) -> clif::Block {
        let block = self.emit.cold_block(0);
        self.failures.push((block, self.failure_code(failure)));
        block
    }

    pub(super) fn failure_exit(&mut self) -> clif::Block {
        *self.failure_exit.get_or_insert_with(|| self.emit.cold_block(1))
    }

    pub(super) fn succeed(&mut self) {
        let exit = *self.success_exit.get_or_insert_with(|| self.emit.new_block(0, false));
        self.emit.jump(exit, &[]);
    }

    /// Ends a handler that has let go of its arrays.
    pub(super) fn next_telegram(&mut self, may_be_empty: bool) {
        if !self.passes_control || self.is_compact() {
            return self.emit.end_in(Shared::Dispatch, &[]);
        }
        self.emit.dispatch(may_be_empty, self.restart);
    }

    pub(super) fn is_compact(&self) -> bool {
        self.emit.generator.is_compact(self.group)
    }

    fn exits(&mut self) {
        self.locate(self.function.span);
        if let Some(exit) = self.success_exit {
            self.emit.enter(exit);
            if self.returns() {
                let success = self.emit.constant(0);
                self.return_from_procedure(success);
            } else {
                self.release_parameters(&[]);
                self.next_telegram(true);
            }
        }
        for (block, code) in std::mem::take(&mut self.failures) {
            self.emit.enter(block);
            let (exit, code) = (self.failure_exit(), self.emit.constant(code));
            self.emit.jump(exit, &[code]);
        }
        let Some(exit) = self.failure_exit else { return };
        let code = self.emit.enter(exit)[0];
        if self.returns() {
            self.return_from_procedure(code);
        } else {
            self.release_parameters(&[]);
            let component = self.own_number();
            self.emit.end_in(Shared::Fail, &[component, code]);
        }
    }
}
