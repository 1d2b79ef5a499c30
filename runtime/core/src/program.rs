//! Reads the tables that the compiler wrote.

use crate::layout::{
    self, Component, FIRST_FLOW_HANDLER, Flow, Header, Lsc, Names, Record, Table, Text, Type,
};

/// The description of an interlocking.
#[derive(Clone, Copy)]
pub(crate) struct Program<'a> {
    words: &'a [u32],
    pub(crate) header: &'a Header,
}

#[allow(unsafe_code)]
fn records<T: Record>(words: &[u32], start: u32, count: u32) -> &[T] {
    let words = &words[start as usize..start as usize + count as usize * (size_of::<T>() / 4)];
    // SAFETY: a record is `u32`s alone, and `words` has just enough of them.
    unsafe { core::slice::from_raw_parts(words.as_ptr().cast(), count as usize) }
}

impl<'a> Program<'a> {
    #[inline]
    pub(crate) fn new(words: &'a [u32]) -> Program<'a> {
        Program { words, header: &records(words, 0, 1)[0] }
    }

    #[inline]
    pub(crate) fn table<T: Record>(self, table: Table<T>) -> &'a [T] {
        records(self.words, table.start, table.count)
    }

    /// A text, and the [`layout::TEXT_SLACK`] bytes after it.
    #[inline]
    #[allow(unsafe_code)]
    pub(crate) fn text_with_slack(self, text: Text) -> &'a [u8] {
        // SAFETY: any `u32` is four bytes.
        let bytes = unsafe {
            core::slice::from_raw_parts(self.words.as_ptr().cast(), size_of_val(self.words))
        };
        let start = text.start as usize;
        &bytes[start..start + text.length as usize + layout::TEXT_SLACK]
    }

    #[inline]
    pub(crate) fn text(self, text: Text) -> &'a [u8] {
        &self.text_with_slack(text)[..text.length as usize]
    }

    #[inline]
    pub(crate) fn ty(self, ty: u32) -> &'a Type {
        &self.table(self.header.types)[ty as usize]
    }

    #[inline]
    pub(crate) fn name(self, names: Names, position: u32) -> Text {
        self.table(self.header.names)[(names.first + position) as usize]
    }

    /// The position of `word` among `names`.
    pub(crate) fn find(self, names: Names, word: &[u8]) -> Option<u32> {
        let slots = self.table(self.header.name_slots);
        let mut probe = layout::name_hash(word);
        loop {
            let name = slots[probe & (slots.len() - 1)].checked_sub(1)?;
            let position = name.wrapping_sub(names.first);
            if position < names.count && self.text(self.name(names, position)).iter().eq(word) {
                return Some(position);
            }
            probe += 1;
        }
    }

    #[inline]
    pub(crate) fn is_bound(self, component: u32) -> bool {
        component >= self.header.first_bound
    }

    /// The bound components, in the order of their bindings.
    pub(crate) fn bindings(self) -> &'a [u32] {
        &self.table(self.header.component_order)[self.header.first_bound as usize..]
    }

    #[inline]
    pub(crate) fn component(self, component: u32) -> &'a Component {
        &self.table(self.header.components)[(component - self.header.first_bound) as usize]
    }

    #[inline]
    pub(crate) fn lsc_of(self, component: u32) -> &'a Lsc {
        &self.table(self.header.lscs)[self.component(component).lsc as usize]
    }

    #[inline]
    pub(crate) fn signature(self, telegram: u32) -> &'a [u32] {
        self.table(self.table(self.header.signatures)[telegram as usize])
    }

    /// The handler of a bound component for an external telegram.
    pub(crate) fn handler(self, component: u32, port: u32, telegram: u32) -> Option<u32> {
        let routes = self.table(self.lsc_of(component).routes);
        let found = routes.binary_search_by_key(&layout::pair(port, telegram), |route| {
            layout::pair(route.port, route.telegram)
        });
        Some(
            self.component(component).first_handler + FIRST_FLOW_HANDLER + routes[found.ok()?].flow,
        )
    }

    /// The flow that a queued telegram with this first word is for; none if it is unexpected.
    pub(crate) fn flow(self, first_word: i64) -> Option<&'a Flow> {
        let (handler, component) = layout::unpair(first_word);
        (handler != layout::UNEXPECTED_HANDLER).then(|| {
            let position = handler - self.component(component).first_handler - FIRST_FLOW_HANDLER;
            &self.table(self.lsc_of(component).flows)[position as usize]
        })
    }
}
