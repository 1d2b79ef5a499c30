//! `laris build`

use std::path::PathBuf;
use std::process::ExitCode;

use laris_native::Options;

use crate::compile::{self, CompileArguments};
use crate::error::Outcome;
use crate::load::SourceArguments;
use crate::output::{self, Mode};

/// Compile a specification to a static executable
#[derive(clap::Args)]
pub(crate) struct Build {
    #[command(flatten)]
    source: SourceArguments,
    /// Where to write [default: the first file's name without its ending, or standard output for text]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// What to write
    #[arg(long, value_enum, default_value_t, value_name = "KIND")]
    emit: Emit,
    /// Make the executable show each telegram taken and each change, on standard error
    #[arg(long)]
    trace: bool,
    #[command(flatten)]
    compile: CompileArguments,
}

#[derive(clap::ValueEnum, Clone, Copy, Default, PartialEq, Eq)]
enum Emit {
    /// An executable
    #[default]
    Exe,
    /// The typed SSA form, after its passes
    Ir,
    /// Cranelift's input
    Clif,
    /// The machine code, as text
    Asm,
    /// The machine code and tables as an ELF object, without the runtime
    Obj,
}

impl Build {
    pub(crate) fn run(self) -> Outcome {
        let loaded = self.source.load()?;
        let path = self.output.clone().unwrap_or_else(|| self.default_output());
        output::protect(&self.source.files, &path)?;
        let options = Options { traces: self.trace, ..self.compile.options(&loaded.specification) };
        let bytes = compile::plan(&loaded, &options, |plan, progress| {
            Ok(match self.emit {
                Emit::Exe => progress.compile(plan)?.executable()?,
                Emit::Ir => plan.ir().into_bytes(),
                Emit::Clif => plan.clif()?.into_bytes(),
                Emit::Asm => plan.assembly()?.into_bytes(),
                Emit::Obj => progress.compile(plan)?.object()?,
            })
        })?;
        output::write(
            &path,
            bytes,
            if self.emit == Emit::Exe { Mode::Executable } else { Mode::Data },
        )?;
        Ok(ExitCode::SUCCESS)
    }

    fn default_output(&self) -> PathBuf {
        let stem = PathBuf::from(self.source.files[0].file_stem().unwrap_or_default());
        match self.emit {
            Emit::Exe => stem,
            Emit::Obj => stem.with_added_extension("o"),
            Emit::Ir | Emit::Clif | Emit::Asm => PathBuf::from("-"),
        }
    }
}
