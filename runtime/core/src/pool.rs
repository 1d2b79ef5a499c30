//! The arrays that telegrams carry, shared by counting their holders.
//!
//! The compiler gives each pool room for every telegram and clock that could hold one at once.

use core::cell::Cell;

use crate::array;
use crate::layout::{Type, pool};
use crate::machine::{Machine, Words, address_of};

impl<'a> Machine<'a> {
    fn pool(&self, ty: &Type) -> &'a Words {
        &self.memory[ty.pool as usize..]
    }

    fn holders(&self, array: i64) -> &'a Cell<i64> {
        &self.at(array - 8)[0]
    }

    /// An array with one holder and any contents.
    #[inline]
    pub(crate) fn allocate(&self, ty: &Type) -> &'a Words {
        let pool = self.pool(ty);
        let buffer = match pool[pool::FREE].get() {
            0 => {
                let used = pool[pool::USED].get();
                pool[pool::USED].set(used + 1 + i64::from(ty.words));
                &pool[pool::BODY + used as usize..]
            }
            free => {
                pool[pool::FREE].set(self.holders(free).get());
                self.at(free - 8)
            }
        };
        buffer[0].set(1);
        &buffer[1..][..ty.words as usize]
    }

    /// The address of a copy of `array`, with one holder.
    #[inline]
    pub(crate) fn hold_copy(&self, ty: &Type, array: i64) -> i64 {
        let held = self.allocate(ty);
        array::assign(ty, held, self.at(array));
        address_of(held)
    }

    /// The type and address of each array in a telegram, as a slot of the queue holds it.
    fn arrays_in(&self, telegram: &'a Words) -> impl Iterator<Item = (&'a Type, i64)> {
        let program = self.program;
        let signature =
            program.flow(telegram[0].get()).map_or(&[][..], |flow| program.table(flow.signature));
        let arguments = signature.iter().zip(&telegram[1..]);
        arguments
            .map(move |(&ty, word)| (program.ty(ty), word.get()))
            .filter(|(ty, _)| ty.indices.count != 0)
    }

    /// Counts one more holder of a telegram's arrays.
    pub(crate) fn share_arrays(&self, telegram: &'a Words) {
        for (_, array) in self.arrays_in(telegram) {
            let holders = self.holders(array);
            if holders.get() != 0 {
                holders.set(holders.get() + 1);
            }
        }
    }

    /// Counts one holder of a telegram's arrays less.
    pub(crate) fn release_arrays(&self, telegram: &'a Words) {
        for (ty, array) in self.arrays_in(telegram) {
            let holders = self.holders(array);
            match holders.get() {
                0 => {}
                1 => holders.set(self.pool(ty)[pool::FREE].replace(array)),
                count => holders.set(count - 1),
            }
        }
    }
}
