//! The one first-in-first-out queue of telegrams: a row of slots of equal size.
//!
//! It is no ring, so that the next slot is always at the next address. Instead, once the head has
//! passed the slots of the *window*, the telegrams that wait are moved back to the start.
//!
//! Generated code queues and takes nearly all telegrams by itself. The runtime queues an input that
//! finds others waiting, and takes out a component's internal telegrams when it panics.

use core::cell::Cell;
use core::ops::Range;

use crate::abi::{self, HEAD, INTERNAL, NOTED, UNEXPECTED_HANDLER, WAITING};
use crate::image::{self, Words, header, memory_from, registers};
use crate::{pool, words};

/// A telegram found the queue full.
pub(crate) struct QueueFull;

#[inline]
pub(crate) fn is_empty() -> bool {
    registers()[WAITING].get() == 0
}

/// The positions of the telegrams that wait.
pub(crate) fn waiting() -> Range<i64> {
    let head = registers()[HEAD].get();
    head..head + registers()[WAITING].get()
}

pub(crate) fn slot(position: i64) -> &'static Words {
    let words = header().slot_words;
    &memory_from(header().queue + position as u32 * words)[..words as usize]
}

/// How many of so many telegrams may be taken before the head leaves the window.
#[inline]
pub(crate) fn within_window(count: u64) -> u64 {
    if waiting().start >= header().queue_window.into() {
        move_to_start();
    }
    count.min(u64::from(header().queue_window) - waiting().start as u64)
}

#[inline(never)]
fn move_to_start() {
    words::copy(memory_from(header().queue), waiting_words());
    registers()[HEAD].set(0);
    forget_notes();
}

/// The words of all the telegrams that wait.
fn waiting_words() -> &'static Words {
    let (Range { start, end }, words) = (waiting(), header().slot_words as usize);
    &memory_from(header().queue)[start as usize * words..end as usize * words]
}

/// Moves the first so many telegrams behind the others. None has been noted, and the compiler has
/// seen to it that the queue would hold them twice.
pub(crate) fn move_to_back(count: usize) {
    let (words, end) = (header().slot_words as usize, waiting().end as usize);
    words::copy(&memory_from(header().queue)[end * words..], &waiting_words()[..count * words]);
    registers()[HEAD].set(waiting().start + count as i64);
    within_window(0);
}

pub(crate) fn push(telegram: &Words) -> Result<(), QueueFull> {
    let count = &registers()[WAITING];
    if count.get() == i64::from(header().queue_capacity) {
        return Err(QueueFull);
    }
    let slot = slot(waiting().end);
    words::copy(slot, &telegram[..slot.len()]);
    count.set(count.get() + 1);
    Ok(())
}

/// A cell of the routes. Row 0 is empty.
#[inline]
pub(crate) fn route(row: u32, column: u32) -> u32 {
    let cell = header().routes.at(row + column);
    if cell.column == column { cell.value } else { 0 }
}

/// A component's handler in a row of the routes, or [`UNEXPECTED_HANDLER`].
#[inline]
pub(crate) fn handler(row: u32, receiver: u32) -> u32 {
    const { assert!(UNEXPECTED_HANDLER == 0) };
    route(row, *header().columns.at(receiver))
}

/// The component that a queued telegram is internal to.
fn owner(telegram: &Words) -> Option<u32> {
    let (_, flow) = image::flow_of(telegram)?;
    (flow.port == INTERNAL).then(|| abi::unpair(telegram[0].get()).1)
}

/// Two positions between which all of a component's internal telegrams are that have been noted.
/// They may be wider apart than that needs, which costs time and nothing else.
fn noted(component: u32) -> &'static [Cell<i64>; 2] {
    &memory_from(header().internal).as_chunks().0[(component - header().first_bound) as usize]
}

fn note(position: i64) {
    let Some([first, end]) = owner(slot(position)).map(noted) else { return };
    let are_all_taken = end.get() <= registers()[HEAD].get();
    first.set(if are_all_taken { position } else { first.get().min(position) });
    end.set(end.get().max(position + 1));
}

/// Must follow whenever positions start over, as they do when generated code empties the queue.
#[inline]
pub(crate) fn forget_notes() {
    registers()[NOTED].set(0);
}

/// Takes a component's internal telegrams out of the queue.
///
/// Each telegram is noted once, by the first panic that finds it waiting. So a run of panics costs
/// no more with a long queue, unless the telegrams that it drops are far from both ends.
#[inline(never)]
pub(crate) fn drop_internal_telegrams(component: u32) {
    let Range { start: head, end: tail } = waiting();
    (registers()[NOTED].replace(tail).max(head)..tail).for_each(note);

    let [first, end] = noted(component).each_ref().map(Cell::take);
    let mut own = (first.max(head)..end.min(tail)).filter(|&at| owner(slot(at)) == Some(component));
    let Some(first) = own.next() else { return };
    let last = own.next_back().unwrap_or(first);

    // The gaps are closed from whichever end of the queue moves fewer telegrams.
    let moves_head = last - head < tail - first;
    let (start, stop, step) = if moves_head { (last, head - 1, -1) } else { (first, tail, 1) };
    let (mut from, mut to) = (start, start);
    while from != stop {
        if owner(slot(from)) == Some(component) {
            pool::release_arrays(slot(from));
        } else {
            words::copy(slot(to), slot(from));
            note(to);
            to += step;
        }
        from += step;
    }
    let dropped = (from - to) * step;
    registers()[WAITING].set(tail - head - dropped);
    registers()[HEAD].set(if moves_head { head + dropped } else { head });
    registers()[NOTED].set(waiting().end);
    // The `panic` clause may fill the queue, for which there is room only from within the window.
    within_window(0);
}
