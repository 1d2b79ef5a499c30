//! Decides where a body's locals are kept, and puts off the work of starting a large array.
//!
//! A local array starts from its default, and a procedure's parameter that is written starts as a
//! copy. For a large one that happens only when it first matters: before the first statement that
//! names the array, or that writes the parameter. A flag, which folds away wherever its value is
//! known, tells whether it has happened.

use laris_model::{Body, DataType, Expression, LocalId, Statement, StatementKind, Target};
use laris_syntax::Span;
use rustc_hash::FxHashSet;

use super::{Builder, Local, effects};
use crate::function::BOOL;
use crate::{BranchKind, Edge, Exit, Operation, Place, Role, Source, Value, cell_count};

/// Locals past this many live in slots, which bounds the parameters of a block.
const MAX_LOCALS_AS_VALUES: usize = 64;
/// An array of no more cells than this is started at once, which costs about what the flag would.
const MAX_CELLS_STARTED_AT_ONCE: u64 = 16;
/// One of no more than this is started before a loop that may write it, rather than asked about in it.
const MAX_CELLS_STARTED_FOR_A_LOOP: u64 = 64;

/// An array that may not have been started yet.
#[derive(Clone, Copy)]
pub(super) struct Deferred {
    pub(super) own: Value,
    /// The positions in [`Builder::current`] of the flag, and for a parameter of the array that is
    /// read: the one given, and later the copy.
    is_started: usize,
    pub(super) read: Option<usize>,
}

impl Deferred {
    pub(super) fn positions(self) -> impl Iterator<Item = usize> {
        [self.is_started].into_iter().chain(self.read)
    }
}

impl Builder<'_> {
    pub(super) fn declare_locals(&mut self, body: &Body) {
        let (span, written) = (body.span, effects::written_locals(&body.statements));
        for (position, (id, local)) in body.locals.iter().enumerate() {
            let given =
                (position < body.parameter_count).then(|| self.parameter(self.block, local.ty));
            let kept = match (local.ty, given) {
                (DataType::Basic(_), _) => {
                    let value = given.unwrap_or_else(|| self.scalar(local.ty, 0));
                    self.scalar_local(value, span)
                }
                (DataType::Array(_), Some(array)) if !written.contains(&id) => Local::Array(array),
                (DataType::Array(_), Some(array))
                    if matches!(self.function.role, Role::Flow(_)) =>
                {
                    Local::Array(self.compute(Operation::Own, vec![array], local.ty, None, span))
                }
                (DataType::Array(_), _) => self.array_local(local.ty, given, span),
            };
            self.locals.push(kept);
        }
    }

    fn keep_as_value(&mut self, value: Value) -> usize {
        self.current.push(value);
        self.current.len() - 1
    }

    fn scalar_local(&mut self, value: Value, span: Span) -> Local {
        if self.current.len() < MAX_LOCALS_AS_VALUES {
            return Local::Value(self.keep_as_value(value));
        }
        Local::Scalar(self.set_aside(value, span))
    }

    /// Stores a scalar in a slot of its own.
    pub(super) fn set_aside(&mut self, value: Value, span: Span) -> Place {
        let place = Place::Slot(self.function.slots.push(self.type_of(value)));
        self.perform(Operation::Store(place), vec![value], None, span);
        place
    }

    fn array_local(&mut self, ty: DataType, given: Option<Value>, span: Span) -> Local {
        let own = self.array_slot(ty);
        // To clear an array with an `Int` index takes a few stores at any size.
        let is_cheap = match cell_count(self.lowering.specification, self.array_type(ty).1) {
            Some(cells) => cells <= MAX_CELLS_STARTED_AT_ONCE,
            None => given.is_none(),
        };
        if is_cheap || self.current.len() >= 2 * MAX_LOCALS_AS_VALUES {
            self.start(own, given, span);
            return Local::Array(own);
        }
        let (no, read) = (self.scalar(BOOL, 0), given.map(|given| self.keep_as_value(given)));
        self.has_deferred = true;
        Local::Deferred(Deferred { own, is_started: self.keep_as_value(no), read })
    }

    fn start(&mut self, own: Value, given: Option<Value>, span: Span) {
        match given {
            Some(array) => self.perform(Operation::Copy, vec![own, array], None, span),
            None => self.clear(own, span),
        }
    }

    /// Starts the arrays that a statement needs by itself. For a loop those are also the ones that
    /// each round is sure to need, so that the rounds need not ask.
    pub(super) fn start_arrays_for(&mut self, statement: &Statement) {
        if !self.has_deferred {
            return;
        }
        let in_each_round =
            if let StatementKind::While { body, .. } = &statement.kind { &body[..] } else { &[] };
        let (mut read, mut written) = (FxHashSet::default(), Vec::new());
        for each in [statement].into_iter().chain(in_each_round) {
            effects::own_expressions(&each.kind)
                .into_iter()
                .for_each(|expression| effects::add_locals(expression, &mut read));
            if let Some(Target::Local(local)) = effects::target(&each.kind) {
                written.push(local);
            }
        }
        let is_small = |&local: &LocalId| {
            let ty = self.deferred(local).map(|array| self.array_type(self.type_of(array.own)).1);
            let cells = ty.and_then(|ty| cell_count(self.lowering.specification, ty));
            cells.is_some_and(|cells| cells <= MAX_CELLS_STARTED_FOR_A_LOOP)
        };
        written.extend(effects::written_locals(in_each_round).into_iter().filter(is_small));
        let mut needed: Vec<_> = read
            .iter()
            .copied()
            .filter(|&local| self.deferred(local).is_some_and(|array| array.read.is_none()))
            .collect();
        needed.extend(written);
        needed.sort_unstable();
        for local in needed {
            let Some(array) = self.deferred(local) else { continue };
            // What replaces all of an array without reading it needs no start, and cannot fail halfway.
            if replaces(&statement.kind, local) && !read.contains(&local) {
                self.note_started(array);
            } else {
                self.start_unless_started(array, statement.span);
            }
        }
    }

    fn deferred(&self, local: LocalId) -> Option<Deferred> {
        if let Local::Deferred(array) = self.locals[local] { Some(array) } else { None }
    }

    fn start_unless_started(&mut self, array: Deferred, span: Span) {
        let (is_started, given) =
            (self.current[array.is_started], array.read.map(|position| self.current[position]));
        match self.function.values[is_started].source {
            Source::Scalar(0) => self.start(array.own, given, span),
            Source::Scalar(_) => {}
            _ => {
                let (starting, next) = (self.new_block(), self.new_block());
                self.end_block(Exit::Branch(
                    is_started,
                    [next, starting].map(Edge::to),
                    BranchKind::Choice,
                ));
                self.block = starting;
                self.start(array.own, given, span);
                self.end_block(Exit::Jump(Edge::to(next)));
                self.block = next;
            }
        }
        self.note_started(array);
    }

    fn note_started(&mut self, array: Deferred) {
        self.current[array.is_started] = self.scalar(BOOL, 1);
        array.read.into_iter().for_each(|position| self.current[position] = array.own);
    }

    /// The positions in [`Builder::current`] that a loop's body can change.
    pub(super) fn changed_in(&self, body: &[Statement]) -> Vec<usize> {
        let written = effects::written_locals(body).into_iter();
        let scalars = written.filter_map(|local| {
            if let Local::Value(position) = self.locals[local] { Some(position) } else { None }
        });
        let unstarted = self
            .locals
            .keys()
            .filter(|_| self.has_deferred)
            .filter_map(|local| self.deferred(local));
        let unstarted = unstarted
            .filter(|array| self.function.scalar(self.current[array.is_started]) != Some(1));
        let mut positions: Vec<_> =
            scalars.chain(unstarted.flat_map(Deferred::positions)).collect();
        positions.sort_unstable();
        positions
    }
}

fn replaces(statement: &StatementKind, local: LocalId) -> bool {
    let is_whole = |indices: &[Option<Expression>]| indices.iter().all(Option::is_none);
    effects::target(statement) == Some(Target::Local(local))
        && !matches!(statement, StatementKind::AssignEntry { indices, .. } if !is_whole(indices))
}
