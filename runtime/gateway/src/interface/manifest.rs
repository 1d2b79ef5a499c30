//! Reads what an executable answers to `--manifest`.

use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;

use super::{Interface, Lsc, Signature};
use crate::telegram::ANY;

const VERSION: u64 = 1;

#[derive(Deserialize)]
struct Versioned {
    manifest: u64,
}

/// Keys that it does not know are passed over, so that a later compiler may add some.
#[derive(Deserialize)]
struct Manifest {
    system: String,
    sources_sha256: String,
    compiler: String,
    level: u8,
    /// None for Cranelift.
    backend: Option<String>,
    target: String,
    limits: Limits,
    outside: Vec<String>,
    ports: BTreeSet<String>,
    types: BTreeMap<String, BTreeSet<String>>,
    telegrams: BTreeMap<String, Vec<String>>,
    lscs: Vec<ListedLsc>,
    commands: Vec<String>,
}

#[derive(Deserialize)]
struct Limits {
    queue: u64,
    burst: u64,
    steps: u64,
    depth: u64,
    array_entries: usize,
    line_bytes: usize,
}

#[derive(Deserialize)]
struct ListedLsc {
    components: Vec<String>,
    /// The ports of each telegram.
    takes: BTreeMap<String, Vec<String>>,
    sends: BTreeMap<String, Send>,
}

/// None stands for a choice that is computed.
#[derive(Deserialize)]
struct Send {
    receivers: Option<Vec<String>>,
    ports: Option<Vec<String>>,
}

impl Manifest {
    fn lsc(&self, listed: &ListedLsc) -> Option<Lsc> {
        let choices = |names: Option<&Vec<String>>| names.map_or(ANY.into(), |all| all.join("/"));
        let signature = |name: &String, receivers, ports| {
            let (name, types) = (name.clone(), self.telegrams.get(name)?.clone());
            Some(Signature { receiver: choices(receivers), port: choices(ports), name, types })
        };
        let takes = listed.takes.iter().map(|(name, ports)| signature(name, None, Some(ports)));
        let sends = listed.sends.iter();
        let sends =
            sends.map(|(name, to)| signature(name, to.receivers.as_ref(), to.ports.as_ref()));
        Some(Lsc { takes: takes.collect::<Option<_>>()?, sends: sends.collect::<Option<_>>()? })
    }
}

impl Interface {
    /// None if the text is no manifest at all.
    pub(crate) fn from_manifest(text: &str) -> Option<Result<Interface, String>> {
        let version = serde_json::from_str::<Versioned>(text).ok()?.manifest;
        if version != VERSION {
            return Some(Err(format!(
                "this gateway reads manifests of version {VERSION}, not {version}"
            )));
        }
        let manifest = serde_json::from_str(text).map_err(|cause| cause.to_string());
        let interface = manifest.and_then(Interface::described_by);
        Some(interface.map_err(|cause| format!("its manifest is malformed: {cause}")))
    }

    fn described_by(manifest: Manifest) -> Result<Interface, String> {
        let lscs: Option<_> = manifest.lscs.iter().map(|lsc| manifest.lsc(lsc)).collect();
        let Manifest { system, sources_sha256, compiler, level, target, .. } = &manifest;
        let Limits { queue, burst, steps, depth, array_entries, line_bytes } = manifest.limits;
        let backend = manifest.backend.as_ref().map(|name| format!(" --backend {name}"));
        let compiler =
            format!("compiler: laris {compiler} -O{level}{}", backend.unwrap_or_default());
        let mut interface = Interface {
            bound: BTreeMap::new(),
            lscs: lscs.ok_or("a telegram has no signature")?,
            array_entries,
            line_bytes,
            has_checksum: manifest.commands.iter().any(|command| command == "checksum"),
            specification: [
                format!("system: {system}"),
                format!("sources: sha256 {sources_sha256}"),
                format!(
                    "limits: --queue {queue} --burst {burst} --steps {steps} --depth {depth} \
                     --array-entries {array_entries}"
                ),
            ],
            build: [compiler, format!("target: {target}")],
            outside: manifest.outside,
            values: manifest.types,
        };
        for (position, lsc) in manifest.lscs.into_iter().enumerate() {
            interface.bound.extend(lsc.components.into_iter().map(|name| (name, position)));
        }
        interface.values.insert("Port".into(), manifest.ports);
        interface.add_built_in_types();
        Ok(interface)
    }
}
