//! Puts the generated code, the tables and the memory into an ELF object.

use cranelift_codegen::ir::Signature;
use cranelift_module::{DataDescription, DataId, FuncId, Linkage, Module, ModuleResult};
use cranelift_object::{ObjectBuilder, ObjectModule};
use laris_lir::{Descriptions, Runtime};
use laris_runtime::abi::Record;
use object::write::{Object, StandardSection, Symbol, SymbolSection};
use object::{SectionFlags, SectionKind, SymbolFlags, SymbolKind, SymbolScope, elf};

use crate::manifest::Manifest;
use crate::symbols::{Data, Symbols};
use crate::{Code, Error, debug, description, generate};

const CACHE_LINE: u64 = 64;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Form {
    Executable,
    /// It runs on its caller's stack, and reads no lines.
    Library,
}

pub(crate) fn write(code: &Code, form: Form) -> Result<Vec<u8>, Error> {
    let isa = generate::isa(code.plan.options)?;
    let builder = ObjectBuilder::new(isa, "program", cranelift_module::default_libcall_names());
    let mut module = ObjectModule::new(builder.map_err(Error::internal)?);
    let manifest = Manifest::new(&code.plan.subject(), &code.plan.ir);
    declare(&mut module, code).map_err(Error::internal)?;
    for (number, function) in (0..).zip(&code.functions) {
        let defined = module.define_function_bytes(
            FuncId::from_u32(number),
            function.alignment,
            &function.bytes,
            &function.relocations,
        );
        defined.map_err(Error::internal)?;
    }
    define_data(&mut module, code, &manifest, form).map_err(Error::internal)?;
    let mut product = module.finish();
    describe(&mut product.object, code, &manifest);
    if let Some(task) = &code.task {
        add_constant(&mut product.object, "laris_task", &task.bytes);
        let symbol = product.object.add_symbol(data_symbol("laris_samples"));
        let section = product.object.section_id(StandardSection::UninitializedData);
        product.object.add_symbol_bss(symbol, section, task.sample_bytes, CACHE_LINE);
    }
    if code.plan.options.debugs {
        debug::add(&mut product, code)?;
    }
    product.emit().map_err(Error::internal)
}

/// Adds the board's devices for the runtime. What `--version` prints goes into a section that is
/// not loaded, for `readelf -p`. So does the manifest on a board, whose image cannot be asked.
fn describe(object: &mut Object, code: &Code, manifest: &Manifest) {
    let mut add_section = |name: &str, text: String| {
        let section = object.add_section(Vec::new(), name.into(), SectionKind::Other);
        object.section_mut(section).flags =
            SectionFlags::Elf { sh_flags: elf::SHF_GNU_RETAIN.into() };
        object.set_section_data(section, text.replace('\n', "\0").into_bytes(), 1);
    };
    add_section(".laris", code.plan.subject().version());
    let Some(board) = code.plan.options.target.board() else { return };
    add_section(".laris.manifest", manifest.line());
    let mut record = board.record();
    if let Some(time) = code.plan.options.pace {
        record.tick_nanoseconds = time.tick.nanoseconds.into();
        record.overrun_nanoseconds = time.overrun.nanoseconds.into();
    }
    let bytes: Vec<_> = record.words().iter().flat_map(|word| word.to_le_bytes()).collect();
    add_constant(object, "laris_board", &bytes);
}

fn add_constant(object: &mut Object, name: &str, bytes: &[u8]) {
    let symbol = object.add_symbol(data_symbol(name));
    let section = object.section_id(StandardSection::ReadOnlyData);
    object.add_symbol_data(symbol, section, bytes, 8);
}

fn data_symbol(name: &str) -> Symbol {
    Symbol {
        name: name.into(),
        value: 0,
        size: 0,
        kind: SymbolKind::Data,
        scope: SymbolScope::Linkage,
        weak: false,
        section: SymbolSection::Undefined,
        flags: SymbolFlags::None,
    }
}

/// Declares everything in the order of the numbers that the generated code already uses.
#[allow(clippy::result_large_err, reason = "the error is the library's")]
fn declare(module: &mut ObjectModule, code: &Code) -> ModuleResult<()> {
    // The calls are compiled, and an object records no signatures.
    let (any, program) = (Signature::new(module.isa().default_call_conv()), &code.plan.lir);
    for (id, function) in program.defined() {
        let linkage = if function.is_exported { Linkage::Hidden } else { Linkage::Local };
        module.declare_function(&program.symbol(code.plan.specification, id), linkage, &any)?;
    }
    for name in Runtime::NAMES {
        module.declare_function(name, Linkage::Import, &any)?;
    }
    for (data, name) in Data::ALL {
        module.declare_data(
            name,
            Linkage::Hidden,
            !matches!(data, Data::Program | Data::Handlers),
            false,
        )?;
    }
    Ok(())
}

#[allow(clippy::result_large_err, reason = "the error is the library's")]
fn define_data(
    module: &mut ObjectModule,
    code: &Code,
    manifest: &Manifest,
    form: Form,
) -> ModuleResult<()> {
    let (plan, is_executable) = (code.plan, form == Form::Executable);
    let (program, symbols) = (&plan.lir, Symbols::new(&plan.lir));
    let takes_flags = is_executable && !plan.options.target.is_bare_metal();
    // A board prints this only in the results of a benchmark.
    let has_version = !plan.options.target.is_bare_metal() || !is_executable || code.task.is_some();
    let descriptions = Descriptions {
        version: if has_version { plan.subject().version() } else { String::new() },
        help: if takes_flags { description::help(manifest) } else { String::new() },
        manifest: if takes_flags { manifest.line() } else { String::new() },
        stack_bytes: code.stack_bytes,
    };
    for (data, _) in Data::ALL {
        let mut description = DataDescription::new();
        description.set_align(if data == Data::Memory { CACHE_LINE } else { 16 });
        match data {
            Data::Memory => description.define_zeroinit(program.layout.memory_bytes() as usize),
            Data::Stack | Data::Input if !is_executable => description.define_zeroinit(0),
            Data::Stack => description.define_zeroinit(code.stack_bytes as usize),
            Data::Input => description.define_zeroinit(program.layout.input_bytes() as usize),
            Data::Program => description.define(
                program
                    .layout
                    .program_bytes(plan.specification, plan.sources, &descriptions)
                    .into(),
            ),
            Data::Handlers => {
                description.define(vec![0; 8 * program.handlers.len()].into());
                for (handler, &id) in (0..).zip(&program.handlers) {
                    let function = module.declare_func_in_data(
                        FuncId::from_u32(symbols.number(id)),
                        &mut description,
                    );
                    description.write_function_addr(8 * handler, function);
                }
            }
        }
        module.define_data(DataId::from_u32(data as u32), &description)?;
    }
    Ok(())
}
