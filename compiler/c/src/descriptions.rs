//! The tables that describe types, telegrams and variables to `runtime/c/core/types.c` and to the
//! line driver.

use std::collections::HashMap;
use std::rc::Rc;

use laris_model::{BasicType, ClockType, DataType, LscId, VariableType};

use crate::lscs::{Member, Program, WrittenLsc};
use crate::names::own;
use crate::telegrams::Room;
use crate::text::{Code, emit, string};
use crate::types::Form;
use crate::unit::Unit;

pub(crate) struct Descriptions<'d, 'a> {
    unit: &'d mut Unit<'a>,
    /// Only the line driver reads and prints names.
    has_names: bool,
    described: HashMap<VariableType, String>,
    pub(crate) code: Code,
}

impl<'d, 'a> Descriptions<'d, 'a> {
    pub(crate) fn new(unit: &'d mut Unit<'a>, has_names: bool) -> Self {
        Descriptions { unit, has_names, described: HashMap::new(), code: Code::default() }
    }

    /// Defines a constant array, and gives its name. C has no empty one, so that is `NULL`.
    fn array(&mut self, ty: &str, words: &[&str], items: Vec<String>) -> String {
        if items.is_empty() {
            return "NULL".to_owned();
        }
        let name = self.unit.globals.fresh(words);
        self.code.table(&format!("static const {ty} {name}[{}]", items.len()), items);
        name
    }

    /// The initialiser of a `Names`, of which the first `searched` can be found by their text.
    fn names(&mut self, stem: &str, names: &[String], searched: usize) -> String {
        if !self.has_names {
            return format!("{{NULL, NULL, {searched}u}}");
        }
        let mut order = Vec::from_iter(0..searched);
        order.sort_unstable_by_key(|&position| &names[position]);
        let texts = names.iter().map(|name| string(name)).collect();
        let texts = self.array("char *const", &[stem, "names"], texts);
        let order = order.iter().map(|position| format!("{position}u")).collect();
        format!("{{{texts}, {}, {searched}u}}", self.array("uint32_t", &[stem, "sorted"], order))
    }

    /// The name of the constant `Type` that describes this one.
    pub(crate) fn of(&mut self, ty: DataType) -> String {
        self.of_variable(VariableType::Data(ty))
    }

    fn of_variable(&mut self, ty: VariableType) -> String {
        if let Some(name) = self.described.get(&ty) {
            return name.clone();
        }
        let (name, members) = match ty {
            VariableType::Clock(ClockType::Timer) => {
                ("timerType".into(), ".form = formTimer".into())
            }
            VariableType::Clock(ClockType::Timeout) => {
                ("timeoutType".into(), ".form = formAlarm".into())
            }
            VariableType::Clock(ClockType::Cycler) => {
                ("cyclerType".into(), ".form = formAlarm".into())
            }
            VariableType::Data(ty) => self.describe(ty),
        };
        emit!(self.code, "static const Type {name} = {{");
        self.code.line(members);
        self.code.line("};");
        self.code.blank();
        self.described.insert(ty, name.clone());
        name
    }

    fn describe(&mut self, ty: DataType) -> (String, String) {
        let text = self.unit.specification.type_text(ty);
        let stem = text.replace(|at: char| "[,".contains(at), "_").replace([' ', ']'], "");
        let mut members = match ty {
            DataType::Basic(basic) => {
                let form = match basic {
                    BasicType::Bool => "formBool",
                    BasicType::Int => "formInt",
                    _ => "formNamed",
                };
                let (values, c_type) =
                    (self.unit.types.value_names(basic), self.unit.types.basic(basic));
                let names = self.names(&stem, &values, values.len());
                format!(".form = {form}, .bytes = sizeof({c_type}), .names = {names}")
            }
            DataType::Array(id) => {
                let shape = self.unit.types.shape(id);
                let form = match shape.form {
                    Form::Grid => "formGrid",
                    Form::Map => "formMap",
                    Form::Table => "formTable",
                };
                let indices = shape.indices.iter().zip(&shape.sizes).map(|(index, size)| {
                    format!(
                        "{{&{}, INT64_C({size})}}",
                        self.of(DataType::Basic(index.basic_type()))
                    )
                });
                let indices = indices.collect();
                let indices = self.array("IndexType", &[&stem, "indices"], indices);
                let (element, rank) = (self.of(DataType::Basic(shape.element)), shape.sizes.len());
                // A type that nothing stores may be of any size, and no line is that long.
                let capacity = shape.capacity.min(u32::MAX.into());
                format!(
                    ".form = {form}, .element = &{element}, .indices = {indices}, \
                     .rank = {rank}u, .capacity = {capacity}u"
                )
            }
        };
        if self.has_names {
            members += &format!(", .name = {}", string(&text));
        }
        let name = match ty {
            DataType::Basic(BasicType::Component) => "componentType".to_owned(),
            DataType::Basic(BasicType::Port) => "portType".to_owned(),
            _ => self.unit.globals.fresh(&[&stem, "type"]),
        };
        (name, members)
    }

    /// All that the line driver reads.
    pub(crate) fn for_line_driver(mut self, program: &Program) -> Code {
        self.of(DataType::Basic(BasicType::Component));
        self.of(DataType::Basic(BasicType::Port));
        self.telegrams();
        let lscs: HashMap<_, _> =
            program.lscs.iter().map(|(&id, at)| (id, self.lsc(id, at))).collect();
        let members =
            program.members.iter().map(|&Member { lsc, position, first_alarm, .. }| {
                format!(
                    "{{&{}, &{}[{position}], {first_alarm}u}}",
                    lscs[&lsc], program.lscs[&lsc].states
                )
            });
        self.code
            .table(&format!("static const Member members[{}]", program.members.len()), members);
        self.code
    }

    fn telegrams(&mut self) {
        let telegrams = Rc::clone(&self.unit.telegrams);
        let mut rows = Vec::from_iter(telegrams.kinds.iter().map(|kind| {
            let fields = kind.fields.iter().map(|(name, ty)| match kind.has_struct() {
                true => format!("{{&{}, offsetof({}, {name})}}", self.of(*ty), kind.structure),
                false => format!("{{&{}, 0u}}", self.of(*ty)),
            });
            let fields = fields.collect();
            let fields = self.array("Field", &[kind.name, "fields"], fields);
            let room = if kind.room == Room::None { "NULL" } else { "&draft" };
            format!("{{{fields}, {}u, {room}}}", kind.fields.len())
        }));
        let mut names = Vec::from_iter(telegrams.kinds.iter().map(|kind| kind.name.to_owned()));
        if rows.is_empty() {
            rows.push("{NULL, 0u, NULL}".to_owned());
            names.push(String::new());
        }
        self.code.table(&format!("static const Signature signatures[{}]", rows.len()), rows);
        let names = self.names("kind", &names, telegrams.external_count);
        emit!(self.code, "static const Names kindNames = {names};");
        self.code.blank();
    }

    fn lsc(&mut self, id: LscId, written: &WrittenLsc) -> String {
        let (lsc, mut alarms) = (&self.unit.specification.lscs[id], 0..);
        let variables = lsc.variables.values().map(|variable| {
            let offset = match variable.ty {
                VariableType::Clock(ClockType::Timeout | ClockType::Cycler) => {
                    format!("{}u", alarms.next().unwrap_or(0))
                }
                _ => format!("offsetof({}, {})", written.state, own(&variable.name)),
            };
            let (name, ty) = (string(&variable.name.text), self.of_variable(variable.ty));
            format!("{{{name}, {{&{ty}, {offset}}}}}")
        });
        let variables = variables.collect();
        let variables = self.array("Variable", &[&lsc.name.text, "variables"], variables);
        let flows = lsc.flows.iter().map(|(flow_id, flow)| {
            let port = flow.external.map_or(0, |(port, _)| port.as_u32());
            format!("{{{}, {port}u}}", self.unit.telegrams.of_flow(id, flow_id).number)
        });
        let flows = flows.collect();
        let flows = self.array("FlowHeading", &[&lsc.name.text, "flows"], flows);
        let name = self.unit.globals.fresh(&[&lsc.name.text, "lsc"]);
        let counts = (lsc.variables.len(), lsc.flows.len());
        emit!(
            self.code,
            "static const Lsc {name} = {{{variables}, {}u, {flows}, {}u}};",
            counts.0,
            counts.1
        );
        self.code.blank();
        name
    }
}
