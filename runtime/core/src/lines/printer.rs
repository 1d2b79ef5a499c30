//! Writes values, telegrams and variables as the line protocol spells them.

use super::writer::Writer;
use crate::abi::{self, COMPONENT, INT, INTERNAL, PORT, Type, Variable};
use crate::array::listing;
use crate::image::{self, Words, data_type, header, words_at};
use crate::queue;
use crate::variable::Value;

impl Writer<'_> {
    #[inline(never)]
    pub(super) fn scalar(&mut self, ty: u32, value: i64) {
        match ty {
            INT => self.signed(value),
            _ => self.text(*data_type(ty).values.texts.at(value as u32)),
        }
    }

    pub(super) fn component(&mut self, component: u32) {
        self.scalar(COMPONENT, component.into());
    }

    /// The word of an argument, which for an array is its address.
    #[inline(never)]
    pub(super) fn argument(&mut self, ty: u32, word: i64) {
        match data_type(ty) {
            array if array.is_array() => self.array(array, words_at(word)),
            _ => self.scalar(ty, word),
        }
    }

    /// `X04(false)`
    fn telegram(&mut self, flow: &abi::Flow, arguments: &Words) {
        self.text(flow.name);
        self.bytes("(");
        for (position, (&ty, word)) in flow.signature.all().iter().zip(arguments).enumerate() {
            self.bytes(if position > 0 { ", " } else { "" });
            self.argument(ty, word.get());
        }
        self.bytes(")");
    }

    /// `a ? J01`, from the argument of a telegram that has no flow.
    pub(super) fn unexpected(&mut self, argument: i64) {
        let (port, telegram) = abi::unpair(argument);
        self.scalar(PORT, port.into());
        self.bytes(" ? ");
        self.text(*header().telegram_names.texts.at(telegram));
    }

    /// `T1: takes a ? X04(false)`
    pub(super) fn taken(&mut self, queued: &Words) {
        self.component(abi::unpair(queued[0].get()).1);
        self.bytes(": takes ");
        let Some((_, flow)) = image::flow_of(queued) else {
            self.unexpected(queued[1].get());
            return self.bytes(" (no flow)");
        };
        if flow.port != INTERNAL {
            self.scalar(PORT, flow.port.into());
            self.bytes(" ");
        }
        self.bytes("? ");
        self.telegram(flow, &queued[1..]);
    }

    /// `T1.TRD = active 4`, with `sign` between the name and the value. Gives the value.
    #[inline(never)]
    pub(super) fn variable(&mut self, component: u32, variable: &Variable, sign: &str) -> Value {
        self.component(component);
        self.bytes(".");
        self.text(variable.name);
        self.bytes(sign);
        let value = Value::of(image::component(component), variable);
        match value {
            Value::Scalar(scalar) => self.scalar(variable.ty, scalar),
            Value::Array(array) => self.array(data_type(variable.ty), array),
            Value::Inactive => self.bytes("inactive"),
            Value::Timer { ticks } | Value::Countdown { ticks, .. } => {
                self.bytes("active ");
                self.unsigned(ticks);
            }
        }
        value
    }

    /// The whole logical state, which `digest` hashes.
    pub(super) fn state(&mut self) {
        for &component in image::bindings() {
            let lsc = image::component(component).lsc();
            for variable in lsc.variables.all() {
                let value = self.variable(component, variable, " = ");
                if let Value::Countdown { period, flow, arguments, .. } = value {
                    if period != 0 {
                        self.bytes(" every ");
                        self.unsigned(period);
                    }
                    self.bytes(" ! ");
                    self.telegram(lsc.flows.at(flow), arguments);
                }
                self.bytes("\n");
            }
        }
        for position in queue::waiting() {
            self.taken(queue::slot(position));
            self.bytes("\n");
        }
    }

    #[inline(never)]
    fn array(&mut self, ty: &Type, array: &Words) {
        assert!(ty.is_array());
        self.bytes("{");
        let mut separator = "(";
        listing::visit(ty, array, &mut |index_at, value| {
            self.bytes(core::mem::replace(&mut separator, ", ("));
            for (position, index) in ty.indices.all().iter().enumerate() {
                match index_at(position) {
                    Some(given) => self.scalar(index.ty, given),
                    None => self.bytes("*"),
                }
                self.bytes(", ");
            }
            self.scalar(ty.element, value);
            self.bytes(")");
        });
        self.bytes("}");
    }
}
