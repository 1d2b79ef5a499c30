//! Clauses and procedures as C functions.
//!
//! C leaves the order of operands open, so each operation that can fail is a statement of its own,
//! in LARIS's order. What is left of an expression cannot fail and changes nothing, so it may be
//! evaluated in any order.

mod arrays;
mod expressions;
mod function;
mod operand;
mod statements;

use std::collections::HashSet;

use laris_model::{Body, DataType, Lsc, LscId, Target, VariableType, walk};

pub(crate) use self::arrays::constant;
use self::function::Function;
pub(crate) use self::function::Scope;
use crate::names::own;
use crate::text::{Code, comment, emit};
use crate::unit::Unit;

/// The return address and the saved registers.
const MIN_FRAME_BYTES: u64 = 32;

pub(crate) struct Written {
    pub(crate) heading: String,
    pub(crate) definition: Code,
    pub(crate) frame_bytes: u64,
}

fn written_by(body: &Body) -> HashSet<Target> {
    let mut written = HashSet::new();
    walk::statements(&body.statements, &mut |statement| written.extend(walk::written(statement)));
    written
}

/// The types of the variables that procedures write. An argument of such a type may be that very
/// variable, so a procedure has to copy it.
pub(crate) fn types_that_may_alias(lsc: &Lsc) -> HashSet<DataType> {
    let written = lsc.procedures.values().flat_map(|procedure| written_by(&procedure.body));
    let types = written.filter_map(|target| match target {
        Target::Variable(id) => match lsc.variables[id].ty {
            VariableType::Data(ty) => Some(ty),
            VariableType::Clock(_) => None,
        },
        Target::Local(_) => None,
    });
    types.collect()
}

/// A function that gives whether the body ran to its end. It is given the component's binding as
/// `me`, its variables as `my`, and then the arguments.
pub(crate) fn write<'a>(
    unit: &mut Unit<'a>,
    scope: &Scope,
    lsc: LscId,
    (name, title): (&str, &str),
    body: &'a Body,
    may_alias: &HashSet<DataType>,
) -> Written {
    let mut function = Function::new(unit, scope, lsc, body);
    let mut parameters =
        vec![format!("const {} *me", scope.binding), format!("{} *my", scope.state)];
    let written = written_by(body);
    let mut unread = Vec::new();
    for (position, (id, local)) in body.locals.iter().enumerate() {
        let (name, is_parameter) = (own(&local.name), position < body.parameter_count);
        let changes = written.contains(&Target::Local(id)) || may_alias.contains(&local.ty);
        match local.ty {
            DataType::Array(array) if is_parameter && changes => {
                let given = format!("given{}", position + 1);
                parameters.push(function.unit.types.passed(local.ty, &given));
                function.declare_array(array, &name);
                arrays::copy(&mut function.code, &function.unit.types, array, &name, &given);
            }
            _ if is_parameter => {
                parameters.push(function.unit.types.passed(local.ty, &name));
                function.frame_bytes = function.frame_bytes.saturating_add(8);
            }
            DataType::Array(array) => {
                function.declare_array(array, &name);
                arrays::clear(&mut function.code, &function.unit.types.shape(array), &name);
            }
            DataType::Basic(ty) => {
                let types = &function.unit.types;
                emit!(function.code, "{} {name} = {};", types.basic(ty), types.value(ty, 0));
                function.frame_bytes = function.frame_bytes.saturating_add(8);
            }
        }
        unread.push(name);
    }
    let locals = std::mem::take(&mut function.code);
    function.statements(&body.statements);

    let heading = format!("static bool {name}({})", parameters.join(", "));
    let mut definition = Code::default();
    emit!(definition, "/* {}: {} */", function.unit.file_and_line(body.span), comment(title));
    emit!(definition, "{heading} {{");
    definition.append(locals);
    unread.splice(0..0, ["me".to_owned(), "my".to_owned()]);
    for name in unread.iter().filter(|&name| !function.read.contains(name)) {
        emit!(definition, "(void){name};");
    }
    definition.append(function.code);
    definition.line("return true;");
    definition.line("}");
    Written {
        heading,
        definition,
        frame_bytes: function.frame_bytes.saturating_add(MIN_FRAME_BYTES),
    }
}
