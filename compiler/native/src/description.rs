//! What an executable says about itself to people, for `--version` and `--help`.

use std::collections::BTreeSet;
use std::fmt::Write;

use laris_model::{Limits, Specification, TelegramId};

use crate::manifest::{Manifest, sources_hash};
use crate::subject::typed_ir;
use crate::{CycleTime, Error, MAX_LINE_BYTES, Subject};

impl Subject<'_> {
    /// What `--version` prints.
    pub fn version(&self) -> String {
        version(self)
    }

    /// What `--help` prints after the usage, and what `--manifest` prints.
    pub fn help_and_manifest(&self) -> Result<(String, String), Error> {
        let ir = typed_ir(self.specification, self.options)?;
        let manifest = Manifest::new(self, &ir);
        Ok((help(&manifest), manifest.line()))
    }
}

fn version(subject: &Subject) -> String {
    let hash = sources_hash(subject);
    let ticks = subject.options.pace.map_or_else(String::new, |CycleTime { tick, overrun }| {
        format!("clock: --tick {tick} --overrun {overrun}\n")
    });
    let Limits { queue, burst, steps, depth, array_entries } = subject.options.limits;
    let lines = match subject.line_bytes {
        MAX_LINE_BYTES => String::new(),
        bytes => format!(" --line-bytes {bytes}"),
    };
    format!(
        "system: {}\nsources: sha256 {hash}\ncompiler: laris {} {}{}\ntarget: {}\n\
         limits: --queue {queue} --burst {burst} --steps {steps} --depth {depth} --array-entries {array_entries}{lines}\n{ticks}",
        subject.specification.name.text,
        env!("CARGO_PKG_VERSION"),
        if subject.options.optimises { "-O2" } else { "-O0" },
        if subject.is_c { " --backend c" } else { "" },
        subject.options.target.name(),
    )
}

/// Such as `X04(Bool, Int)`.
pub(crate) fn telegram(specification: &Specification, id: TelegramId) -> String {
    let telegram = &specification.telegrams[id];
    let types: Vec<_> = telegram.signature.iter().map(|&ty| specification.type_text(ty)).collect();
    format!("{}({})", telegram.name.text, types.join(", "))
}

pub(crate) fn help(manifest: &Manifest) -> String {
    let telegram = |name: &str| format!("{name}({})", manifest.telegrams[name].join(", "));
    let mut text = String::new();
    for lsc in &manifest.lscs {
        let _ = writeln!(text, "\nLSC {}: {}", lsc.name, lsc.components.join(", "));
        // One line for each telegram, as this text is part of every executable.
        for (name, ports) in &lsc.takes {
            let _ = writeln!(text, "  takes {} ! {}", choices(Some(ports)), telegram(name));
        }
        for (name, to) in &lsc.sends {
            let (receivers, ports) = (choices(to.receivers.as_ref()), choices(to.ports.as_ref()));
            let _ = writeln!(text, "  sends {} to {receivers} |> {ports}", telegram(name));
        }
    }
    let _ = write!(
        text,
        "\nOutside: {}\nPorts: {}",
        manifest.outside.join(", "),
        manifest.ports.join(", ")
    );
    for (name, values) in &manifest.types {
        let _ = write!(text, "\nType {name}: {}", values.join(", "));
    }
    text + "\n"
}

/// Such as `a/b`, or `_` if one of them is not fixed.
fn choices(names: Option<&BTreeSet<&str>>) -> String {
    names.map_or("_".into(), |names| Vec::from_iter(names.iter().copied()).join("/"))
}
