//! `--emit c`: one source and its header, for a program of the user's to drive.

use std::collections::HashMap;
use std::rc::Rc;

use laris_model::{BasicType, DataType};

use crate::descriptions::Descriptions;
use crate::header::{self, SYSTEM};
use crate::runtime::{SourceFile, TYPES, runtime_file};
use crate::telegrams::{Kind, Room};
use crate::text::{Code, comment, emit, string};
use crate::unit::{Input, Unit};
use crate::{interlocking, lscs};

pub struct Library {
    pub source: String,
    pub header: String,
    /// Each as in "`walk` of `route`".
    pub recursive_procedures: Vec<String>,
}

/// The name of the `Type` that describes each array type.
type Described = HashMap<DataType, String>;

/// The source includes the header as `header_name`.
pub fn library(input: Input, header_name: &str) -> Result<Library, String> {
    let is_plain = |at: char| !at.is_control() && !"\"'\\?*".contains(at);
    let hides_standard_one = ["stdbool.h", "stddef.h", "stdint.h"].contains(&header_name);
    if hides_standard_one || !header_name.chars().all(is_plain) {
        return Err(format!(
            "C cannot include a header called `{header_name}`; name another with -o"
        ));
    }
    let prefix = &*input.specification.name.text;
    let mut unit = Unit::new(input, prefix, false);
    let (header, fingerprint) = header::write(&unit, input.version);
    let telegrams = Rc::clone(&unit.telegrams);
    let is_macro = |kind: &&Kind| header.contains(&format!("#define on_{} ", kind.name));
    if let Some(kind) =
        telegrams.externals().iter().filter(|_| prefix.starts_with("on")).find(is_macro)
    {
        let name = kind.name;
        return Err(format!(
            "`on_{name}` would be both a callback and a constant; rename the System"
        ));
    }

    let program = lscs::write(&mut unit, "");
    let mut descriptions = Descriptions::new(&mut unit, false);
    let kept = telegrams.externals().iter().filter(|kind| kind.room != Room::None);
    let types = kept.flat_map(|kind| &kind.fields).map(|&(_, ty)| ty);
    let arrays = types.filter(|ty| matches!(ty, DataType::Array(_)));
    let described: Described = arrays.map(|ty| (ty, descriptions.of(ty))).collect();
    let descriptions = descriptions.code;

    let mut file = SourceFile::default();
    file.add(opening(input, header_name, &fingerprint).render());
    interlocking::add(&mut file, &mut unit, &program, 0)?;
    file.add("/* ==== The interface ==== */");
    file.add_runtime(TYPES);
    file.add(descriptions.render());
    file.add_runtime(runtime_file!("library/calls.c").replace(SYSTEM, prefix));
    for rank in header::ranks(&unit) {
        let entries = runtime_file!("library/entries.c").replace("RANK", &rank.to_string());
        file.add_runtime(entries.replace(SYSTEM, prefix));
    }
    file.add_runtime(callbacks(&unit, &described).render());
    let mut code = Code::default();
    for kind in telegrams.externals().iter().filter(|kind| kind.has_flow()) {
        sender(&mut code, &unit, kind, &described);
    }
    for ty in unit.types.named() {
        names(&mut code, &mut unit, ty);
    }
    file.add(code.render());
    Ok(Library { source: file.text(), header, recursive_procedures: recursive_procedures(&unit) })
}

fn recursive_procedures(unit: &Unit) -> Vec<String> {
    let of_lscs = unit.usage.lscs.iter().flat_map(|(&id, bound)| {
        let lsc = &unit.specification.lscs[id];
        let recursive =
            bound.procedures.iter().map(|&id| &lsc.procedures[id]).filter(|at| at.recursive);
        recursive.map(|procedure| format!("`{}` of `{}`", procedure.name.text, lsc.name.text))
    });
    of_lscs.collect()
}

fn opening(input: Input, header_name: &str, fingerprint: &str) -> Code {
    let (mut code, prefix) = (Code::default(), &input.specification.name.text);
    let system = comment(prefix);
    emit!(
        code,
        "/* The interlocking `{system}`. `laris build --emit c` wrote this file; do not edit it."
    );
    code.line(" *");
    code.line(" * It has the limits and types, the runtime, each LSC, and the header's functions, in that");
    code.line(" * order. A name that ends in an underscore comes from the LARIS source.");
    code.line(" */");
    emit!(code, "#include \"{header_name}\"");
    code.blank();
    emit!(code, "#if {prefix}_FINGERPRINT != {fingerprint}");
    code.line("#error \"the header is from another build than this file\"");
    code.line("#endif");
    code
}

fn callbacks(unit: &Unit, described: &Described) -> Code {
    let (mut code, prefix) = (Code::default(), unit.types.prefix);
    emit!(code, "static void makeCallback(Kind kind, const {prefix}_envelope *envelope) {{");
    code.line("switch (kind) {");
    for kind in unit.usage.sent.iter().map(|&id| unit.telegrams.external(id)) {
        emit!(code, "case {}: {{", kind.number);
        emit!(code, "if (listener->on_{} != NULL) {{", kind.name);
        let mut arguments = String::new();
        for (position, (name, ty)) in kind.fields.iter().enumerate() {
            let field = format!("draft.{}.{name}", kind.member);
            let Some(description) = described.get(ty) else {
                arguments += &format!(", {field}");
                continue;
            };
            let ty = header::output_type(unit, *ty);
            emit!(code, "const {ty} array{position} = {{&{description}, {field}}};");
            arguments += &format!(", array{position}");
        }
        emit!(code, "listener->on_{}(listener->context, envelope{arguments});", kind.name);
        ["}", "break;", "}"].into_iter().for_each(|line| code.line(line));
    }
    let ending = ["default: {", "(void)envelope;", "break;", "}", "}", "}"];
    ending.into_iter().for_each(|line| code.line(line));
    code
}

/// `draft` is not touched before the call is admitted, since a callback may be reading it.
fn sender(code: &mut Code, unit: &Unit, kind: &Kind, described: &Described) {
    let (prefix, specification) = (unit.types.prefix, unit.specification);
    let checks = kind.fields.iter().filter_map(|(name, ty)| match *ty {
        DataType::Basic(BasicType::Bool) | DataType::Array(_) => None,
        DataType::Basic(ty) => {
            Some(format!(" && isBelow({name}, {}u)", specification.cardinality(ty)?))
        }
    });
    emit!(code, "{} {{", header::send_function(unit, kind));
    emit!(
        code,
        "const {prefix}_status status = admit(isAddress(receiver, port){});",
        checks.collect::<String>()
    );
    emit!(code, "if (status != {prefix}_DONE) {{");
    code.line("return status;");
    code.line("}");
    for (position, (name, ty)) in kind.fields.iter().enumerate() {
        let field = format!("draft.{}.{name}", kind.member);
        let id = match *ty {
            DataType::Array(id) => id,
            DataType::Basic(ty) => {
                emit!(code, "{field} = ({}){name};", unit.types.basic(ty));
                continue;
            }
        };
        let (rank, ty) = (specification.array_types[id].indices.len(), &described[ty]);
        emit!(code, "if (!loadEntries{rank}(&{ty}, {field}, {name}, count{position})) {{");
        emit!(code, "return {prefix}_REFUSED;");
        code.line("}");
    }
    emit!(code, "return deliver(receiver, port, {});", kind.number);
    code.line("}");
    code.blank();
}

fn names(code: &mut Code, unit: &mut Unit, ty: BasicType) {
    let table = unit.globals.fresh(&[&unit.specification.type_text(DataType::Basic(ty)), "names"]);
    let names = unit.types.value_names(ty);
    let declaration = format!("static const char *const {table}[{}]", names.len());
    code.table(&declaration, names.iter().map(|name| string(name)));
    code.blank();
    emit!(code, "{} {{", header::name_function(unit, ty));
    emit!(code, "return isBelow(value, {}u) ? {table}[value] : NULL;", names.len());
    code.line("}");
    code.blank();
}
