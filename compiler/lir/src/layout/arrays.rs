//! Writes a constant array in the form that a variable of its type has.

use laris_ir::{ConstantArray, index_size};
use laris_model::{Entry, Scalar, Specification};
use laris_runtime::abi::hashed::{
    self, BACKGROUND, BUCKET_COUNT, BUCKETS, MIN_WORDS, STAMP, STARRED, USED,
};

use super::shapes::HashTable;
use super::{Numbering, Shapes};

fn buckets(array: &ConstantArray, table: HashTable) -> u64 {
    (4 * array.entries.len() as u64).min(table.max_buckets)
}

/// Its size, which for a hash table is what is in use.
pub(super) fn words(specification: &Specification, shapes: &Shapes, array: &ConstantArray) -> u64 {
    let (shape, rank) =
        (&shapes.arrays[array.ty], specification.array_types[array.ty].indices.len());
    shape.table.map_or(shape.words, |table| {
        let entry_words = array.entries.len() * hashed::entry_words(rank);
        hashed::entries_start(buckets(array, table), table.bucket_bytes) + entry_words as u64
    })
}

fn put(target: &mut [u8], position: u64, bytes: u64, value: i64) {
    target[(position * bytes) as usize..][..bytes as usize]
        .copy_from_slice(&value.to_le_bytes()[..bytes as usize]);
}

/// The target is zeros.
pub(super) fn write(
    specification: &Specification,
    numbering: &Numbering,
    shapes: &Shapes,
    array: &ConstantArray,
    target: &mut [u8],
) {
    let (ty, shape) = (&specification.array_types[array.ty], &shapes.arrays[array.ty]);
    let entries = array.entries.iter().map(|entry| {
        let indices = entry.indices.iter().zip(&ty.indices);
        let indices =
            indices.map(|(index, ty)| index.map(|index| numbering.scalar(ty.basic_type(), index)));
        Entry { indices: indices.collect(), value: numbering.scalar(ty.element, entry.value) }
    });
    let background = numbering.scalar(ty.element, array.background);
    if let Some(table) = shape.table {
        return write_hashed(
            entries.collect(),
            background,
            buckets(array, table),
            table.bucket_bytes,
            target,
        );
    }
    let sizes: Vec<_> =
        ty.indices.iter().filter_map(|&index| index_size(specification, index)).collect();
    let everywhere =
        (background != 0).then(|| Entry { indices: vec![None; sizes.len()], value: background });
    for entry in everywhere.into_iter().chain(entries) {
        let cells = covered_cells(&entry.indices, &sizes, &shape.strides);
        cells.for_each(|cell| put(target, cell, shape.cell_bytes, entry.value));
    }
}

/// The entries are in the order that the runtime lists them by, so it never has to sort a constant.
fn write_hashed(
    entries: Vec<Entry<Scalar>>,
    background: i64,
    buckets: u64,
    bucket_bytes: u64,
    target: &mut [u8],
) {
    let stamped = (1..).zip(&entries);
    let (starred, cells): (Vec<_>, Vec<_>) =
        stamped.partition(|(_, entry)| entry.indices.contains(&None));
    let mut chains = vec![0; buckets as usize];
    let mut position = hashed::entries_start(buckets, bucket_bytes);
    for &(stamp, entry) in starred.iter().chain(&cells) {
        let indices = entry.indices.iter().map(|index| index.unwrap_or(0));
        let mut link = 0;
        if !entry.indices.contains(&None) {
            let bucket = hashed::bucket_of(indices.clone(), buckets);
            link = std::mem::replace(&mut chains[bucket as usize], position as i64);
            put(&mut target[8 * BUCKETS..], bucket, bucket_bytes, position as i64);
        }
        let mut words: Vec<_> = [link, entry.value].into_iter().chain(indices).collect();
        if entry.indices.len() > 1 {
            let stars = |part: &[Option<Scalar>]| {
                part.iter().rfold(0, |later, index| later << 1 | i64::from(index.is_none()))
            };
            let underneath = if starred.is_empty() { background } else { entry.value };
            words
                .extend([stamp, underneath].into_iter().chain(entry.indices.chunks(64).map(stars)));
        }
        for word in words {
            put(target, position, 8, word);
            position += 1;
        }
    }
    let used = position as usize - MIN_WORDS;
    for (word, value) in [
        (BACKGROUND, background as usize),
        (USED, used),
        (BUCKET_COUNT, buckets as usize),
        (STAMP, entries.len()),
        (STARRED, starred.len()),
    ] {
        put(target, word as u64, 8, value as i64);
    }
}

fn covered_cells(
    pattern: &[Option<Scalar>],
    sizes: &[u64],
    strides: &[u64],
) -> impl Iterator<Item = u64> {
    let first: u64 =
        pattern.iter().zip(strides).map(|(index, stride)| index.unwrap_or(0) as u64 * stride).sum();
    let open = (0..pattern.len()).filter(|&at| pattern[at].is_none());
    let open: Vec<_> = open.map(|at| (sizes[at], strides[at])).collect();
    (0..open.iter().map(|(size, _)| size).product()).map(move |nth: u64| {
        let digit =
            |(cell, rest), &(size, stride): &(u64, u64)| (cell + rest % size * stride, rest / size);
        open.iter().fold((first, nth), digit).0
    })
}
