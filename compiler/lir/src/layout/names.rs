//! The names that input lines use and output lines print, each kind with its perfect hash.

use laris_model::{BasicType, Specification};
use laris_runtime::abi::{self, CHUNK_BYTES, Names, PerfectHash, Text};

use super::{Constants, Numbering, Settings, perfect_hash};

/// The names of one kind, as they stand in the program.
pub(crate) struct NameTable {
    pub(crate) record: Names,
    pub(super) texts: Vec<Text>,
    pub(crate) max_bytes: u64,
}

/// A name with zeros after it, up to the end of a chunk.
fn padded(name: &str) -> impl Iterator<Item = u8> {
    name.bytes().chain(std::iter::repeat_n(0, CHUNK_BYTES - name.len() % CHUNK_BYTES))
}

fn hash_of(names: &[String], constants: &mut Constants) -> PerfectHash {
    let keys: Vec<Vec<u8>> = names.iter().map(|name| padded(name).collect()).collect();
    let (seed, halves) = perfect_hash::find(keys.len(), |seed, position| {
        let chunks = keys[position].as_chunks().0.iter().map(|&chunk| u128::from_le_bytes(chunk));
        chunks.fold(seed, |hash, both| abi::hash_chunk(hash, [both as u64, (both >> 64) as u64]))
    });
    PerfectHash {
        halves: constants.table(&halves).start,
        mask: halves.len() as u32 - 1,
        seed: seed.into(),
    }
}

impl NameTable {
    pub(super) fn new(
        names: &[String],
        settings: Settings,
        constants: &mut Constants,
    ) -> NameTable {
        // A board compares names byte by byte, so it needs no zeros after them.
        let stored_bytes =
            |name: &str| if settings.favours_size { name.len() } else { padded(name).count() };
        let bytes = names.iter().flat_map(|name| padded(name).take(stored_bytes(name)));
        let mut start = constants.bytes(bytes.collect()) as u32;
        let text = |name: &String| {
            let text = Text { start, length: name.len() as u32 };
            start += stored_bytes(name) as u32;
            text
        };
        let texts: Vec<_> = names.iter().map(text).collect();
        let record = Names { texts: constants.table(&texts), hash: hash_of(names, constants) };
        NameTable {
            record,
            texts,
            max_bytes: names.iter().map(String::len).max().unwrap_or(0) as u64,
        }
    }

    /// The values of a type, by their numbers in generated code.
    pub(super) fn of_type(
        specification: &Specification,
        numbering: &Numbering,
        ty: BasicType,
        settings: Settings,
        constants: &mut Constants,
    ) -> NameTable {
        let names = (0..specification.cardinality(ty).unwrap_or(0)).map(|number| match ty {
            BasicType::Component => specification.components[numbering.order[number]].name.clone(),
            _ => specification.value_text(ty, number as i64),
        });
        NameTable::new(&names.collect::<Vec<_>>(), settings, constants)
    }
}
