//! The checksum of the state, which `docs/running.md` defines. It covers what `digest` covers, but
//! as numbers, with no text made of them.

use crate::abi::{self, COMPONENT, Flow, Type};
use crate::array::listing;
use crate::image::{self, Words, data_type, header, words_at};
use crate::queue;
use crate::variable::Value;

struct Checksum(u64);

pub(super) fn of_state() -> u64 {
    let mut sum = Checksum(0);
    for component in image::bindings().iter().map(|&number| image::component(number)) {
        for variable in component.lsc().variables.all() {
            match Value::of(component, variable) {
                Value::Scalar(scalar) => sum.scalar(variable.ty, scalar),
                Value::Array(array) => sum.array(data_type(variable.ty), array),
                Value::Inactive => sum.add(0),
                Value::Timer { ticks } => sum.add(ticks + 1),
                Value::Countdown { ticks, period, flow, arguments } => {
                    sum.add(ticks);
                    sum.add(period);
                    sum.telegram(flow, component.lsc().flows.at(flow), arguments);
                }
            }
        }
    }
    for telegram in queue::waiting().map(queue::slot) {
        sum.scalar(COMPONENT, abi::unpair(telegram[0].get()).1.into());
        match image::flow_of(telegram) {
            Some((position, flow)) => sum.telegram(position, flow, &telegram[1..]),
            None => sum.add(!telegram[1].get() as u64),
        }
    }
    sum.0
}

impl Checksum {
    /// This is one to one both in the sum and in the number, so one changed number always shows.
    #[inline]
    fn add(&mut self, number: u64) {
        self.0 =
            (self.0.rotate_left(23) ^ number).wrapping_add(1).wrapping_mul(abi::hashed::MULTIPLIER);
    }

    /// A component counts as its position in the source, which no compiler can choose.
    #[inline]
    fn scalar(&mut self, ty: u32, value: i64) {
        let is_renumbered = ty == COMPONENT && value >= header().first_bound.into();
        self.add(if is_renumbered {
            image::component(value as u32).position.into()
        } else {
            value as u64
        });
    }

    #[inline(never)]
    fn telegram(&mut self, position: u32, flow: &Flow, arguments: &Words) {
        self.add(position.into());
        for (&ty, word) in flow.signature.all().iter().zip(arguments) {
            match data_type(ty) {
                array if array.is_array() => self.array(array, words_at(word.get())),
                _ => self.scalar(ty, word.get()),
            }
        }
    }

    #[inline(never)]
    fn array(&mut self, ty: &Type, array: &Words) {
        assert!(ty.is_array());
        listing::visit(ty, array, &mut |index_at, value| {
            for (position, index) in ty.indices.all().iter().enumerate() {
                let given = index_at(position);
                self.add(1 + u64::from(given.is_none()));
                self.scalar(index.ty, given.unwrap_or(0));
            }
            self.scalar(ty.element, value);
        });
        self.add(0);
    }
}
