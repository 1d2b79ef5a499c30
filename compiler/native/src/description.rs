//! What an executable says about itself, for `--version` and `--help`.

use std::collections::BTreeSet;
use std::fmt::Write;

use laris_ir::{Function, Operation, Route};
use laris_model::{ComponentId, Limits, PortId, TelegramId};
use sha2::{Digest, Sha256};

use crate::Plan;

pub(crate) fn version(plan: &Plan) -> String {
    let mut hash = Sha256::new();
    plan.sources.files().for_each(|(_, file)| hash.update(file.text()));
    let hash: String = hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect();
    let Limits { queue, burst, steps, depth, array_entries } = plan.options.limits;
    format!(
        "system: {}\nsources: sha256 {hash}\ncompiler: laris {} {}\ntarget: {}\n\
         limits: --queue {queue} --burst {burst} --steps {steps} --depth {depth} --array-entries {array_entries}\n",
        plan.specification.name.text,
        env!("CARGO_PKG_VERSION"),
        if plan.options.optimises { "-O2" } else { "-O0" },
        plan.options.target.name,
    )
}

pub(crate) fn help(plan: &Plan) -> String {
    let specification = plan.specification;
    let telegram = |id: TelegramId| {
        let telegram = &specification.telegrams[id];
        let types: Vec<_> =
            telegram.signature.iter().map(|&ty| specification.type_text(ty)).collect();
        format!("{}({})", telegram.name.text, types.join(", "))
    };
    let mut text = String::new();
    for groups in plan.program.groups.chunk_by(|left, right| left.lsc == right.lsc) {
        let lsc = &specification.lscs[groups[0].lsc];
        let members = groups.iter().flat_map(|group| &group.members);
        let members: Vec<_> =
            members.map(|&member| specification.components[member].name.as_str()).collect();
        let _ = writeln!(text, "\nLSC {}: {}", lsc.name.text, members.join(", "));
        for (port, id) in lsc.flows.values().filter_map(|flow| flow.external) {
            let _ = writeln!(text, "  takes {} ! {}", specification.ports[port], telegram(id));
        }
        let sends = groups.iter().flat_map(|group| group.functions()).flat_map(sends);
        for (id, receiver, port) in sends.collect::<BTreeSet<_>>() {
            let receiver = receiver.map_or("_", |id| &specification.components[id].name);
            let port = port.map_or("_", |id| &specification.ports[id]);
            let _ = writeln!(text, "  sends {} to {receiver} |> {port}", telegram(id));
        }
    }
    let mut list = |heading: &str, names: Vec<&str>| {
        let _ = write!(text, "\n{heading}: {}", names.join(", "));
    };
    let outside = specification.components.values().filter(|component| component.binding.is_none());
    list("Outside", outside.map(|component| component.name.as_str()).collect());
    list("Ports", specification.ports.values().map(String::as_str).collect());
    for enumeration in specification.enumerations.values() {
        let values = enumeration.values.iter().map(|value| value.text.as_str());
        list(&format!("Type {}", enumeration.name.text), values.collect());
    }
    text + "\n"
}

/// The telegrams of a function that may leave the system, with receiver and port where they are fixed.
fn sends(
    function: &Function,
) -> impl Iterator<Item = (TelegramId, Option<ComponentId>, Option<PortId>)> {
    function.instructions().filter_map(|instruction| {
        let Operation::Send(id, Route::Output | Route::Dynamic(_)) = instruction.operation else {
            return None;
        };
        let fixed = |operand: usize| function.scalar(instruction.operands[operand]);
        let receiver = fixed(0).map(|receiver| ComponentId::from_u32(receiver as u32));
        Some((id, receiver, fixed(1).map(|port| PortId::from_u32(port as u32))))
    })
}
