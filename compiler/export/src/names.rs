//! The user's names, changed only where the language has another use for one.

use std::collections::{BTreeMap, BTreeSet};

use cranelift_entity::EntityRef;
use laris_model::{BasicType, EnumerationId, Scalar, Specification};
use laris_verify::Queue;

use crate::machine::{DefinitionId, Machine, Sort};

/// SPIN and the muCRL toolset keep names in buffers of a fixed size, and SPIN puts several in one.
const MAX_NAME_BYTES: usize = 64;

/// A name that is too long keeps its start, and gets a hash of the whole in place of the rest.
pub(crate) fn shortened(name: &str) -> String {
    if name.len() <= MAX_NAME_BYTES {
        return name.to_owned();
    }
    let fnv1a = |hash: u32, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    let ending = format!("_{:08x}", name.bytes().fold(0x811c_9dc5, fnv1a));
    name[..MAX_NAME_BYTES - ending.len()].to_owned() + &ending
}

/// Gives out each name once.
#[derive(Default)]
pub(crate) struct Names {
    taken: BTreeSet<String>,
    /// The values of `Component`, `Port` and the headings, then those of each enumerated type.
    values: Vec<Vec<String>>,
    pub(crate) queues: BTreeMap<Queue, String>,
    pub(crate) definitions: BTreeMap<DefinitionId, String>,
}

impl Names {
    /// Names the values first. Every word of the `reserved` texts is taken, but for their comments.
    pub(crate) fn new(
        specification: &Specification,
        machine: &Machine,
        reserved: &[&str],
    ) -> Names {
        let lines = reserved.iter().flat_map(|text| text.lines());
        let code = lines.filter(|line| !line.starts_with(['%', '/']));
        let words =
            code.flat_map(|line| line.split(|each: char| !each.is_alphanumeric() && each != '_'));
        let mut names = Names { taken: words.map(str::to_owned).collect(), ..Names::default() };
        let mut lists: Vec<Vec<&String>> = vec![
            specification.components.values().map(|each| &each.name).collect(),
            specification.ports.values().collect(),
            machine.headings.iter().collect(),
        ];
        let enumerations = specification.enumerations.values();
        lists.extend(enumerations.map(|ty| ty.values.iter().map(|each| &each.text).collect()));
        for list in lists {
            let claimed = list.into_iter().map(|name| names.claim(name)).collect();
            names.values.push(claimed);
        }
        names.queues =
            machine.queues.iter().map(|(&queue, (name, _))| (queue, names.claim(name))).collect();
        names.definitions =
            machine.definitions.iter().map(|(id, (name, _))| (id, names.claim(name))).collect();
        names
    }

    /// This name, with as many `_` after it as make it new. No name in LARIS ends in one. A long
    /// name is [`shortened`].
    pub(crate) fn claim(&mut self, wanted: &str) -> String {
        let name = self.unclaimed(wanted);
        self.taken.insert(name.clone());
        name
    }

    /// What [`Names::claim`] would give.
    pub(crate) fn unclaimed(&self, wanted: &str) -> String {
        let mut name = shortened(wanted);
        while self.taken.contains(&name) {
            name.push('_');
        }
        name
    }

    /// The sorts whose values have names here, each with those names.
    pub(crate) fn sorts(&self) -> impl Iterator<Item = (Sort, &[String])> {
        let enumerations = (0..).map(|at| BasicType::Enumeration(EnumerationId::new(at)).into());
        let sorts = [BasicType::Component.into(), BasicType::Port.into(), Sort::Heading];
        sorts.into_iter().chain(enumerations).zip(self.values.iter().map(Vec::as_slice))
    }

    /// The name of a value of one of [`Names::sorts`].
    pub(crate) fn value(&self, sort: Sort, value: Scalar) -> &str {
        let (_, names) =
            self.sorts().find(|(each, _)| *each == sort).expect("its values have names");
        &names[value as usize]
    }
}
