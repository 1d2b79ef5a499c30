//! The entries of the one literal by which the outside world sees an array.

use super::{entries, list};
use crate::layout::{COMPONENT, Type, sparse};
use crate::machine::{Words, read_scalar};
use crate::program::Program;

/// Gives `entry` each entry in order: its index at each position, none for `*`, and its value.
pub(crate) fn visit(
    program: Program,
    ty: &Type,
    array: &Words,
    mut entry: impl FnMut(&dyn Fn(usize) -> Option<i64>, i64),
) {
    let indices = program.table(ty.indices);
    if ty.sparse == 0 {
        let (bytes, order) =
            (program.ty(ty.element).bytes, program.table(program.header.component_order));
        for nth in 0..indices[0].size.get() * u64::from(indices[0].stride) {
            let index_at = |position: usize| {
                let index = &indices[position];
                let listed = (nth / u64::from(index.stride) % index.size.get()) as usize;
                if index.ty == COMPONENT { order[listed] as usize } else { listed }
            };
            let cell: usize =
                (0..indices.len()).map(|at| index_at(at) * indices[at].stride as usize).sum();
            let value = read_scalar(array, cell * bytes as usize, bytes);
            if value != 0 {
                entry(&|position| Some(index_at(position) as i64), value);
            }
        }
        return;
    }
    if indices.len() == 1 {
        list::entries(array).for_each(|(index, value)| entry(&|_| Some(index), value));
    } else {
        for (pattern, value) in entries::entries(array, 2 * indices.len()).rev() {
            entry(&|at| (pattern[2 * at].get() == 0).then(|| pattern[2 * at + 1].get()), value);
        }
    }
    if array[sparse::BACKGROUND].get() != 0 {
        entry(&|_| None, array[sparse::BACKGROUND].get());
    }
}
