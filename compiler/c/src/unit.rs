//! What the parts of one C file share while it is written.

use std::collections::HashMap;
use std::rc::Rc;

use laris_model::{DataType, Limits, LscId, Specification};
use laris_syntax::{Location, Sources, Span};

use crate::constants::Constants;
use crate::memory::Memory;
use crate::names::Globals;
use crate::telegrams::Telegrams;
use crate::text::{Code, comment, emit, string};
use crate::types::Types;
use crate::usage::Usage;

/// What is to be built.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub specification: &'a Specification,
    pub sources: &'a Sources,
    pub limits: Limits,
    /// What `--version` prints.
    pub version: &'a str,
}

/// Whose the functions and tables are, by their names in C.
#[derive(Default)]
pub(crate) struct Symbols {
    pub(crate) owners: HashMap<String, LscId>,
    /// The recursive procedures.
    pub(crate) recursive: Vec<String>,
}

pub(crate) struct Unit<'a> {
    pub(crate) specification: &'a Specification,
    pub(crate) sources: &'a Sources,
    pub(crate) limits: Limits,
    pub(crate) traces: bool,
    pub(crate) usage: Rc<Usage>,
    pub(crate) telegrams: Rc<Telegrams<'a>>,
    pub(crate) types: Types<'a>,
    pub(crate) globals: Globals,
    pub(crate) constants: Constants,
    pub(crate) memory: Memory,
    pub(crate) symbols: Symbols,
    places: Vec<Span>,
}

impl<'a> Unit<'a> {
    pub(crate) fn new(input: Input<'a>, prefix: &'a str, traces: bool) -> Unit<'a> {
        let Input { specification, sources, limits, .. } = input;
        let (usage, mut globals) = (Usage::new(specification), Globals::new(specification));
        Unit {
            specification,
            sources,
            limits,
            traces,
            telegrams: Rc::new(Telegrams::new(specification, limits, &usage, &mut globals)),
            usage: Rc::new(usage),
            types: Types::new(specification, limits, prefix),
            globals,
            constants: Constants::default(),
            memory: Memory::default(),
            symbols: Symbols::default(),
            places: Vec::new(),
        }
    }

    /// The type of a variable.
    pub(crate) fn stored(&mut self, ty: DataType) -> String {
        self.types.stored(ty, &mut self.globals)
    }

    /// A new name for something of an LSC, which starts with the LSC's.
    pub(crate) fn name_in(&mut self, lsc: LscId, words: &[&str]) -> String {
        let name =
            self.globals.fresh(&[&[&*self.specification.lscs[lsc].name.text], words].concat());
        self.symbols.owners.insert(name.clone(), lsc);
        name
    }

    /// The number by which a failure names this place.
    pub(crate) fn place(&mut self, span: Span) -> String {
        self.places.push(span);
        format!("{}u", self.places.len() - 1)
    }

    /// Such as `yard.laris:41`, for a comment.
    pub(crate) fn file_and_line(&self, span: Span) -> String {
        let file = comment(self.sources.file(span.file).base_name());
        format!("{file}:{}", self.sources.locate(span).line)
    }

    pub(crate) fn define_places(&self, code: &mut Code) {
        code.line("/* The places where something can fail: the last argument of each check. */");
        let mut files = Vec::from_iter(self.places.iter().map(|span| span.file));
        files.sort_unstable_by_key(|file| file.index());
        files.dedup();
        for file in files {
            let name = string(self.sources.file(file).base_name());
            emit!(code, "static const char sourceFile{}[] = {name};", file.index());
        }
        code.blank();
        code.line("static const Location *locationOf(Place place) {");
        let rows = self.places.iter().enumerate().map(|(number, &span)| {
            let Location { line, column } = self.sources.locate(span);
            format!("[{number}] = {{sourceFile{}, {line}u, {column}u}}", span.file.index())
        });
        code.table(&format!("static const Location locations[{}]", self.places.len()), rows);
        code.line("return &locations[place];");
        code.line("}");
    }
}
