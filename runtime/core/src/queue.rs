//! The one first-in-first-out queue of telegrams: a ring of slots of equal size.

use core::cell::Cell;

use crate::layout::{self, HEAD, INTERNAL, TAIL, Type, UNEXPECTED_HANDLER};
use crate::machine::{Machine, Words, copy, stretch};

/// A telegram found the queue full.
pub(crate) struct QueueFull;

#[derive(Clone, Copy)]
pub(crate) struct Queue<'a> {
    pub(crate) head: &'a Cell<i64>,
    pub(crate) tail: &'a Cell<i64>,
    slots: &'a Words,
    mask: u32,
    slot_words: u32,
    capacity: i64,
}

impl<'a> Queue<'a> {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.head == self.tail
    }

    #[inline]
    pub(crate) fn slot(&self, position: i64) -> &'a Words {
        stretch(self.slots, position as u32 & self.mask, self.slot_words)
    }

    pub(crate) fn waiting(self) -> impl Iterator<Item = &'a Words> {
        (self.head.get()..self.tail.get()).map(move |position| self.slot(position))
    }

    /// The slot for one more telegram.
    #[inline]
    pub(crate) fn push(&self) -> Result<&'a Words, QueueFull> {
        let tail = self.tail.get();
        if tail - self.head.get() == self.capacity {
            return Err(QueueFull);
        }
        self.tail.set(tail + 1);
        Ok(self.slot(tail))
    }

    /// The queue must not be used in any other way until [`Vacancy::finish`].
    #[inline]
    pub(crate) fn vacancy(&self) -> Vacancy<'a> {
        let (tail, slot_words) = (self.tail.get(), self.slot_words as usize);
        let (first, free) = (tail as u32 & self.mask, self.capacity - (tail - self.head.get()));
        let count = (self.mask - first + 1).min(free as u32);
        let slots = &self.slots[first as usize * slot_words..][..count as usize * slot_words];
        Vacancy { tail: self.tail, slots, slot_words, pushed: 0 }
    }
}

/// The free slots that follow the tail without a break.
pub(crate) struct Vacancy<'a> {
    tail: &'a Cell<i64>,
    slots: &'a Words,
    slot_words: usize,
    pushed: i64,
}

impl<'a> Vacancy<'a> {
    /// As [`Queue::push`], until these slots are used up.
    #[inline]
    pub(crate) fn push(&mut self) -> Option<&'a Words> {
        let slot;
        (slot, self.slots) = self.slots.split_at_checked(self.slot_words)?;
        self.pushed += 1;
        Some(slot)
    }

    /// Moves the tail past the slots that were pushed, and counts them.
    #[inline]
    pub(crate) fn finish(self) -> i64 {
        self.tail.set(self.tail.get() + self.pushed);
        self.pushed
    }
}

/// A telegram with few arguments and no arrays, as the start of a slot holds it.
pub(crate) type Telegram = [i64; 1 + layout::REGISTER_ARGUMENTS];

/// Where an external telegram goes, and which it is.
#[derive(Clone, Copy)]
pub(crate) struct Address {
    pub(crate) receiver: u32,
    pub(crate) port: u32,
    pub(crate) telegram: u32,
}

impl<'a> Machine<'a> {
    #[inline]
    pub(crate) fn queue(&self) -> Queue<'a> {
        let header = self.program.header;
        Queue {
            head: &self.memory[HEAD],
            tail: &self.memory[TAIL],
            slots: &self.memory[header.queue as usize..],
            mask: header.queue_mask,
            slot_words: header.slot_words,
            capacity: i64::from(header.queue_capacity),
        }
    }

    /// Queues a telegram for a bound component, with the words of [`Machine::arguments`].
    /// `hold` turns the word for an array into the address of one in its pool.
    #[inline]
    pub(crate) fn enqueue(
        &self,
        to: Address,
        mut hold: impl FnMut(&'a Type, i64) -> i64,
    ) -> Result<(), QueueFull> {
        let slot = self.queue().push()?;
        let Some(handler) = self.program.handler(to.receiver, to.port, to.telegram) else {
            slot[0].set(layout::pair(UNEXPECTED_HANDLER, to.receiver));
            slot[1].set(layout::pair(to.port, to.telegram));
            return Ok(());
        };
        slot[0].set(layout::pair(handler, to.receiver));
        for (position, &ty) in self.program.signature(to.telegram).iter().enumerate() {
            let (ty, word) = (self.program.ty(ty), self.arguments()[position].get());
            slot[1 + position].set(if ty.indices.count == 0 { word } else { hold(ty, word) });
        }
        Ok(())
    }

    /// Takes a component's internal telegrams out of the queue.
    pub(crate) fn drop_internal_telegrams(&self, component: u32) {
        let queue = self.queue();
        let mut kept = queue.head.get();
        for slot in queue.waiting() {
            let is_internal =
                || self.program.flow(slot[0].get()).is_some_and(|flow| flow.port == INTERNAL);
            if layout::unpair(slot[0].get()).1 == component && is_internal() {
                self.release_arrays(slot);
            } else {
                copy(queue.slot(kept), slot);
                kept += 1;
            }
        }
        queue.tail.set(kept);
    }
}
