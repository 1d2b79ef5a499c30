//! Array literals in input lines. One is checked when its line is read, and built only once the
//! whole line is accepted.

use super::scanner::{Scanned, Scanner};
use crate::array;
use crate::layout::Type;
use crate::machine::{Machine, Words, address_of};

impl<'a> Scanner<'a> {
    /// Moves past a literal of this type.
    pub(super) fn check_array(&mut self, ty: &Type, pattern: &Words) -> Scanned<'a, ()> {
        let name = self.program.text(ty.name);
        if !self.eat("{") {
            return Err(self.refusal("a value of type ", name));
        }
        let mut entries = 0;
        while !self.eat("}") {
            if entries > 0 && !self.eat(",") {
                return Err(self.refusal("`,` or `}`", &[]));
            }
            if ty.sparse != 0 && entries == ty.capacity {
                return Err(self.refusal("no more entries, under --array-entries, in this ", name));
            }
            self.entry(ty, pattern)?;
            entries += 1;
        }
        if self.eat(":") { self.type_name(name) } else { Ok(()) }
    }

    /// Reads an entry's indices into `pattern`, and gives its value.
    fn entry(&mut self, ty: &Type, pattern: &Words) -> Scanned<'a, i64> {
        self.expect("`(`")?;
        for (index, [any, given]) in
            self.program.table(ty.indices).iter().zip(pattern.as_chunks().0)
        {
            let before = *self;
            any.set(self.eat("*").into());
            given.set(if any.get() != 0 { 0 } else { self.scalar(index.ty)? });
            if index.size.get() != 0 && given.get() as u64 >= index.size.get() {
                return Err(before.refusal("an index within ", self.program.text(ty.name)));
            }
            self.expect("`,`")?;
        }
        let value = self.scalar(ty.element)?;
        self.expect("`)`").map(|()| value)
    }

    fn type_name(&mut self, name: &'a [u8]) -> Scanned<'a, ()> {
        let mut wanted = Scanner::new(self.program, name);
        while !wanted.rest.is_empty() {
            let before = *self;
            let matches = match wanted.word() {
                [] => ["[", ",", "]"]
                    .iter()
                    .find(|sign| wanted.eat(sign))
                    .is_some_and(|sign| self.eat(sign)),
                word => self.word() == word,
            };
            if !matches {
                return Err(before.refusal("the type ", name));
            }
        }
        Ok(())
    }
}

/// Builds the checked literal at the start of `text` in its type's pool, and gives its address.
pub(super) fn build(machine: &Machine, ty: &Type, text: &[u8]) -> i64 {
    let held = machine.allocate(ty);
    array::clear(ty, held);
    let entries = text.split(|&byte| byte == b'}').next().unwrap_or_default();
    for start in (0..entries.len()).rev().filter(|&start| entries[start] == b'(') {
        let value = Scanner::new(machine.program, &entries[start..]).entry(ty, machine.pattern());
        let written =
            value.map(|value| array::write(machine.program, ty, held, machine.pattern(), value));
        assert!(matches!(written, Ok(Ok(()))), "the literal was checked");
    }
    address_of(held)
}
