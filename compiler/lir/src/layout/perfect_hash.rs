//! Finds an order-preserving perfect hash, by the method of Czech, Havas and Majewski.
//!
//! Each key is an edge between the two entries that its hash picks. If that graph has no cycle, the
//! entries can be chosen so that the two of each key give its position. It is written here because
//! the runtime and generated code must be able to evaluate it in a few instructions.

use laris_runtime::abi::{hashed::MULTIPLIER, name_probes};

/// The table doubles after this many seeds, though one in three is expected to do.
const SEEDS_FOR_A_SIZE: u64 = 32;

/// The seed and the entries for `count` distinct keys. `hash` takes a seed and a key's position.
pub(crate) fn find(count: usize, hash: impl Fn(u64, usize) -> u64) -> (u64, Vec<u32>) {
    // With fewer than two entries for a key, there is nearly always a cycle.
    let least = (count * 9 / 4 + 1).next_power_of_two();
    let found = (0..).find_map(|attempt: u64| {
        let (seed, size) =
            ((attempt + 1).wrapping_mul(MULTIPLIER), least << (attempt / SEEDS_FOR_A_SIZE));
        let edges: Vec<_> =
            (0..count).map(|key| name_probes(hash(seed, key), size as u32 - 1)).collect();
        Some((seed, assign(&edges, size)?))
    });
    found.expect("the attempts have no end")
}

fn assign(edges: &[[usize; 2]], size: usize) -> Option<Vec<u32>> {
    // The exclusive or of a node's edges is its one edge once it is a leaf.
    let (mut degrees, mut own_edges) = (vec![0_u32; size], vec![0; size]);
    for (edge, ends) in edges.iter().enumerate() {
        ends.iter().for_each(|&end| {
            (degrees[end], own_edges[end]) = (degrees[end] + 1, own_edges[end] ^ edge)
        });
    }
    let mut peeled = Vec::with_capacity(edges.len());
    for mut leaf in 0..size {
        while degrees[leaf] == 1 {
            let edge = own_edges[leaf];
            let other = edges[edge][0] ^ edges[edge][1] ^ leaf;
            peeled.push((edge, leaf, other));
            (degrees[leaf], degrees[other]) = (0, degrees[other] - 1);
            own_edges[other] ^= edge;
            leaf = other;
        }
    }
    let mut entries = vec![0; size];
    peeled
        .iter()
        .rev()
        .for_each(|&(edge, leaf, other)| entries[leaf] = entries[other] ^ edge as u32);
    (peeled.len() == edges.len()).then_some(entries)
}

#[cfg(test)]
mod tests {
    use laris_runtime::abi::hash_chunk;

    use super::*;

    #[test]
    fn each_key_gives_its_position() {
        for (count, stride) in
            [(0, 1), (1, 1), (2, 1 << 63), (7, 1), (1000, 1 << 40), (50_000, 256)]
        {
            let hash = |seed, key: usize| hash_chunk(seed, [key as u64 * stride, 0]);
            let (seed, entries) = find(count, hash);
            assert!(entries.len() <= 16 * count.max(1));
            for key in 0..count {
                let [first, second] = name_probes(hash(seed, key), entries.len() as u32 - 1);
                assert_eq!(entries[first] ^ entries[second], key as u32);
            }
        }
    }
}
