//! Array literals in input lines. One is checked when its line is read, and built only once the
//! whole line is accepted, so that a refusal has nothing to undo.

use super::cursor::sign;
use super::scanner::{Expected, Scanner};
use crate::image::{address_of, data_type};
use crate::{array, pool};

impl Scanner<'_> {
    /// Moves past a literal of this type. It has no address yet, so this gives 0.
    #[inline(never)]
    pub(super) fn check_literal(&mut self, ty: u32) -> Option<i64> {
        assert!(data_type(ty).is_array());
        self.past_entries(ty)?;
        self.past_type(ty).map(|()| 0)
    }

    /// Moves past a literal that was checked, builds it in its type's pool, and gives its address.
    #[inline(never)]
    pub(super) fn build_literal(&mut self, number: u32) -> Option<i64> {
        let (ty, start) = (data_type(number), self.at);
        assert!(ty.is_array());
        let array = pool::allocate(ty);
        array::clear(ty, array);
        self.past_entries(number)?;
        // A literal is its entries written from last to first, and only an entry has a `(`.
        let mut end = self.at;
        while let Some(entry) = start.at_last(b'(', end) {
            let written = array::write(ty, array, Scanner::new(entry).entry(number)?);
            assert!(written.is_ok(), "the entries were counted");
            end = entry;
        }
        self.past_type(number).map(|()| address_of(array))
    }

    #[inline(never)]
    fn past_entries(&mut self, ty: u32) -> Option<()> {
        self.expect(b'{').or_else(|| self.refuse(self.at, Expected::Value, ty))?;
        let mut entries = 0;
        while !self.eat(sign!("}")) {
            if entries > 0 && !self.eat(sign!(",")) {
                return self.refuse(self.at, Expected::CommaOrBrace, 0);
            }
            if data_type(ty).has_int_index() && entries == data_type(ty).capacity {
                return self.refuse(self.at, Expected::FewerEntries, ty);
            }
            self.entry(ty)?;
            entries += 1;
        }
        Some(())
    }

    /// Reads an entry's indices into the pattern, and gives its value.
    #[inline(never)]
    fn entry(&mut self, ty: u32) -> Option<i64> {
        let array = data_type(ty);
        self.expect(b'(')?;
        for (index, [is_any, given]) in array.indices.all().iter().zip(array::pattern(array)) {
            let before = self.at;
            is_any.set(self.eat(sign!("*")).into());
            given.set(if is_any.get() != 0 { 0 } else { self.scalar(index.ty)? });
            if index.size.get() != 0 && given.get() as u64 >= index.size.get() {
                return self.refuse(before, Expected::Index, ty);
            }
            self.expect(b',')?;
        }
        let value = self.scalar(array.element)?;
        self.expect(b')').map(|()| value)
    }

    /// The type may be left out. Its name is words, with `[`, `, ` and `]` after them.
    #[inline(never)]
    fn past_type(&mut self, ty: u32) -> Option<()> {
        let mut name = if self.eat(sign!(":")) { data_type(ty).name.bytes() } else { &[] };
        while !name.is_empty() {
            let (start, word) = (self.at, self.word());
            let Some([sign @ (b'[' | b',' | b']'), later @ ..]) = name.strip_prefix(word) else {
                return self.refuse(start, Expected::Type, ty);
            };
            self.expect(*sign).or_else(|| self.refuse(self.at, Expected::Type, ty))?;
            name = later.trim_ascii_start();
        }
        Some(())
    }
}
