//! What an executable says about itself, for `--version` and `--help`.

use std::collections::BTreeSet;
use std::fmt::Write;

use laris_ir::{Operation, Route};
use laris_model::{Limits, TelegramId};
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
        let instructions = groups
            .iter()
            .flat_map(|group| group.functions())
            .flat_map(|function| function.instructions());
        let sent = instructions.filter_map(|instruction| match instruction.operation {
            Operation::Send(id, Route::Output | Route::Dynamic(_)) => Some(id),
            _ => None,
        });
        for id in sent.collect::<BTreeSet<_>>() {
            let _ = writeln!(text, "  sends {}", telegram(id));
        }
    }
    text
}
