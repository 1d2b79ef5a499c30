//! Arrays with no `Int` index: a cell for every tuple of indices, the first index slowest.

use crate::layout::Type;
use crate::machine::{Words, write_scalar};
use crate::program::Program;

pub(super) fn write(program: Program, ty: &Type, array: &Words, pattern: &Words, value: i64) {
    let bytes = program.ty(ty.element).bytes;
    let indices = || program.table(ty.indices).iter().zip(pattern.chunks_exact(2));
    let open = || indices().filter(|(_, given)| given[0].get() != 0).map(|(index, _)| index);
    let first: u64 =
        indices().map(|(index, given)| given[1].get() as u64 * u64::from(index.stride)).sum();
    for covered in 0..open().map(|index| index.size.get()).product() {
        let (cell, _) = open().fold((first, covered), |(cell, rest): (u64, u64), index| {
            let size = index.size.get();
            (cell + rest % size * u64::from(index.stride), rest / size)
        });
        write_scalar(array, cell as usize * bytes as usize, bytes, value);
    }
}
