//! Where everything is: the numbers of components, handlers and places in the source, and the
//! offsets of all state and constants. Sizes saturate, so that an oversized specification is
//! refused before anything is allocated for it.

mod arrays;
mod clocks;
mod constants;
mod memory;
mod memory_map;
mod names;
mod numbering;
mod outputs;
pub(crate) mod perfect_hash;
mod routes;
mod shapes;
mod tables;

use laris_model::{Limits, Specification};
use laris_syntax::Span;
use rustc_hash::FxHashMap;

pub(crate) use self::clocks::{ClockLayout, Clocks};
pub(crate) use self::constants::{Column, Constants};
pub(crate) use self::memory::{Memory, Queue};
pub(crate) use self::memory_map::quoted;
pub use self::memory_map::{Account, MemoryMap, TooLarge};
use self::names::NameTable;
pub(crate) use self::numbering::GroupNumbers;
pub use self::numbering::Numbering;
pub(crate) use self::outputs::{OutputLine, Outputs};
pub(crate) use self::routes::Routes;
pub(crate) use self::shapes::ArrayShape;
pub use self::shapes::Shapes;
pub use self::tables::Descriptions;

/// What to make a program for.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub optimises: bool,
    pub traces: bool,
    pub limits: Limits,
    /// Whether memory is scarcer than time, as on a board.
    pub favours_size: bool,
    /// Whether a word can be read and written at any address as quickly as at its own.
    pub allows_unaligned: bool,
    /// The longest input line, and how much more input is read at a time.
    pub line_bytes: u32,
    pub read_bytes: u32,
}

impl Settings {
    /// Whether code and memory are spent on speed.
    pub(crate) fn is_quick(self) -> bool {
        self.optimises && !self.favours_size
    }

    /// The most cells that a loop tests ahead. So much may be read beyond the end of an array.
    pub(crate) fn vector_bytes(self) -> u64 {
        if self.is_quick() && self.allows_unaligned { 56 } else { 0 }
    }
}

pub struct Layout {
    pub settings: Settings,
    pub numbering: Numbering,
    pub shapes: Shapes,
    pub map: MemoryMap,
    pub(crate) clocks: Clocks,
    pub(crate) memory: Memory,
    pub(crate) constants: Constants,
    pub(crate) routes: Routes,
    pub(crate) outputs: Outputs,
    /// The values of each basic type, by its number.
    pub(crate) values: Vec<NameTable>,
    telegram_names: NameTable,
    /// The text of each selector, as in `inf ! X04`.
    headings: NameTable,
    /// The number of each place that a failure can name. They count from 1.
    sites: FxHashMap<Span, u32>,
}

impl Layout {
    /// All but what the code turns out to need: its constants, outputs, sites and local arrays.
    pub(crate) fn new(
        specification: &Specification,
        ir: &laris_ir::Program,
        settings: Settings,
    ) -> Layout {
        let mut map = MemoryMap::default();
        let numbering = Numbering::new(specification, ir);
        let shapes = Shapes::new(specification, settings);
        let clocks = Clocks::new(specification, ir, settings);
        let memory = Memory::new(specification, &numbering, &shapes, &clocks, settings, &mut map);
        let mut constants = Constants::new();
        let routes = Routes::new(specification, &numbering, &mut constants);
        let values = shapes
            .basics
            .iter()
            .map(|&(ty, _)| {
                NameTable::of_type(specification, &numbering, ty, settings, &mut constants)
            })
            .collect();
        let telegrams = &specification.telegrams;
        let telegram_names = NameTable::new(
            &Vec::from_iter(telegrams.values().map(|each| each.name.text.clone())),
            settings,
            &mut constants,
        );
        let headings = routes.selectors.keys().filter(|_| !settings.favours_size);
        let headings = headings.map(|&(telegram, port)| {
            format!("{} ! {}", specification.ports[port], telegrams[telegram].name.text)
        });
        let headings = NameTable::new(&Vec::from_iter(headings), settings, &mut constants);
        let (outputs, sites) = Default::default();
        let mut layout = Layout {
            settings,
            numbering,
            shapes,
            map,
            clocks,
            memory,
            constants,
            routes,
            outputs,
            values,
            telegram_names,
            headings,
            sites,
        };
        specification.bindings().for_each(|(_, binding)| _ = layout.site(binding.span));
        layout
    }

    pub(crate) fn site(&mut self, span: Span) -> u32 {
        let next = self.sites.len() as u32 + 1;
        *self.sites.entry(span).or_insert(next)
    }

    /// The size of `laris_memory`.
    pub fn memory_bytes(&self) -> u64 {
        self.memory.bytes.next_multiple_of(8)
    }

    /// The size of `laris_input`. A line that is too long is kept with one byte too many, and may
    /// get two more at the end of the input. Before that, a byte-order mark has to fit.
    pub fn input_bytes(&self) -> u32 {
        self.settings.line_bytes
            + 3
            + self.settings.read_bytes
            + laris_runtime::abi::INPUT_SLACK as u32
    }
}
