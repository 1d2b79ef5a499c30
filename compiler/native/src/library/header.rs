//! Writes a library's C header, from `template.h`, in which `@` stands for the system's name.
//!
//! A name from the source always follows a word for its kind, as in `@_port_inf`, or ends in an
//! underscore, which no LARIS name does. So it cannot clash with another, or with a word of C.

use std::collections::{BTreeMap, BTreeSet};

use laris_model::{BasicType, Body, DataType, Specification, TelegramId};
use laris_runtime::abi::Cause;

use crate::{Plan, description, manifest};

const TEMPLATE: &str = include_str!("template.h");

/// The header, and the fingerprint that it expects in the names of the library's functions.
pub(super) fn write(plan: &Plan, stack_bytes: u64) -> (String, String) {
    let writer = Writer::new(plan);
    let telegrams = || writer.specification.telegrams.keys();
    let version = plan.subject().version();
    let version: Vec<_> = version.lines().map(|line| format!("    \"{line}\\n\"")).collect();
    let causes = Cause::ALL.map(|(_, name)| name);
    let parts = [
        ("$version", version.join(" \\\n")),
        ("$stack", stack_bytes.to_string()),
        ("$causes", causes.map(|name| format!("    @_cause_{name},\n")).concat()),
        ("$cause_names", causes.map(|name| format!("\"{name}\"")).join(", ")),
        ("$types", writer.types()),
        ("$callbacks", telegrams().map(|id| writer.callback(id)).collect()),
        ("$outputs", telegrams().map(|id| writer.output(id)).collect()),
        ("$functions", writer.functions()),
    ];
    let text =
        parts.iter().fold(TEMPLATE.to_owned(), |text, (hole, part)| text.replace(hole, part));
    let text = text.replace('@', &writer.specification.name.text);
    let fingerprint = manifest::sha256([text.as_bytes()])[..8].to_owned();
    (text.replace("$fingerprint", &fingerprint), fingerprint)
}

struct Writer<'a> {
    plan: &'a Plan<'a>,
    specification: &'a Specification,
    /// For each telegram that a bound component takes, the first flow that does.
    flows: BTreeMap<TelegramId, &'a Body>,
}

impl<'a> Writer<'a> {
    fn new(plan: &'a Plan) -> Writer<'a> {
        let specification = plan.specification;
        let bound: BTreeSet<_> = plan.ir.groups.iter().map(|group| group.lsc).collect();
        let flows = bound.into_iter().flat_map(|lsc| specification.lscs[lsc].flows.values()).rev();
        let flows = flows.filter_map(|flow| Some((flow.external?.1, &flow.body))).collect();
        Writer { plan, specification, flows }
    }

    fn basic_type(&self, ty: BasicType) -> String {
        match ty {
            BasicType::Bool => "bool".to_owned(),
            BasicType::Int => "int64_t".to_owned(),
            BasicType::Component => "@_component".to_owned(),
            BasicType::Port => "@_port".to_owned(),
            BasicType::Enumeration(id) => {
                format!("@_type_{}", self.specification.enumerations[id].name.text)
            }
        }
    }

    /// How many indices the arrays in telegrams have.
    fn ranks(&self) -> BTreeSet<usize> {
        let types = self.specification.telegrams.values().flat_map(|telegram| &telegram.signature);
        types.filter_map(|&ty| self.rank(ty)).collect()
    }

    fn rank(&self, ty: DataType) -> Option<usize> {
        let DataType::Array(id) = ty else { return None };
        Some(self.specification.array_types[id].indices.len())
    }

    fn types(&self) -> String {
        let enumerations = self.specification.enumerations.keys();
        let enumerations = enumerations.map(|id| (BasicType::Enumeration(id), "value"));
        let named = [(BasicType::Component, "component"), (BasicType::Port, "port")];
        let mut text: String = named
            .into_iter()
            .chain(enumerations)
            .map(|(ty, kind)| self.enumeration(ty, kind))
            .collect();
        if !self.ranks().is_empty() {
            text += "/* An index in an entry of an array: `{5, 0}` is 5, and `{0, 1}` is `*`. */\n\
                     typedef struct { int64_t value, is_any; } @_index;\n\n";
        }
        for rank in self.ranks() {
            text += &format!(
                "/* An array is the entries of a literal: where two cover a cell, the first counts. */\n\
                 typedef struct {{ @_index indices[{rank}]; int64_t value; }} @_entry_{rank};\n\n\
                 /* An array in an output telegram. It lasts until the callback returns. */\n\
                 typedef struct {{ uint32_t type; int64_t address; }} @_array_{rank};\n\n"
            );
        }
        text
    }

    fn enumeration(&self, ty: BasicType, kind: &str) -> String {
        let values = 0..self.specification.cardinality(ty).unwrap_or(0) as i64;
        let mut names: Vec<_> = values
            .map(|value| {
                (
                    self.plan.lir.layout.numbering.scalar(ty, value),
                    self.specification.value_text(ty, value),
                )
            })
            .collect();
        names.sort();
        let each = |line: &dyn Fn(&str) -> String| -> String {
            names.iter().map(|(_, name)| line(name)).collect()
        };
        let ty = self.basic_type(ty);
        format!(
            "typedef enum {{\n{}}} {ty};\n\n\
             static inline const char *@_name_of{}({ty} value) {{\n    \
                 static const char *const names[] = {{\n{}    }};\n    \
                 return (size_t)value < sizeof names / sizeof *names ? names[value] : NULL;\n\
             }}\n\n",
            each(&|name| format!("    @_{kind}_{name},\n")),
            ty.trim_start_matches('@'),
            each(&|name| format!("        \"{name}\",\n")),
        )
    }

    /// The name in C and the type of each of a telegram's arguments.
    fn parameters(&self, id: TelegramId) -> impl Iterator<Item = (String, DataType)> {
        let mut declared = self.flows.get(&id).map(|body| body.locals.values());
        (1..).zip(&self.specification.telegrams[id].signature).map(move |(nth, &ty)| match declared
            .as_mut()
            .and_then(Iterator::next)
        {
            Some(local) => (format!("{}_", local.name.text), ty),
            None => (format!("argument{nth}"), ty),
        })
    }

    /// A comment with the telegram's signature, as source text writes it.
    fn heading(&self, id: TelegramId) -> String {
        format!("/* {} */", description::telegram(self.specification, id))
    }

    fn callback(&self, id: TelegramId) -> String {
        let parameters = self.parameters(id).map(|(name, ty)| match ty {
            DataType::Basic(ty) => format!(", {} {name}", self.basic_type(ty)),
            DataType::Array(_) => format!(", @_array_{} {name}", self.rank(ty).unwrap_or(0)),
        });
        format!(
            "    {}\n    void (*on_{})(void *context, const @_envelope *envelope{});\n",
            self.heading(id),
            self.specification.telegrams[id].name.text,
            parameters.collect::<String>()
        )
    }

    /// The `case` that makes a telegram's callback.
    fn output(&self, id: TelegramId) -> String {
        let telegram = &self.specification.telegrams[id];
        let (mut arrays, mut arguments) = (String::new(), String::new());
        for (position, &ty) in telegram.signature.iter().enumerate() {
            let word = format!("event->arguments[{position}]");
            if let DataType::Basic(ty) = ty {
                arguments += &format!(", ({}){word}", self.basic_type(ty));
            } else if let Some(rank) = self.rank(ty) {
                let number = self.plan.lir.layout.shapes.number(ty);
                arrays += &format!(
                    "            const @_array_{rank} array{position} = {{{number}, {word}}};\n"
                );
                arguments += &format!(", array{position}");
            }
        }
        format!(
            "        case {0}: {{\n{arrays}            \
                         if (to->on_{1}) to->on_{1}(to->context, &envelope{arguments});\n            \
                         break;\n        \
                     }}\n",
            id.as_u32(),
            telegram.name.text
        )
    }

    fn functions(&self) -> String {
        let readers = self.ranks().into_iter().map(|rank| {
            format!(
                "/* Copies at most `room` of an array's entries, and gives how many it has. */\n\
                 static inline size_t @_entries_{rank}(\
                     @_array_{rank} array, @_entry_{rank} *entries, size_t room) {{\n    \
                     return laris_@_entries_$fingerprint(array.type, array.address, entries, room);\n\
                 }}\n\n"
            )
        });
        readers.chain(self.flows.keys().map(|&id| self.sender(id))).collect()
    }

    /// The function that takes a telegram in.
    fn sender(&self, id: TelegramId) -> String {
        let (mut parameters, mut literals, mut words) = (String::new(), String::new(), Vec::new());
        for (position, (name, ty)) in self.parameters(id).enumerate() {
            if let DataType::Basic(ty) = ty {
                parameters += &format!(", {} {name}", self.basic_type(ty));
                words.push(format!("(int64_t){name}"));
            } else if let Some(rank) = self.rank(ty) {
                parameters += &format!(", const @_entry_{rank} *{name}, size_t count{position}");
                literals += &format!(
                    "    const @_literal array{position} = {{{name}, count{position}}};\n"
                );
                words.push(format!("(int64_t)(intptr_t)&array{position}"));
            }
        }
        format!(
            "{}\nstatic inline @_status @_send_{}(@_component receiver, @_port port{parameters}) {{\n\
             {literals}    \
                 const int64_t words[] = {{{}}};\n    \
                 return (@_status)laris_@_input_$fingerprint(receiver, port, {}, words);\n\
             }}\n\n",
            self.heading(id),
            self.specification.telegrams[id].name.text,
            if words.is_empty() { "0".to_owned() } else { words.join(", ") },
            id.as_u32(),
        )
    }
}
