//! The specification's own part of the C: each LSC with its components, and the tables by which the
//! schedule finds them.

use std::collections::{BTreeMap, HashSet};
use std::rc::Rc;

use laris_model::{
    BasicType, Body, ClockType, ComponentId, Constant, DataType, FlowId, Lsc, LscId, Scalar,
    VariableId, VariableType,
};

use crate::body::{self, Scope};
use crate::memory::Frames;
use crate::names::own;
use crate::telegrams::{Kind, union_members};
use crate::text::{Code, comment, emit};
use crate::unit::Unit;
use crate::usage::BoundLsc;

/// An `Alarm`, its place in the heap, and its owner.
const ALARM_BYTES: u64 = 48;

/// The names of what an LSC has become.
pub(crate) struct WrittenLsc {
    /// The type of a component's variables, and the array of all of them.
    pub(crate) state: String,
    pub(crate) states: String,
    run: String,
}

/// Where a bound component is found.
#[derive(Clone, Copy)]
pub(crate) struct Member {
    pub(crate) component: ComponentId,
    pub(crate) lsc: LscId,
    /// Among the components of its LSC.
    pub(crate) position: usize,
    pub(crate) first_alarm: usize,
}

pub(crate) struct Program {
    pub(crate) code: Code,
    pub(crate) lscs: BTreeMap<LscId, WrittenLsc>,
    pub(crate) members: Vec<Member>,
    pub(crate) alarm_count: usize,
    /// Enough for any clause on any compiler.
    pub(crate) ample_stack_bytes: u64,
}

/// Its `Timeout`s and `Cycler`s.
pub(crate) fn alarms(lsc: &Lsc) -> impl Iterator<Item = VariableId> {
    let is_alarm = |ty| matches!(ty, VariableType::Clock(ClockType::Timeout | ClockType::Cycler));
    lsc.variables.iter().filter(move |(_, variable)| is_alarm(variable.ty)).map(|(id, _)| id)
}

/// `entry_attribute` goes before the function through which each LSC is entered.
pub(crate) fn write(unit: &mut Unit, entry_attribute: &str) -> Program {
    let (specification, usage) = (unit.specification, Rc::clone(&unit.usage));
    let (mut counts, mut alarm_count) = (BTreeMap::<LscId, usize>::new(), 0);
    let members = Vec::from_iter(specification.bindings().map(|(component, binding)| {
        let (lsc, count) = (binding.lsc, counts.entry(binding.lsc).or_default());
        let member = Member { component, lsc, position: *count, first_alarm: alarm_count };
        *count += 1;
        alarm_count += alarms(&specification.lscs[lsc]).count();
        member
    }));
    unit.memory.add(ALARM_BYTES * alarm_count as u64, || "the clocks".to_owned());
    let (code, lscs) = Default::default();
    let mut program = Program { code, lscs, members, alarm_count, ample_stack_bytes: 0 };
    let mut deepest = (0, "");
    for (&id, bound) in &usage.lscs {
        let (lsc, code) = (&specification.lscs[id], &mut program.code);
        let mut writer = LscWriter { unit, id, lsc, bound, code, frames: Frames::default() };
        let written = writer.write(&program.members, entry_attribute);
        let (frames, depth) = (writer.frames, unit.limits.depth);
        program.lscs.insert(id, written);
        program.ample_stack_bytes = program.ample_stack_bytes.max(frames.ample(depth));
        deepest = deepest.max((frames.needed(depth), &*lsc.name.text));
    }
    unit.memory.add(deepest.0, || format!("the stack of `{}`, under --depth", deepest.1));
    program.write_instances(unit);
    program.write_alarm_owners(unit);
    program.write_entries(unit);
    program
}

/// The kinds with arguments that an alarm is ever set to.
fn alarm_kinds<'k, 'a>(unit: &'k Unit<'a>, lsc: LscId, alarm: VariableId) -> Vec<&'k Kind<'a>> {
    let flows = unit.usage.lscs[&lsc].alarm_flows.get(&alarm).into_iter().flatten();
    flows.map(|&flow| unit.telegrams.of_flow(lsc, flow)).filter(|kind| kind.has_struct()).collect()
}

struct LscWriter<'w, 'a> {
    unit: &'w mut Unit<'a>,
    id: LscId,
    lsc: &'a Lsc,
    bound: &'w BoundLsc,
    code: &'w mut Code,
    frames: Frames,
}

impl<'a> LscWriter<'_, 'a> {
    fn name(&mut self, words: &[&str]) -> String {
        self.unit.name_in(self.id, words)
    }

    fn write(&mut self, members: &[Member], entry_attribute: &str) -> WrittenLsc {
        let (lsc, bound) = (self.lsc, self.bound);
        let procedures = bound.procedures.iter();
        let procedures =
            procedures.map(|&id| (id, self.name(&["proc", &lsc.procedures[id].name.text])));
        let procedures = procedures.collect();
        let scope =
            Scope { procedures, binding: self.name(&["binding"]), state: self.name(&["state"]) };
        let (bindings, states) = (self.name(&["bindings"]), self.name(&["states"]));

        let place = self.unit.file_and_line(lsc.name.span);
        emit!(self.code, "/* ==== LSC {}, at {place} ==== */", comment(&lsc.name.text));
        self.code.blank();
        self.write_bindings(&scope.binding, &bindings, members);
        self.write_states(&scope.state, &states);
        self.write_procedures(&scope);
        let initial = self.write_clause(&scope, &["initial"], "initial", &lsc.initial);
        let flows = Vec::from_iter(lsc.flows.iter().map(|(id, flow)| {
            let specification = self.unit.specification;
            let port = flow.external.map(|(port, _)| &*specification.ports[port]);
            let words = Vec::from_iter(["mes"].into_iter().chain(port).chain([&*flow.name.text]));
            let title = format!("mes {}", specification.flow_text(flow));
            (id, self.write_clause(&scope, &words, &title, &flow.body))
        }));
        let panic = self.write_clause(&scope, &["panic"], "panic", &lsc.panic);

        let run = self.name(&["run"]);
        emit!(self.code, "{entry_attribute}static bool {run}(uint32_t member, Clause clause) {{");
        emit!(self.code, "const {} *me = &{bindings}[member];", scope.binding);
        emit!(self.code, "{} *my = &{states}[member];", scope.state);
        self.code.line("if (clause != clauseFlow) {");
        emit!(self.code, "return (clause == clauseInitial) ? {initial}(me, my) : {panic}(me, my);");
        self.code.line("}");
        self.write_dispatch(&flows);
        self.code.line("return fail(causeUnexpected, instanceOf(me->self)->place);");
        self.code.line("}");
        self.code.blank();
        WrittenLsc { state: scope.state, states, run }
    }

    fn write_bindings(&mut self, binding: &str, bindings: &str, members: &[Member]) {
        let (lsc, id, specification) = (self.lsc, self.id, self.unit.specification);
        self.code.line("/* What never changes of a component. */");
        self.code.line("typedef struct {");
        self.code.line("Component self;");
        for parameter in lsc.parameters.values() {
            emit!(self.code, "{};", self.unit.types.passed(parameter.ty, &own(&parameter.name)));
        }
        for alarm in alarms(lsc) {
            emit!(self.code, "AlarmNumber {};", own(&lsc.variables[alarm].name));
        }
        emit!(self.code, "}} {binding};");
        self.code.blank();
        emit!(self.code, "static const {binding} {bindings}[{}] = {{", self.bound.members.len());
        for &component in &self.bound.members {
            let number = component.as_u32() as usize;
            let first_alarm = members[number - self.unit.usage.first_bound].first_alarm;
            let bound = specification.components[component].binding.as_ref().expect("it is bound");
            let mut row = vec![self.unit.types.value(BasicType::Component, number as Scalar)];
            for (parameter, argument) in &bound.arguments {
                row.push(match (lsc.parameters[parameter].ty, argument) {
                    (DataType::Basic(ty), Constant::Scalar(value)) => {
                        self.unit.types.value(ty, *value)
                    }
                    (DataType::Array(array), Constant::Array(entries)) => {
                        body::constant(self.unit, id, array, entries)
                    }
                    _ => unreachable!("the checker has compared the types"),
                });
            }
            row.extend((first_alarm..).zip(alarms(lsc)).map(|(number, _)| format!("{number}u")));
            emit!(self.code, "{{{}}},", row.join(", "));
        }
        self.code.line("};");
        self.code.blank();
    }

    fn write_states(&mut self, state: &str, states: &str) {
        let (mut fields, count) = (Code::default(), self.bound.members.len() as u64);
        for (id, variable) in &self.lsc.variables {
            let name = own(&variable.name);
            let bytes = match variable.ty {
                VariableType::Data(ty) => {
                    emit!(fields, "{} {name};", self.unit.stored(ty));
                    self.unit.types.bytes(ty)
                }
                VariableType::Clock(ClockType::Timer) => {
                    emit!(fields, "Timer {name};");
                    8
                }
                VariableType::Clock(_) => {
                    let kinds = alarm_kinds(self.unit, self.id, id);
                    if !kinds.is_empty() {
                        fields.line("/* The arguments of the telegram that it is set to. */");
                        fields.line("union {");
                        union_members(&mut fields, kinds.iter().copied());
                        emit!(fields, "}} {name};");
                    }
                    kinds.iter().map(|kind| kind.bytes(&self.unit.types)).max().unwrap_or(0)
                }
            };
            let what =
                || format!("the variable `{}` of `{}`", variable.name.text, self.lsc.name.text);
            self.unit.memory.add(bytes.saturating_mul(count), what);
        }
        if fields.is_empty() {
            fields.line("bool nothing;");
        }
        self.code.line("typedef struct {");
        self.code.append(fields);
        emit!(self.code, "}} {state};");
        self.code.blank();
        emit!(self.code, "static {state} {states}[{count}];");
        self.code.blank();
    }

    fn write_procedures(&mut self, scope: &Scope) {
        let may_alias = body::types_that_may_alias(self.lsc);
        let mut definitions = Code::default();
        for (&id, name) in &scope.procedures {
            let procedure = &self.lsc.procedures[id];
            let names = (&**name, &*format!("proc {}", procedure.name.text));
            let written =
                body::write(self.unit, scope, self.id, names, &procedure.body, &may_alias);
            self.frames.add_procedure(written.frame_bytes, procedure.recursive);
            if procedure.recursive {
                self.unit.symbols.recursive.push(name.clone());
            }
            emit!(self.code, "{};", written.heading);
            definitions.append(written.definition);
            definitions.blank();
        }
        self.code.blank();
        self.code.append(definitions);
    }

    /// A clause's arguments are the schedule's own copy, so none can be a variable.
    fn write_clause(
        &mut self,
        scope: &Scope,
        words: &[&str],
        title: &str,
        body: &'a Body,
    ) -> String {
        let name = self.name(words);
        let written = body::write(self.unit, scope, self.id, (&name, title), body, &HashSet::new());
        self.frames.add_clause(written.frame_bytes);
        self.code.append(written.definition);
        self.code.blank();
        name
    }

    /// Returns from the flow for the telegram that was taken, if there is one.
    fn write_dispatch(&mut self, flows: &[(FlowId, String)]) {
        if flows.is_empty() {
            return;
        }
        let mut by_kind = BTreeMap::<&str, Vec<_>>::new();
        for (id, function) in flows {
            let kind = self.unit.telegrams.of_flow(self.id, *id);
            let arguments =
                kind.fields.iter().map(|(name, _)| format!(", taken.{}.{name}", kind.member));
            let call = format!("return {function}(me, my{});", arguments.collect::<String>());
            by_kind.entry(&kind.number).or_default().push((self.lsc.flows[*id].external, call));
        }
        self.code.line("switch (takenHeading.kind) {");
        for (kind, calls) in by_kind {
            emit!(self.code, "case {kind}: {{");
            let is_external = calls[0].0.is_some();
            for (external, call) in calls {
                let Some((port, _)) = external else {
                    self.code.line(call);
                    continue;
                };
                let port = self.unit.types.value(BasicType::Port, port.as_u32().into());
                emit!(self.code, "if (takenHeading.port == {port}) {{");
                self.code.line(call);
                self.code.line("}");
            }
            if is_external {
                self.code.line("break;");
            }
            self.code.line("}");
        }
        ["default: {", "break;", "}", "}"].into_iter().for_each(|line| self.code.line(line));
    }
}

impl Program {
    fn write_instances(&mut self, unit: &mut Unit) {
        let code = &mut self.code;
        code.line("/* ==== The System ==== */");
        code.blank();
        code.line("static const Instance *instanceOf(Component component) {");
        let rows = self.members.iter().zip(unit.specification.bindings()).map(|(member, bound)| {
            let place = unit.place(bound.1.span);
            format!("{{{}u, {}u, {place}}}", member.lsc.as_u32(), member.position)
        });
        code.table(&format!("static const Instance instances[{}]", self.members.len()), rows);
        code.line("return &instances[component - FIRST_BOUND];");
        code.line("}");
        code.blank();
    }

    fn write_alarm_owners(&mut self, unit: &Unit) {
        let mut rows = Vec::new();
        for &Member { component, lsc, position, .. } in &self.members {
            let owner = unit.types.value(BasicType::Component, component.as_u32().into());
            for alarm in alarms(&unit.specification.lscs[lsc]) {
                let name = own(&unit.specification.lscs[lsc].variables[alarm].name);
                rows.push(match alarm_kinds(unit, lsc, alarm).is_empty() {
                    true => format!("{{{owner}, NULL}}"),
                    false => format!("{{{owner}, &{}[{position}].{name}}}", self.lscs[&lsc].states),
                });
            }
        }
        if rows.is_empty() {
            rows.push("{FIRST_BOUND, NULL}".to_owned());
        }
        self.code.line("static const AlarmOwner *ownerOf(AlarmNumber number) {");
        self.code.table(&format!("static const AlarmOwner owners[{}]", rows.len()), rows);
        self.code.line("return &owners[number];");
        self.code.line("}");
        self.code.blank();
    }

    fn write_entries(&mut self, unit: &mut Unit) {
        let code = &mut self.code;
        code.line("static void resetComponents(void) {");
        for WrittenLsc { states, .. } in self.lscs.values() {
            emit!(code, "clearBytes({states}, sizeof({states}));");
        }
        code.append(std::mem::take(&mut unit.constants.filling));
        code.line("}");
        code.blank();
        code.line("static bool runClause(Component component, Clause clause) {");
        code.line("const Instance *instance = instanceOf(component);");
        code.line("switch (instance->lsc) {");
        for (id, WrittenLsc { run, .. }) in &self.lscs {
            emit!(code, "case {}u: {{", id.as_u32());
            emit!(code, "return {run}(instance->member, clause);");
            code.line("}");
        }
        code.line("default: {");
        code.line("return fail(causeUnexpected, instance->place);");
        ["}", "}", "}", ""].into_iter().for_each(|line| code.line(line));
        unit.define_places(code);
    }
}
