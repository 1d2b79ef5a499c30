//! The choice of back end, and the way to an executable through a C compiler.

use std::ffi::OsString;
use std::path::{self, Path};
use std::{env, fs, io};

use laris_c::{Compiler, Footprint, Input, LscFootprint, Settings};
use laris_native::{LscSizes, MAX_LINE_BYTES, Measured, Options, Report, Sizes, Subject, Target};

use crate::cleanup::{Child, TemporaryFolder};
use crate::compile;
use crate::error::{self, Error, Outcome};
use crate::load::Loaded;

/// Of what a C compiler says, an error shows this much.
const MAX_SHOWN_LINES: usize = 30;

#[derive(clap::ValueEnum, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Backend {
    /// Machine code from laris itself
    Cranelift,
    /// C99, and a C compiler
    C,
}

#[derive(clap::Args)]
#[command(next_help_heading = None)]
pub(crate) struct BackendArguments {
    /// What makes the machine code [default: cranelift, or c for a 32-bit target or with --cc]
    #[arg(long, value_enum, value_name = "NAME")]
    pub(crate) backend: Option<Backend>,
    /// The C compiler and further flags, such as "clang -O3" [default: the target's GCC; for this machine, $CC or cc]
    #[arg(long, value_name = "COMMAND")]
    pub(crate) cc: Option<String>,
}

impl BackendArguments {
    pub(crate) fn is_c(&self, target: &Target) -> Outcome<bool> {
        match self.backend {
            Some(Backend::Cranelift) if target.needs_c() => Err(Error::Usage(format!(
                "Cranelift has no back end for {}; leave out --backend",
                target.name()
            ))),
            Some(Backend::Cranelift) if self.cc.is_some() => {
                Err(Error::Usage("--cc is for --backend c; Cranelift needs no C compiler".into()))
            }
            Some(backend) => Ok(backend == Backend::C),
            None => Ok(target.needs_c() || self.cc.is_some()),
        }
    }

    /// An executable from the back end that was chosen.
    pub(crate) fn executable(&self, loaded: &Loaded, options: &Options) -> Outcome<Vec<u8>> {
        match self.is_c(&options.target)? {
            true => Ok(self.through_c(&subject(loaded, options, MAX_LINE_BYTES))?.0),
            false => compile::executable(loaded, options),
        }
    }

    /// An executable, and for a board what it takes.
    pub(crate) fn through_c(&self, subject: &Subject) -> Outcome<(Vec<u8>, Option<Footprint>)> {
        let (options, target) = (subject.options, subject.options.target.description());
        let compiler = Compiler::for_target(target, options.optimises).map_err(Error::Usage)?;
        let (version, (help, manifest)) = (subject.version(), subject.help_and_manifest()?);
        let cycle_time = options.pace.map(|time| laris_c::CycleTime {
            tick_nanoseconds: time.tick.nanoseconds(),
            overrun_nanoseconds: time.overrun.nanoseconds(),
        });
        let (traces, line_bytes) = (options.traces, subject.line_bytes);
        let settings =
            Settings { target, traces, line_bytes, cycle_time, help: &help, manifest: &manifest };
        let executable =
            laris_c::executable(input(subject, &version), settings).map_err(Error::Refused)?;

        let workshop =
            Workshop { folder: TemporaryFolder::new()?, words: self.words(&compiler), compiler };
        workshop.folder.write("interlocking.c", &executable.source)?;
        let Some(board) = &target.board else {
            workshop.run(&["interlocking.c", "-o", "interlocking"])?;
            return Ok((workshop.read_executable()?, None));
        };
        workshop.run(&["-c", "interlocking.c", "-o", "interlocking.o"])?;
        let object = workshop.read("interlocking.o")?;
        let frames = workshop.read("interlocking.su").map_err(|_| {
            let cause = "the C compiler gave no sizes of frames, so the stack has no bound";
            Error::Usage(format!("{cause}; it has to heed -fstack-usage, which -flto defeats"))
        })?;
        let stack =
            executable.stack(&object, &String::from_utf8_lossy(&frames)).map_err(Error::Refused)?;
        workshop.folder.write("image.ld", laris_c::linker_script(board, &stack))?;
        let layout = "-Wl,-T,image.ld,--gc-sections,--no-check-sections";
        workshop.run(&["-nostdlib", "-static", layout, "interlocking.o", "-o", "interlocking"])?;
        let image = workshop.read_executable()?;
        let footprint = executable.footprint(target, &image, &stack).map_err(Error::Refused)?;
        Ok((image, Some(footprint)))
    }

    fn words(&self, compiler: &Compiler) -> Vec<String> {
        let named =
            self.cc.clone().or_else(|| env::var("CC").ok().filter(|_| compiler.is_for_host));
        let words =
            Vec::from_iter(named.iter().flat_map(|text| text.split_whitespace()).map(Into::into));
        if words.is_empty() { vec![compiler.program.clone()] } else { words }
    }
}

pub(crate) fn subject<'a>(
    loaded: &'a Loaded,
    options: &'a Options,
    line_bytes: u32,
) -> Subject<'a> {
    let Loaded { specification, sources, .. } = loaded;
    Subject { specification, sources, options, line_bytes, is_c: true }
}

pub(crate) fn input<'a>(subject: &Subject<'a>, version: &'a str) -> Input<'a> {
    let Subject { specification, sources, options, .. } = *subject;
    Input { specification, sources, limits: options.limits, version }
}

pub(crate) fn report(subject: &Subject, footprint: Footprint) -> Outcome<Report> {
    let sizes = |LscFootprint { code, constants, ram, .. }| Sizes { code, constants, ram };
    let Footprint { total, lscs, queue_ram, regions } = footprint;
    let lscs =
        lscs.into_iter().map(|(id, lsc)| (id, LscSizes { sizes: sizes(lsc), stack: lsc.stack }));
    let measured = Measured {
        total: sizes(total),
        lscs: lscs.collect(),
        queue_ram,
        stack: total.stack,
        regions,
    };
    Ok(Report::of_measured(subject, measured)?)
}

/// A C compiler, and the folder that it works in. The files there have the same names in every
/// build, so that nothing of the folder gets into the result.
struct Workshop {
    folder: TemporaryFolder,
    compiler: Compiler,
    /// The command, and then the user's flags.
    words: Vec<String>,
}

impl Workshop {
    fn run(&self, arguments: &[&str]) -> Outcome<()> {
        let name = &self.words[0];
        let program: OsString = match name.contains('/') {
            true => path::absolute(name).map_err(|cause| self.cannot_run(cause))?.into(),
            false => name.into(),
        };
        // The command may have several words, as `ccache gcc` has. The user's flags have the last say.
        let rest = &self.words[1..];
        let (launched, flags) =
            rest.split_at(rest.iter().take_while(|at| !at.starts_with('-')).count());
        let mut command = self.folder.command(program);
        // LARIS allows 256 levels of nesting, and Clang as many braces unless it is told otherwise.
        let is_clang = launched.iter().chain([name]).any(|word| word.contains("clang"));
        command.args(launched).args(is_clang.then_some("-fbracket-depth=1024"));
        command.args(&self.compiler.flags).args(flags).args(arguments);
        let (mut child, lines) =
            Child::spawn_heard(&mut command).map_err(|cause| self.cannot_run(cause))?;
        let lines = Vec::from_iter(lines);
        let status = child.wait().map_err(|cause| self.cannot_run(cause))?;
        let shown = lines[..lines.len().min(MAX_SHOWN_LINES)].join("\n");
        if status.success() {
            if !lines.is_empty() {
                error::warn(&format!("the C compiler `{name}` says:\n{shown}"));
            }
            return Ok(());
        }
        let lack_of_room = lines.iter().find_map(|line| TemporaryFolder::lack_of_room_in(line));
        let failure = format!("the C compiler `{name}` has failed with {status}\n{shown}");
        Err(lack_of_room.unwrap_or(Error::Usage(failure.trim_end().to_owned())))
    }

    fn cannot_run(&self, cause: io::Error) -> Error {
        let (name, Compiler { program, package, .. }) = (&self.words[0], &self.compiler);
        Error::Usage(match cause.kind() {
            io::ErrorKind::NotFound if name == program => format!(
                "the C compiler `{name}` is not installed; install the package `{package}`, or name another with --cc"
            ),
            io::ErrorKind::NotFound => format!(
                "the C compiler `{name}` is not installed; the usual one is `{program}`, of the package `{package}`"
            ),
            _ => return Error::file("run", Path::new(name), cause),
        })
    }

    /// With a flag such as `-c` or `-E`, a compiler succeeds and writes something else.
    fn read_executable(&self) -> Outcome<Vec<u8>> {
        const TYPE_OFFSET: usize = 16;
        let bytes = self.read("interlocking")?;
        // ELF's types 2 and 3 can be run. The two bytes are in the processor's order.
        match bytes.get(TYPE_OFFSET..TYPE_OFFSET + 2) {
            Some([2 | 3, 0] | [0, 2 | 3]) if bytes.starts_with(b"\x7fELF") => Ok(bytes),
            _ => Err(Error::Usage(format!("`{}` has written no executable", self.words.join(" ")))),
        }
    }

    fn read(&self, name: &str) -> Outcome<Vec<u8>> {
        fs::read(self.folder.path().join(name)).map_err(|cause| {
            Error::Usage(format!(
                "the C compiler `{}` has not written {name}: {cause}",
                self.words[0]
            ))
        })
    }
}
