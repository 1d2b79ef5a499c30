//! What an executable says about itself, for `--version` and `--help`.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use laris_ir::{Function, Operation, Route};
use laris_model::{ComponentId, Limits, PortId, Specification, TelegramId};
use sha2::{Digest, Sha256};

use crate::{Pace, Plan};

/// The SHA-256 of these parts one after the other, in hexadecimal.
pub(crate) fn sha256<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> String {
    let hash = parts.into_iter().fold(Sha256::new(), Sha256::chain_update);
    hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}

/// What `cat FILE... | sha256sum` prints.
pub(crate) fn sources_hash(plan: &Plan) -> String {
    sha256(plan.sources.files().map(|(_, file)| file.bytes()))
}

pub(crate) fn version(plan: &Plan) -> String {
    let hash = sources_hash(plan);
    let ticks = plan.options.pace.map_or_else(String::new, |Pace { tick, overrun }| {
        format!("clock: --tick {tick} --overrun {overrun}\n")
    });
    let Limits { queue, burst, steps, depth, array_entries } = plan.options.limits;
    format!(
        "system: {}\nsources: sha256 {hash}\ncompiler: laris {} {}\ntarget: {}\n\
         limits: --queue {queue} --burst {burst} --steps {steps} --depth {depth} --array-entries {array_entries}\n{ticks}",
        plan.specification.name.text,
        env!("CARGO_PKG_VERSION"),
        if plan.options.optimises { "-O2" } else { "-O0" },
        plan.options.target.name,
    )
}

/// Such as `X04(Bool, Int)`.
pub(crate) fn telegram(specification: &Specification, id: TelegramId) -> String {
    let telegram = &specification.telegrams[id];
    let types: Vec<_> = telegram.signature.iter().map(|&ty| specification.type_text(ty)).collect();
    format!("{}({})", telegram.name.text, types.join(", "))
}

pub(crate) fn help(plan: &Plan) -> String {
    let specification = plan.specification;
    let telegram = |id| telegram(specification, id);
    let mut text = String::new();
    for groups in plan.program.groups.chunk_by(|left, right| left.lsc == right.lsc) {
        let lsc = &specification.lscs[groups[0].lsc];
        let members = groups.iter().flat_map(|group| &group.members);
        let members: Vec<_> =
            members.map(|&member| specification.components[member].name.as_str()).collect();
        let _ = writeln!(text, "\nLSC {}: {}", lsc.name.text, members.join(", "));
        // One line for each telegram, as this text is part of every executable.
        let mut taken = BTreeMap::<_, BTreeSet<_>>::new();
        for (port, id) in lsc.flows.values().filter_map(|flow| flow.external) {
            taken.entry(id).or_default().insert(Some(specification.ports[port].as_str()));
        }
        for (id, ports) in taken {
            let _ = writeln!(text, "  takes {} ! {}", choices(ports), telegram(id));
        }
        let mut sent = BTreeMap::<_, (BTreeSet<_>, BTreeSet<_>)>::new();
        let functions = groups.iter().flat_map(|group| group.functions());
        for (id, receiver, port) in functions.flat_map(sends) {
            let (receivers, ports) = sent.entry(id).or_default();
            receivers.insert(receiver.map(|id| specification.components[id].name.as_str()));
            ports.insert(port.map(|id| specification.ports[id].as_str()));
        }
        for (id, (receivers, ports)) in sent {
            let (receivers, ports) = (choices(receivers), choices(ports));
            let _ = writeln!(text, "  sends {} to {receivers} |> {ports}", telegram(id));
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

/// Such as `a/b`, or `_` if one of them is not fixed.
fn choices(names: BTreeSet<Option<&str>>) -> String {
    names.into_iter().collect::<Option<Vec<_>>>().map_or("_".into(), |names| names.join("/"))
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
