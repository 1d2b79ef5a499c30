//! The C that a library and an executable have in common: the limits, the types, the core of the
//! runtime, and the specification.

use std::rc::Rc;

use laris_model::{BasicType, Limits};

use crate::lscs::Program;
use crate::runtime::{CORE, SourceFile, runtime_file};
use crate::telegrams::Room;
use crate::text::{Code, emit};
use crate::unit::Unit;

/// No less than the size of a `Heading`.
const HEADING_BYTES: u64 = 12;
/// With a smaller heap, compilers warn of the children that a position would have.
const MIN_ALARM_ROOM: usize = 4;

/// No less than the size of a `Slot`.
pub(crate) fn slot_bytes(unit: &Unit) -> u64 {
    let (largest, _) = unit.telegrams.largest(&unit.types, |room| room == Room::Slot);
    largest.max(4).saturating_add(HEADING_BYTES)
}

/// Adds all of that, once everything else has been written that could name an array type. The last
/// `distant_slots` of the queue are in a second RAM.
pub(crate) fn add(
    file: &mut SourceFile,
    unit: &mut Unit,
    program: &Program,
    distant_slots: u64,
) -> Result<(), String> {
    let (telegrams, queue) = (Rc::clone(&unit.telegrams), unit.limits.queue);
    let (bytes, name) = telegrams.largest(&unit.types, |room| room != Room::None);
    unit.memory.add(bytes.saturating_mul(3), || format!("the arguments of `{name}`"));
    let slots = slot_bytes(unit).saturating_mul(queue);
    unit.memory.add(slots, || format!("the {queue} telegrams of --queue"));
    unit.memory.check()?;

    let (mut head, mut kinds) = (Code::default(), Code::default());
    telegrams.define(&mut kinds, &mut unit.types, &mut unit.globals);
    define_limits(&mut head, unit, program, distant_slots);
    unit.types.define_arrays(&mut head);
    head.append(kinds);
    file.add(head.render());
    file.add("/* ==== The runtime, which is the same for every specification ==== */");
    CORE.into_iter().for_each(|text| file.add_runtime(text));
    if !unit.constants.definitions.is_empty() {
        file.add("/* ==== The arrays that never change ==== */");
        file.add(unit.constants.definitions.render());
    }
    file.add_runtime(runtime_file!("lines/trace.h"));
    file.add(program.code.render());
    Ok(())
}

fn define_limits(code: &mut Code, unit: &Unit, program: &Program, distant_slots: u64) {
    let (Limits { queue, burst, steps, depth, .. }, specification) =
        (unit.limits, unit.specification);
    let ranks = specification.array_types.values().map(|array| array.indices.len());
    code.line("/* ==== Limits, sizes and types ==== */");
    code.blank();
    emit!(code, "#define QUEUE_LENGTH {queue}u");
    emit!(code, "#define DISTANT_SLOTS {distant_slots}u");
    emit!(code, "#define MAX_BURST UINT64_C({burst})");
    emit!(code, "#define MAX_STEPS UINT64_C({steps})");
    emit!(code, "#define MAX_DEPTH UINT64_C({depth})");
    emit!(code, "#define HAS_ARRAYS {}", !specification.array_types.is_empty());
    emit!(code, "#define MAX_RANK {}u", ranks.max().unwrap_or(1));
    emit!(code, "#define ALARM_ROOM {}u", program.alarm_count.max(MIN_ALARM_ROOM));
    code.blank();
    code.line("/* Log, Inf and the external components come before the bound ones. */");
    emit!(code, "typedef {} Component;", unit.types.basic(BasicType::Component));
    emit!(code, "#define FIRST_BOUND {}u", unit.usage.first_bound);
    emit!(code, "#define COMPONENT_COUNT {}u", specification.components.len());
    code.blank();
    emit!(code, "typedef {} Port;", unit.types.basic(BasicType::Port));
    emit!(code, "#define PORT_COUNT {}u", specification.ports.len());
    code.blank();
}
