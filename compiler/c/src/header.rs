//! The header, from `runtime/c/library/header.h`. Its calls and callbacks are those of `--emit lib`.

use std::collections::BTreeSet;

use laris_model::{BasicType, DataType};
use sha2::{Digest, Sha256};

use crate::runtime::runtime_file;
use crate::telegrams::Kind;
use crate::text::{Code, emit, string};
use crate::types::unsigned_type;
use crate::unit::Unit;

/// What stands for the system's name in the files of `runtime/c/library`.
pub(crate) const SYSTEM: &str = "SYSTEM";

/// The header, and the number that its source checks it by.
pub(crate) fn write(unit: &Unit, version: &str) -> (String, String) {
    let version = version.split_inclusive('\n').map(|line| format!("    {}", string(line)));
    let callbacks = callbacks(unit).render();
    let parts = [
        ("/* $version */", Vec::from_iter(version).join(" \\\n")),
        (
            "/* $types */\n",
            [named_types(unit, true), array_types(unit)].map(|at| at.render()).concat(),
        ),
        ("/* $callbacks */\n", callbacks.lines().map(|line| format!("    {line}\n")).collect()),
        ("/* $functions */\n", functions(unit).render()),
    ];
    let template = runtime_file!("library/header.h").replace(SYSTEM, unit.types.prefix);
    let text = parts.iter().fold(template, |text, (hole, part)| text.replacen(hole, part, 1));
    let hash = Sha256::digest(text.as_bytes());
    let fingerprint = format!("0x{:02X}{:02X}{:02X}{:02X}u", hash[0], hash[1], hash[2], hash[3]);
    (text.replacen("/* $fingerprint */", &fingerprint, 1), fingerprint)
}

/// The heading of the function that gives the names of a type's values.
pub(crate) fn name_function(unit: &Unit, ty: BasicType) -> String {
    let (prefix, ty) = (unit.types.prefix, unit.types.basic(ty));
    format!("const char *{prefix}_name_of{}(uint32_t value)", &ty[prefix.len()..])
}

/// `Component`, `Port` and the enumerated types, each with its values.
pub(crate) fn named_types(unit: &Unit, has_functions: bool) -> Code {
    let (mut code, types) = (Code::default(), &unit.types);
    for ty in types.named() {
        let name = types.basic(ty);
        emit!(code, "typedef {} {name};", unsigned_type(types.bytes(DataType::Basic(ty))));
        for value in 0..unit.specification.cardinality(ty).unwrap_or(0) as i64 {
            emit!(code, "#define {} (({name}){value}u)", types.value(ty, value));
        }
        if has_functions {
            emit!(code, "{};", name_function(unit, ty));
        }
        code.blank();
    }
    code
}

fn rank(unit: &Unit, ty: DataType) -> Option<usize> {
    let DataType::Array(id) = ty else { return None };
    Some(unit.specification.array_types[id].indices.len())
}

/// How many indices the arrays in external telegrams have.
pub(crate) fn ranks(unit: &Unit) -> BTreeSet<usize> {
    let fields = unit.telegrams.externals().iter().flat_map(|kind| &kind.fields);
    fields.filter_map(|&(_, ty)| rank(unit, ty)).collect()
}

fn array_types(unit: &Unit) -> Code {
    let (mut code, prefix, ranks) = (Code::default(), unit.types.prefix, ranks(unit));
    if !ranks.is_empty() {
        code.line("/* An index in an entry of an array: `{5, 0}` is 5, and `{0, 1}` is `*`. */");
        emit!(code, "typedef struct {{ int64_t value; int64_t is_any; }} {prefix}_index;");
        code.blank();
    }
    for rank in ranks {
        let (entry, array) = (format!("{prefix}_entry_{rank}"), format!("{prefix}_array_{rank}"));
        code.line(
            "/* An array is the entries of a literal: where two cover a cell, the first counts. */",
        );
        emit!(code, "typedef struct {{ {prefix}_index indices[{rank}]; int64_t value; }} {entry};");
        code.blank();
        code.line("/* An array in an output telegram. It lasts until the callback returns. */");
        emit!(code, "typedef struct {{ const void *type; const void *cells; }} {array};");
        code.blank();
        code.line("/* Copies at most `room` of its entries, and gives how many it has. */");
        emit!(
            code,
            "size_t {prefix}_entries_{rank}({array} array, {entry} *entries, size_t room);"
        );
        code.blank();
    }
    code
}

/// The type in which a callback is given an argument.
pub(crate) fn output_type(unit: &Unit, ty: DataType) -> String {
    match ty {
        DataType::Basic(ty) => unit.types.basic(ty),
        DataType::Array(_) => {
            format!("{}_array_{}", unit.types.prefix, rank(unit, ty).unwrap_or(0))
        }
    }
}

fn callbacks(unit: &Unit) -> Code {
    let (mut code, prefix) = (Code::default(), unit.types.prefix);
    for kind in unit.telegrams.externals() {
        let parameters =
            kind.fields.iter().map(|(name, ty)| format!(", {} {name}", output_type(unit, *ty)));
        let (name, parameters) = (kind.name, parameters.collect::<String>());
        emit!(code, "/* {} */", kind.heading(unit.specification));
        emit!(
            code,
            "void (*on_{name})(void *context, const {prefix}_envelope *envelope{parameters});"
        );
    }
    code
}

fn is_named(ty: DataType) -> bool {
    !matches!(ty, DataType::Array(_) | DataType::Basic(BasicType::Bool | BasicType::Int))
}

/// The heading of the function that takes a telegram in. Values with names come in 32 bits, since C
/// would cut a wrong one down to a narrower type, where it could pass for a right one.
pub(crate) fn send_function(unit: &Unit, kind: &Kind) -> String {
    let prefix = unit.types.prefix;
    let parameters =
        kind.fields.iter().enumerate().map(|(position, (name, ty))| match rank(unit, *ty) {
            Some(rank) => format!(", const {prefix}_entry_{rank} *{name}, size_t count{position}"),
            None if is_named(*ty) => format!(", uint32_t {name}"),
            None => format!(", {}", unit.types.passed(*ty, name)),
        });
    format!(
        "{prefix}_status {prefix}_send_{}(uint32_t receiver, uint32_t port{})",
        kind.name,
        parameters.collect::<String>()
    )
}

fn functions(unit: &Unit) -> Code {
    let mut code = Code::default();
    for kind in unit.telegrams.externals().iter().filter(|kind| kind.has_flow()) {
        emit!(code, "/* {} */", kind.heading(unit.specification));
        emit!(code, "{};", send_function(unit, kind));
        code.blank();
    }
    code
}
