//! The names that input lines use and output lines print, each kind with its perfect hash.

use laris_model::{BasicType, Specification};
use laris_runtime::abi::{self, CHUNK_BYTES, Names, PerfectHash, Table, Text};

use super::{Constants, Numbering, Settings, perfect_hash};

/// The names of one kind, as they stand in the program.
pub(crate) struct NameTable {
    pub(crate) record: Names,
    pub(crate) max_bytes: u64,
}

/// A name with zeros after it, as it is hashed.
fn padded(name: &str) -> Vec<u8> {
    let mut bytes = Vec::from(name);
    bytes.resize((name.len() + 1).next_multiple_of(CHUNK_BYTES), 0);
    bytes
}

fn hash_of(keys: &[Vec<u8>], constants: &mut Constants) -> PerfectHash {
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
        let max_bytes = names.iter().map(String::len).max().unwrap_or(0);
        let hashed: Vec<_> = names.iter().map(|name| padded(name)).collect();
        // The keys come first, and a short name's is its text. A board compares names byte by byte,
        // so it needs no keys and no zeros.
        let count = if settings.favours_size { 0 } else { names.len() };
        let mut bytes: Vec<_> =
            hashed[..count].iter().flat_map(|name| &name[..CHUNK_BYTES]).copied().collect();
        let mut starts = Vec::new();
        for (position, (name, padded)) in names.iter().zip(&hashed).enumerate() {
            if position < count && padded.len() == CHUNK_BYTES {
                starts.push(position * CHUNK_BYTES);
            } else {
                starts.push(bytes.len());
                bytes.extend(if settings.favours_size { name.as_bytes() } else { padded });
            }
        }
        let keys =
            constants.aligned_bytes(bytes, if count == 0 { 4 } else { CHUNK_BYTES as u64 }) as u32;
        let text = |(name, start): (&String, usize)| Text {
            start: keys + start as u32,
            length: name.len() as u32,
        };
        let texts = constants.table(&Vec::from_iter(names.iter().zip(starts).map(text)));
        let hash = hash_of(&hashed, constants);
        let keys = Table { start: keys, count: count as u32, ..Table::default() };
        let record = Names { texts, hash, keys };
        NameTable { record, max_bytes: max_bytes as u64 }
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
