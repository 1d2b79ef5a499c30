//! What an input line means.

use std::collections::HashMap;

use cranelift_entity::EntityRef;
use laris_model::{
    ArrayTypeId, BasicType, ComponentId, DataType, Entry, IndexType, LscId, PortId, Scalar,
    TelegramId, VariableId,
};

use super::words::{Refusal, Words, numeral};
use crate::{Array, Heading, Interpreter, Telegram, Value};

pub(super) enum Command {
    Nothing,
    Telegram(Telegram),
    TickUntil(i64),
    Show(ComponentId, Vec<VariableId>),
    Digest,
    Checksum,
    Quit,
}

/// The names that an input line may use.
pub struct Vocabulary<'a> {
    interpreter: &'a Interpreter<'a>,
    values: HashMap<(BasicType, &'a str), Scalar>,
    telegrams: HashMap<&'a str, TelegramId>,
    variables: HashMap<(LscId, &'a str), VariableId>,
}

impl<'a> Vocabulary<'a> {
    /// The names of the interpreter's specification.
    pub fn new(interpreter: &'a Interpreter<'a>) -> Vocabulary<'a> {
        let specification = interpreter.specification;
        let mut values = HashMap::new();
        let mut add = |ty, names: Vec<&'a str>| {
            values.extend(names.into_iter().map(|name| (ty, name)).zip(0..));
        };
        add(BasicType::Bool, vec!["false", "true"]);
        add(BasicType::Port, specification.ports.values().map(String::as_str).collect());
        add(BasicType::Component, specification.components.values().map(|c| &*c.name).collect());
        for (id, enumeration) in &specification.enumerations {
            add(BasicType::Enumeration(id), enumeration.values.iter().map(|v| &*v.text).collect());
        }
        let telegrams = specification.telegrams.iter().map(|(id, t)| (&*t.name.text, id)).collect();
        let variables = specification.lscs.iter().flat_map(|(lsc_id, lsc)| {
            lsc.variables.iter().map(move |(id, variable)| ((lsc_id, &*variable.name.text), id))
        });
        Vocabulary { interpreter, values, telegrams, variables: variables.collect() }
    }

    pub(super) fn parse(&self, line: &[u8], time: i64) -> Result<Command, Refusal> {
        let words = &mut Words::new(line);
        let command = if words.opens_telegram() {
            Command::Telegram(self.telegram(words)?)
        } else if words.accept("tick") {
            Command::TickUntil(tick(words, time)?)
        } else if words.accept("show") {
            self.show(words)?
        } else {
            words.take_as("a telegram, `tick`, `show`, `digest` or `quit`", |word| match word {
                "" => Some(Command::Nothing),
                "digest" => Some(Command::Digest),
                "checksum" => Some(Command::Checksum),
                "quit" => Some(Command::Quit),
                _ => None,
            })?
        };
        words.expect("")?;
        Ok(command)
    }

    fn show(&self, words: &mut Words) -> Result<Command, Refusal> {
        let component = self.bound_component(words)?;
        if !words.accept(".") {
            let all = self.interpreter.lsc(component).variables.keys();
            return Ok(Command::Show(component, all.collect()));
        }
        let lsc = self.interpreter.binding(component).lsc;
        let wanted = "a variable of that component";
        let variable = words.take_as(wanted, |word| self.variables.get(&(lsc, word)).copied())?;
        Ok(Command::Show(component, vec![variable]))
    }

    fn bound_component(&self, words: &mut Words) -> Result<ComponentId, Refusal> {
        words.take_as("a bound component", |word| {
            let position = *self.values.get(&(BasicType::Component, word))?;
            Some(ComponentId::new(position as usize)).filter(|&id| self.interpreter.is_bound(id))
        })
    }

    fn telegram(&self, words: &mut Words) -> Result<Telegram, Refusal> {
        let receiver = self.bound_component(words)?;
        words.expect("|>")?;
        let port = words.take_as("a port", |word| self.values.get(&(BasicType::Port, word)))?;
        let port = PortId::new(*port as usize);
        words.expect("!")?;
        let id = words.take_as("an external telegram", |word| self.telegrams.get(word).copied())?;
        words.expect("(")?;
        let mut arguments = Vec::new();
        for &ty in &self.interpreter.specification.telegrams[id].signature {
            if !arguments.is_empty() {
                let type_text = self.interpreter.specification.type_text(ty);
                words.expect_as(&format!("`,` and a value of type {type_text}"), ",")?;
            }
            arguments.push(self.value(words, ty)?);
        }
        words.expect(")")?;
        Ok(Telegram { receiver, heading: Heading::External(port, id), arguments })
    }

    /// The value of a literal as an input line writes it, or why that line would be refused.
    pub fn literal(&self, text: &str, ty: DataType) -> Result<Value, String> {
        let words = &mut Words::new(text.as_bytes());
        let value = self.value(words, ty)?;
        words.expect("").map(|()| value)
    }

    fn value(&self, words: &mut Words, ty: DataType) -> Result<Value, Refusal> {
        match ty {
            DataType::Basic(ty) => self.scalar(words, ty).map(Value::Scalar),
            DataType::Array(ty) => self.array(words, ty).map(Value::Array),
        }
    }

    fn scalar(&self, words: &mut Words, ty: BasicType) -> Result<Scalar, Refusal> {
        let type_name = self.interpreter.specification.type_text(DataType::Basic(ty));
        let wanted = format!("a value of type {type_name}");
        if ty == BasicType::Int {
            let sign = if words.accept("-") { -1 } else { 1 };
            words.take_as(&wanted, |word| Scalar::try_from(sign * numeral(word)?).ok())
        } else {
            words.take_as(&wanted, |word| self.values.get(&(ty, word)).copied())
        }
    }

    fn array(&self, words: &mut Words, id: ArrayTypeId) -> Result<Array, Refusal> {
        let type_text = self.interpreter.specification.type_text(DataType::Array(id));
        let mut entries = Vec::new();
        let shape = &self.interpreter.shapes[id];
        words.expect_as(&format!("a value of type {type_text}"), "{")?;
        while !words.accept("}") {
            if !entries.is_empty() {
                words.expect_as("`,` or `}`", ",")?;
            }
            if shape.capacity == Some(entries.len() as u64) {
                let wanted = format!("no more entries, under --array-entries, in this {type_text}");
                return Err(words.refusal(&wanted));
            }
            entries.push(self.entry(words, id)?);
        }
        if words.accept(":") {
            let (mut expected, wanted) =
                (Words::new(type_text.as_bytes()), format!("the type {type_text}"));
            while !expected.peek().is_empty() {
                words.expect_as(&wanted, expected.take())?;
            }
        }
        Ok(Array::literal(shape, &entries).expect("each index was tested as it was read"))
    }

    fn entry(&self, words: &mut Words, id: ArrayTypeId) -> Result<Entry<Scalar>, Refusal> {
        let ty = &self.interpreter.specification.array_types[id];
        let mut indices = Vec::new();
        words.expect("(")?;
        for &index in &ty.indices {
            indices.push(if words.accept("*") {
                None
            } else {
                Some(self.index(words, index, id)?)
            });
            words.expect(",")?;
        }
        let value = self.scalar(words, ty.element)?;
        words.expect(")")?;
        Ok(Entry { indices, value })
    }

    fn index(
        &self,
        words: &mut Words,
        ty: IndexType,
        array: ArrayTypeId,
    ) -> Result<Scalar, Refusal> {
        let before = *words;
        let index = self.scalar(words, ty.basic_type())?;
        match ty {
            IndexType::Range(size) if !(0..size).contains(&index) => {
                let type_text = self.interpreter.specification.type_text(DataType::Array(array));
                Err(before.refusal(&format!("an index within {type_text}")))
            }
            _ => Ok(index),
        }
    }
}

/// The time after a `tick` line.
fn tick(words: &mut Words, time: i64) -> Result<i64, Refusal> {
    let before = *words;
    let ticks = match words.peek() {
        "" => 1,
        _ => words
            .take_as("a number of ticks, from 1 up", |word| numeral(word).filter(|&n| n > 0))?,
    };
    i64::try_from(ticks.saturating_add(time.into()))
        .map_err(|_| before.refusal("few enough ticks for the time to fit an Int"))
}
