//! The lines that sends print. All that is the same each time is joined into text when compiling.

use laris_model::{BasicType, DataType, Specification, TelegramId};
use laris_runtime::abi::{ARGUMENTS, PORT_OF_OUTPUT, RECEIVER};
use rustc_hash::FxHashMap;

use super::Numbering;

/// A telegram, and those of its values that are fixed, as generated code holds them.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct OutputLine {
    pub(crate) telegram: TelegramId,
    pub(crate) receiver: Option<i64>,
    pub(crate) port: Option<i64>,
    pub(crate) arguments: Vec<Option<i64>>,
}

#[derive(Default)]
pub(crate) struct Outputs {
    pub(crate) lines: Vec<OutputLine>,
    numbers: FxHashMap<OutputLine, usize>,
}

impl Outputs {
    pub(crate) fn number(&mut self, line: OutputLine) -> usize {
        *self.numbers.entry(line).or_insert_with_key(|line| {
            self.lines.push(line.clone());
            self.lines.len() - 1
        })
    }
}

impl OutputLine {
    /// What follows the sender's name: texts, and between each two the word and type of a value.
    pub(crate) fn parts(
        &self,
        specification: &Specification,
        numbering: &Numbering,
    ) -> (Vec<String>, Vec<(usize, DataType)>) {
        let (mut texts, mut values) = (vec![String::new()], Vec::new());
        let mut add = |before: &str, value: Option<(usize, DataType, Option<i64>)>| {
            let text = texts.last_mut().expect("there is always one");
            *text += before;
            match value {
                Some((_, DataType::Basic(BasicType::Component), Some(number))) => {
                    *text += &specification.components[numbering.order[number as usize]].name
                }
                Some((_, DataType::Basic(ty), Some(scalar))) => {
                    *text += &specification.value_text(ty, scalar)
                }
                Some((word, ty, _)) => {
                    values.push((word, ty));
                    texts.push(String::new());
                }
                None => {}
            }
        };
        let telegram = &specification.telegrams[self.telegram];
        add(": ", Some((RECEIVER, DataType::Basic(BasicType::Component), self.receiver)));
        add(" |> ", Some((PORT_OF_OUTPUT, DataType::Basic(BasicType::Port), self.port)));
        add(&format!(" ! {}(", telegram.name.text), None);
        for (position, (&ty, &fixed)) in telegram.signature.iter().zip(&self.arguments).enumerate()
        {
            add(if position > 0 { ", " } else { "" }, Some((ARGUMENTS + position, ty, fixed)));
        }
        add(")\n", None);
        (texts, values)
    }
}
