//! Array literals in input lines. One is checked when its line is read, and built only once the
//! whole line is accepted, so that a refusal has nothing to undo.

use super::reader::Lines;
use super::scanner::{Expected, Scanned, Scanner};
use crate::image::{Words, address_of, data_type};
use crate::{array, pool};

impl<'a> Scanner<'a> {
    /// Checks a literal of this type. Gives the scanner after it, or at its fault.
    #[inline(never)]
    pub(super) fn past_literal(mut self, ty: u32) -> (Scanner<'a>, Scanned<()>) {
        let checked = self.literal(ty);
        (self, checked)
    }

    fn literal(&mut self, ty: u32) -> Scanned<()> {
        if !self.eat(b"{") {
            return Err(Expected::Value(ty));
        }
        let mut entries = 0;
        while !self.eat(b"}") {
            if entries > 0 && !self.eat(b", ") {
                return Err(Expected::CommaOrBrace);
            }
            if data_type(ty).has_int_index() && entries == data_type(ty).capacity {
                return Err(Expected::FewerEntries(ty));
            }
            self.entry(ty)?;
            entries += 1;
        }
        if self.eat(b":") { self.type_name(ty) } else { Ok(()) }
    }

    /// Reads an entry's indices into the pattern, and gives its value.
    #[inline(never)]
    fn entry(&mut self, ty: u32) -> Scanned<i64> {
        let array = data_type(ty);
        self.expect(b"(")?;
        for (index, [is_any, given]) in array.indices.all().iter().zip(array::pattern(array)) {
            let before = *self;
            is_any.set(self.eat(b"*").into());
            given.set(if is_any.get() != 0 { 0 } else { self.scalar(index.ty)? });
            if index.size.get() != 0 && given.get() as u64 >= index.size.get() {
                *self = before;
                return Err(Expected::Index(ty));
            }
            self.expect(b", ")?;
        }
        let value = self.scalar(array.element)?;
        self.expect(b")").map(|()| value)
    }

    /// The type's name is words, with `[`, `, ` and `]` after them.
    fn type_name(&mut self, ty: u32) -> Scanned<()> {
        for part in data_type(ty).name.bytes().split_inclusive(|byte| b"[,]".contains(byte)) {
            let (&sign, wanted) = part.trim_ascii().split_last().expect("a part ends in its sign");
            let word = self.peek();
            if word.text != wanted {
                return Err(Expected::Type(ty));
            }
            self.skip(word);
            if !self.eat(&[sign]) {
                return Err(Expected::Type(ty));
            }
        }
        Ok(())
    }
}

/// Builds the arrays of an accepted telegram, from the first of `lines`, in their pools.
#[inline(never)]
pub(super) fn build_arrays(lines: Lines, signature: &[u32], telegram: &Words) {
    for (&number, argument) in signature.iter().zip(&telegram[1..]) {
        let ty = data_type(number);
        if !ty.is_array() {
            continue;
        }
        let (array, text) =
            (pool::allocate(ty), &lines.0[lines.0.len() - argument.get() as usize..]);
        array::clear(ty, array);
        // A literal is its entries written from last to first, and only an entry has a `(`.
        let end = text.iter().take_while(|&&byte| byte != b'}').count();
        for start in (0..end).rev().filter(|&start| text[start] == b'(') {
            let value = Scanner { rest: &text[start..] }.entry(number);
            let written = value.map(|value| array::write(ty, array, value));
            assert!(matches!(written, Ok(Ok(()))), "the literal was checked");
        }
        argument.set(address_of(array));
    }
}
