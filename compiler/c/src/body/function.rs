//! A function while it is written: its lines, its temporaries, and what it can name.

use std::collections::{BTreeMap, HashSet};

use laris_model::{
    ArrayTypeId, BasicType, Body, DataType, Lsc, LscId, ProcedureId, Target, VariableId,
    VariableType,
};
use laris_syntax::Span;

use super::operand::Operand;
use crate::names::own;
use crate::text::{Code, emit};
use crate::unit::Unit;

/// The names that all the bodies of an LSC use.
pub(crate) struct Scope {
    /// The types of `me` and `my`.
    pub(crate) binding: String,
    pub(crate) state: String,
    pub(crate) procedures: BTreeMap<ProcedureId, String>,
}

pub(super) struct Function<'f, 'a> {
    pub(super) unit: &'f mut Unit<'a>,
    pub(super) scope: &'f Scope,
    pub(super) lsc_id: LscId,
    pub(super) lsc: &'a Lsc,
    pub(super) body: &'a Body,
    pub(super) code: Code,
    /// The parameters and locals that are read. C compilers warn of the others.
    pub(super) read: HashSet<String>,
    /// How many blocks are open.
    pub(super) depth: usize,
    pub(super) frame_bytes: u64,
    numbers: usize,
}

impl<'f, 'a> Function<'f, 'a> {
    pub(super) fn new(unit: &'f mut Unit<'a>, scope: &'f Scope, id: LscId, body: &'a Body) -> Self {
        let (lsc, code, read) = (&unit.specification.lscs[id], Code::default(), HashSet::new());
        Function {
            unit,
            scope,
            lsc_id: id,
            lsc,
            body,
            code,
            read,
            depth: 0,
            frame_bytes: 0,
            numbers: 0,
        }
    }

    /// A name for a temporary or a label.
    pub(super) fn fresh(&mut self, stem: &str) -> String {
        self.numbers += 1;
        self.frame_bytes = self.frame_bytes.saturating_add(8);
        format!("{stem}{}", self.numbers)
    }

    /// Evaluates it here and now.
    pub(super) fn hold(&mut self, ty: BasicType, operand: &Operand) -> Operand {
        let name = self.fresh("t");
        emit!(self.code, "const {} {name} = {};", self.unit.types.basic(ty), operand.text);
        Operand::simple(name)
    }

    /// Calls a function of the runtime that can fail at this place.
    pub(super) fn attempt(&mut self, function: &str, arguments: &[&str], span: Span) {
        let place = self.unit.place(span);
        emit!(self.code, "TRY({function}({}));", [arguments, &[&place]].concat().join(", "));
    }

    /// Gives the lines that `write` makes, rather than add them.
    pub(super) fn apart<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> (Code, T) {
        let before = std::mem::take(&mut self.code);
        let result = write(self);
        (std::mem::replace(&mut self.code, before), result)
    }

    pub(super) fn declare_array(&mut self, id: ArrayTypeId, name: &str) {
        let ty = DataType::Array(id);
        emit!(self.code, "{} {name};", self.unit.stored(ty));
        self.frame_bytes = self.frame_bytes.saturating_add(self.unit.types.bytes(ty));
    }

    pub(super) fn reading(&mut self, name: &str) -> String {
        if !self.read.contains(name) {
            self.read.insert(name.to_owned());
        }
        name.to_owned()
    }

    /// A member of the binding: `self`, a parameter, or the number of an alarm.
    pub(super) fn bound(&mut self, member: &str) -> String {
        format!("{}->{member}", self.reading("me"))
    }

    pub(super) fn alarm(&mut self, id: VariableId) -> String {
        self.bound(&own(&self.lsc.variables[id].name))
    }

    pub(super) fn variable(&mut self, id: VariableId) -> String {
        format!("{}->{}", self.reading("my"), own(&self.lsc.variables[id].name))
    }

    pub(super) fn target(&mut self, target: Target) -> (String, DataType) {
        match target {
            Target::Local(id) => (own(&self.body.locals[id].name), self.body.locals[id].ty),
            Target::Variable(id) => match self.lsc.variables[id].ty {
                VariableType::Data(ty) => (self.variable(id), ty),
                VariableType::Clock(_) => unreachable!("the checker allows no clock here"),
            },
        }
    }
}
