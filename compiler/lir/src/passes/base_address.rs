//! Has the runtime copy the constants and the table of handlers into the memory, and reads them there.
//!
//! All data is then at a fixed distance from one address, which takes one register. With three
//! areas, Cranelift would keep an address for each use in a loop, and spill other values for them.
//! Needs all constants placed.

use super::Input;
use crate::builder::Builder;
use crate::{Account, Area, Binary, Instruction, Operand, Operation, Program};

/// More than this would cost more memory, and time at the start, than a register is worth.
const MAX_COPIED_BYTES: u64 = 4 << 20;

pub(super) fn run(Program { functions, handlers, layout }: &mut Program, _: Input) {
    let words = [handlers.len() as u64, layout.constants.size().div_ceil(8)];
    let bytes =
        words[1].saturating_mul(8).saturating_add(8 * words[0] + layout.slack_bytes() as u64);
    if layout.settings.favours_size || bytes > MAX_COPIED_BYTES {
        return;
    }
    let name = "a copy of the constants".to_owned();
    let start = layout.memory.reserve(&mut layout.map, Account::Shared, bytes, name);
    (layout.memory.copy, layout.memory.copied_words) = (start, words);

    // Replaces an area by the memory, and gives the distance that is then to be added.
    let rebase = |operand: &mut Operand| {
        let distance = match operand {
            Operand::Area(Area::Handlers) => start,
            Operand::Area(Area::Program) => start + 8 * words[0],
            _ => return 0,
        };
        *operand = Operand::Area(Area::Memory);
        distance as i64
    };
    let add_distances = |build: &mut Builder, operands: &mut [Operand]| {
        for operand in operands {
            let distance = rebase(operand);
            *operand = if distance == 0 { *operand } else { build.add(*operand, distance) };
        }
    };
    let rewrite = |build: &mut Builder, mut instruction: Instruction| {
        match (&mut instruction.operation, &mut *instruction.operands) {
            (Operation::Load { offset, .. }, [base])
            | (Operation::CopyPair([_, offset]), [_, base]) => *offset += rebase(base),
            // The distance is added last, where it can become the offset of a load.
            (Operation::Binary(Binary::Add), [base @ Operand::Area(_), index]) => {
                let distance = rebase(base);
                let sum = build.add(*base, *index);
                (*base, *index) = (sum, distance.into());
            }
            (_, operands) => add_distances(build, operands),
        }
        build.keep(instruction);
    };
    for function in functions.values_mut() {
        Builder::rewrite(function, rewrite, |build, mut exit| {
            add_distances(build, &mut exit.operands);
            build.keep_exit(exit);
        });
    }
}
