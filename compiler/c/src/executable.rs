//! `--backend c`: the interlocking with the line driver and a platform, as one file to compile.

use laris_target::Target;

use crate::descriptions::Descriptions;
use crate::image::{self, CycleTime, Footprint, Stack};
use crate::runtime::{SourceFile, TYPES, runtime_file};
use crate::text::{Code, characters, emit};
use crate::unit::{Input, Symbols, Unit};
use crate::{header, interlocking, lscs};

/// In place of the system's name, which could make a name that Linux's headers have too.
const PREFIX: &str = "laris";
/// For the line driver and libc, on top of the clauses' stack.
const DRIVER_STACK_BYTES: u64 = 1 << 20;

const LINE_DRIVER: [&str; 9] = [
    runtime_file!("lines/text.c"),
    runtime_file!("lines/state.c"),
    runtime_file!("lines/checksum.c"),
    runtime_file!("lines/events.c"),
    runtime_file!("lines/words.c"),
    runtime_file!("lines/literals.c"),
    runtime_file!("lines/commands.c"),
    runtime_file!("lines/input.c"),
    runtime_file!("lines/cycle.c"),
];

/// What an executable has beyond a library.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    pub target: &'a Target,
    pub traces: bool,
    pub line_bytes: u32,
    /// The ticks that an image for a board makes by itself.
    pub cycle_time: Option<CycleTime>,
    /// What `--help` prints after the usage.
    pub help: &'a str,
    pub manifest: &'a str,
}

pub struct Executable {
    pub source: String,
    symbols: Symbols,
    depth: u64,
}

pub fn executable(input: Input, settings: Settings) -> Result<Executable, String> {
    let Settings { target, traces, line_bytes, .. } = settings;
    if let (Some(board), Some(time)) = (&target.board, settings.cycle_time) {
        image::check_tick(board, time)?;
    }
    let mut unit = Unit::new(input, PREFIX, traces);
    // On a board each LSC stays a function of its own, so that the report can tell its code apart.
    let attribute = if target.board.is_some() { "__attribute__((noinline)) " } else { "" };
    let program = lscs::write(&mut unit, attribute);
    let descriptions = Descriptions::new(&mut unit, true).for_line_driver(&program);
    let slot_bytes = interlocking::slot_bytes(&unit);
    let distant_slots = image::distant_slots(target, input.limits.queue, slot_bytes);

    let mut file = SourceFile::default();
    if target.board.is_none() {
        file.add("#define _GNU_SOURCE");
    }
    file.add("#include <stdbool.h>\n#include <stddef.h>\n#include <stdint.h>");
    file.add(header::named_types(&unit, false).render());
    interlocking::add(&mut file, &mut unit, &program, distant_slots)?;
    file.add_runtime(TYPES);
    file.add_runtime(runtime_file!("lines/descriptions.c"));
    file.add(descriptions.render());

    let mut code = Code::default();
    emit!(code, "#define IS_TRACED {traces}");
    emit!(code, "#define MAX_LINE_BYTES {line_bytes}u");
    let (version, manifest) = (characters(input.version), characters(settings.manifest));
    emit!(code, "static const char versionText[] = {version};");
    let section =
        |name: &str| format!("__attribute__((used, section(\"{name}\"))) static const char");
    emit!(code, "{} versionSection[] = {version};", section(".laris"));
    emit!(code, "{} manifestText[] = {manifest};", section(".laris.manifest"));
    file.add(code.render());
    LINE_DRIVER.into_iter().for_each(|text| file.add_runtime(text));
    match &target.board {
        Some(board) => {
            image::add_platform(&mut file, target, board, line_bytes, settings.cycle_time)
        }
        None => {
            let stack_bytes = program.ample_stack_bytes + DRIVER_STACK_BYTES;
            file.add(format!("#define STACK_BYTES {stack_bytes}u"));
            file.add(format!("static const char helpText[] = {};", characters(settings.help)));
            file.add(runtime_file!("platform/linux.c"));
            file.add(runtime_file!("platform/linux_main.c"));
        }
    }
    Ok(Executable { source: file.text(), symbols: unit.symbols, depth: input.limits.depth })
}

impl Executable {
    /// The bound on an image's stack, from its object and what `-fstack-usage` wrote of it.
    pub fn stack(&self, object: &[u8], stack_usage: &str) -> Result<Stack, String> {
        Stack::new(object, stack_usage, &self.symbols, self.depth)
    }

    /// What a linked image takes. It is refused if that is more than its board has.
    pub fn footprint(
        &self,
        target: &Target,
        image: &[u8],
        stack: &Stack,
    ) -> Result<Footprint, String> {
        Footprint::new(target, image, stack, &self.symbols)
    }
}
