//! Memory layout, machine code and linking for LARIS.
//!
//! A specification becomes a [`Plan`] (its IR and the layout of its memory), then [`Code`], and
//! then an object or an executable.

mod debug;
mod description;
mod error;
mod frames;
mod generate;
mod image;
mod layout;
mod library;
mod link;
mod measuring;
mod object_file;
mod pace;
mod report;
mod symbols;
mod tables;
mod target;

use laris_ir::Program;
use laris_model::{Limits, Specification};
use laris_syntax::Sources;

pub use laris_runtime::layout::{ERROR_MARK, EXIT_MARK, READY_LINE};

pub use crate::error::Error;
use crate::generate::{Compiled, Generator};
use crate::layout::Layout;
pub use crate::library::Library;
pub use crate::measuring::Measuring;
pub use crate::pace::{Pace, Time};
pub use crate::report::Report;
pub use crate::target::Target;

/// What to build, and how.
#[derive(Clone, Debug)]
pub struct Options {
    /// `-O2` rather than `-O0`.
    pub optimises: bool,
    /// Whether the executable traces telegrams and changes.
    pub traces: bool,
    /// The limits that it runs under.
    pub limits: Limits,
    /// What it runs on.
    pub target: Target,
    /// Whether there are line tables for a debugger. The code is the same either way.
    pub debugs: bool,
    /// The ticks that an image makes by itself, on a target that [has a timer](Target::has_timer).
    pub pace: Option<Pace>,
}

/// A specification's IR and the layout of its memory.
pub struct Plan<'a> {
    specification: &'a Specification,
    sources: &'a Sources,
    options: &'a Options,
    program: Program,
    layout: Layout,
}

/// The machine code for a [`Plan`].
pub struct Code<'a> {
    plan: &'a Plan<'a>,
    /// In the order of [`symbols::Function`].
    functions: Vec<Compiled>,
    stack_bytes: u64,
    task: Option<measuring::Task>,
}

/// Hears how many functions are compiled, and how many there are.
pub type Progress<'a> = &'a (dyn Fn(usize, usize) + Sync);

impl<'a> Plan<'a> {
    /// Lowers and lays out a specification, or refuses one that needs too much memory.
    pub fn new(
        specification: &'a Specification,
        sources: &'a Sources,
        options: &'a Options,
    ) -> Result<Plan<'a>, Error> {
        let Options { optimises, traces, limits, .. } = *options;
        let program = Program::new(specification, laris_ir::Options { optimises, traces, limits })
            .map_err(Error::internal)?;
        let layout = Layout::new(specification, &program, limits);
        layout.ledger.check(frames::least_stack_bytes(&program, limits))?;
        Ok(Plan { specification, sources, options, program, layout })
    }

    /// The IR as text.
    pub fn ir(&self) -> String {
        self.program.text(self.specification, self.sources)
    }

    /// Cranelift's IR as text, before Cranelift optimises it.
    pub fn clif(&self) -> Result<String, Error> {
        Ok(Generator::new(self)?.clif())
    }

    /// The machine code as text.
    pub fn assembly(&self) -> Result<String, Error> {
        Generator::new(self)?.assembly()
    }

    /// Generates the machine code.
    pub fn compile(&'a self, progress: Progress) -> Result<Code<'a>, Error> {
        let runtime = self.options.target.runtime()?;
        let functions = Generator::new(self)?.compile(progress)?;
        let stack_bytes = frames::stack_bytes(self, &functions, runtime);
        self.layout.ledger.check(stack_bytes)?;
        Ok(Code { plan: self, functions, stack_bytes, task: None })
    }
}

impl Code<'_> {
    /// The generated code and tables as an ELF object, without the runtime.
    pub fn object(&self) -> Result<Vec<u8>, Error> {
        object_file::write(self, self.stack_bytes)
    }

    /// A static executable.
    pub fn executable(&self) -> Result<Vec<u8>, Error> {
        let options = self.plan.options;
        link::executable(self.object()?, options.target.runtime()?, options)
    }

    /// A static library for C, and its header.
    pub fn library(&self) -> Result<Library, Error> {
        library::build(self)
    }

    /// What an executable that was made from this code takes.
    pub fn executable_report(&self, executable: &[u8]) -> Result<Report, Error> {
        Report::of_executable(self, executable)
    }

    /// What a library that was made from this code takes.
    pub fn library_report(&self, library: &Library) -> Result<Report, Error> {
        Report::of_library(self, library)
    }
}
