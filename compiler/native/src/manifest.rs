//! What an executable says about itself to programs: the one line of JSON that `--manifest` prints.
//! `--help` is made from the same facts.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;
use laris_ir::{Group, Operation, Route};
use laris_model::{ComponentId, Limits, PortId, Specification, TelegramId};
use serde::{Serialize, Serializer};
use sha2::{Digest, Sha256};

use crate::Subject;

/// A later release may add keys under the same version, and changes none.
const VERSION: u32 = 1;

#[derive(Serialize)]
pub(crate) struct Manifest<'a> {
    manifest: u32,
    system: &'a str,
    sources_sha256: String,
    compiler: &'static str,
    level: u8,
    #[serde(skip_serializing_if = "Option::is_none")]
    backend: Option<&'static str>,
    target: &'a str,
    limits: BuildLimits,
    pub(crate) outside: Vec<&'a str>,
    pub(crate) ports: Vec<&'a str>,
    #[serde(serialize_with = "in_order")]
    pub(crate) types: IndexMap<&'a str, Vec<&'a str>>,
    #[serde(serialize_with = "in_order")]
    pub(crate) telegrams: IndexMap<&'a str, Vec<String>>,
    pub(crate) lscs: Vec<Lsc<'a>>,
    commands: [&'static str; 5],
}

#[derive(Serialize)]
struct BuildLimits {
    queue: u64,
    burst: u64,
    steps: u64,
    depth: u64,
    array_entries: u64,
    line_bytes: u32,
}

#[derive(Serialize)]
pub(crate) struct Lsc<'a> {
    pub(crate) name: &'a str,
    pub(crate) components: Vec<&'a str>,
    /// The ports on which it has a flow for each telegram.
    #[serde(serialize_with = "in_order")]
    pub(crate) takes: IndexMap<&'a str, BTreeSet<&'a str>>,
    /// The telegrams that may leave the system.
    #[serde(serialize_with = "in_order")]
    pub(crate) sends: IndexMap<&'a str, Destinations<'a>>,
}

/// Each is none where it is computed, and so may be any.
#[derive(Serialize)]
pub(crate) struct Destinations<'a> {
    pub(crate) receivers: Option<BTreeSet<&'a str>>,
    pub(crate) ports: Option<BTreeSet<&'a str>>,
}

fn in_order<S: Serializer>(
    map: &IndexMap<&str, impl Serialize>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(map)
}

/// The SHA-256 of these parts one after the other, in hexadecimal.
pub(crate) fn sha256<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> String {
    let hash = parts.into_iter().fold(Sha256::new(), Sha256::chain_update);
    hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}

/// What `cat FILE... | sha256sum` prints.
pub(crate) fn sources_hash(subject: &Subject) -> String {
    sha256(subject.sources.files().map(|(_, file)| file.bytes()))
}

impl<'a> Manifest<'a> {
    pub(crate) fn new(subject: &Subject<'a>, ir: &laris_ir::Program) -> Manifest<'a> {
        let specification = subject.specification;
        let Limits { queue, burst, steps, depth, array_entries } = subject.options.limits;
        let line_bytes = subject.line_bytes;
        let outside =
            specification.components.values().filter(|component| component.binding.is_none());
        let types = specification
            .enumerations
            .values()
            .map(|ty| (&*ty.name.text, ty.values.iter().map(|value| &*value.text).collect()));
        let telegrams = specification.telegrams.values().map(|telegram| {
            (
                &*telegram.name.text,
                telegram.signature.iter().map(|&ty| specification.type_text(ty)).collect(),
            )
        });
        Manifest {
            manifest: VERSION,
            system: &specification.name.text,
            sources_sha256: sources_hash(subject),
            compiler: env!("CARGO_PKG_VERSION"),
            level: if subject.options.optimises { 2 } else { 0 },
            backend: subject.backend(),
            target: subject.options.target.name(),
            limits: BuildLimits { queue, burst, steps, depth, array_entries, line_bytes },
            outside: outside.map(|component| &*component.name).collect(),
            ports: specification.ports.values().map(String::as_str).collect(),
            types: types.collect(),
            telegrams: telegrams.collect(),
            lscs: ir
                .groups
                .chunk_by(|left, right| left.lsc == right.lsc)
                .map(|groups| lsc(specification, groups))
                .collect(),
            commands: ["tick", "show", "digest", "checksum", "quit"],
        }
    }

    pub(crate) fn line(&self) -> String {
        serde_json::to_string(self).expect("it is plain data") + "\n"
    }
}

fn lsc<'a>(specification: &'a Specification, groups: &[Group]) -> Lsc<'a> {
    let (lsc, name) = (&specification.lscs[groups[0].lsc], |id: TelegramId| {
        &*specification.telegrams[id].name.text
    });
    let mut taken = BTreeMap::<_, BTreeSet<_>>::new();
    for (port, telegram) in lsc.flows.values().filter_map(|flow| flow.external) {
        taken.entry(telegram).or_default().insert(&*specification.ports[port]);
    }
    let mut sent = BTreeMap::<_, [Vec<_>; 2]>::new();
    for function in groups.iter().flat_map(Group::functions) {
        for instruction in function.instructions() {
            let Operation::Send(telegram, Route::Output | Route::Dynamic(_)) =
                instruction.operation
            else {
                continue;
            };
            let fixed = |operand: usize| {
                function.scalar(instruction.operands[operand]).map(|value| value as u32)
            };
            let [receivers, ports] = sent.entry(telegram).or_default();
            receivers.push(
                fixed(0).map(|id| &*specification.components[ComponentId::from_u32(id)].name),
            );
            ports.push(fixed(1).map(|id| &*specification.ports[PortId::from_u32(id)]));
        }
    }
    let destinations = |[receivers, ports]: [Vec<Option<&'a str>>; 2]| Destinations {
        receivers: receivers.into_iter().collect(),
        ports: ports.into_iter().collect(),
    };
    Lsc {
        name: &lsc.name.text,
        components: groups
            .iter()
            .flat_map(|group| &group.members)
            .map(|&member| &*specification.components[member].name)
            .collect(),
        takes: taken.into_iter().map(|(telegram, ports)| (name(telegram), ports)).collect(),
        sends: sent
            .into_iter()
            .map(|(telegram, all)| (name(telegram), destinations(all)))
            .collect(),
    }
}
