//! Puts the generated code, the tables and the memory into an ELF object.

use cranelift_codegen::ir::Signature;
use cranelift_module::{DataDescription, DataId, FuncId, Linkage, Module, ModuleResult};
use cranelift_object::{ObjectBuilder, ObjectModule};
use laris_runtime::layout::Record;
use object::write::{Object, StandardSection, Symbol, SymbolSection};
use object::{SectionFlags, SectionKind, SymbolFlags, SymbolKind, SymbolScope, elf};

use crate::symbols::{Data, Functions, Runtime};
use crate::{Code, Error, debug, description, tables};

const CACHE_LINE: u64 = 64;

/// A library runs on its caller's stack, so its own has no bytes.
pub(crate) fn write(code: &Code, stack_bytes: u64) -> Result<Vec<u8>, Error> {
    let isa = code.plan.options.target.isa(code.plan.options.optimises)?;
    let builder = ObjectBuilder::new(isa, "program", cranelift_module::default_libcall_names());
    let mut module = ObjectModule::new(builder.map_err(Error::internal)?);
    let functions = Functions::new(&code.plan.program);
    declare(&mut module, code, &functions).map_err(Error::internal)?;
    for (number, function) in (0..).zip(&code.functions) {
        let defined = module.define_function_bytes(
            FuncId::from_u32(number),
            function.alignment,
            &function.bytes,
            &function.relocations,
        );
        defined.map_err(Error::internal)?;
    }
    define_data(&mut module, code, &functions, stack_bytes).map_err(Error::internal)?;
    let mut product = module.finish();
    describe(&mut product.object, code);
    if let Some(task) = &code.task {
        add_constant(&mut product.object, "laris_task", &task.bytes);
        let symbol = product.object.add_symbol(data_symbol("laris_samples"));
        let section = product.object.section_id(StandardSection::UninitializedData);
        product.object.add_symbol_bss(symbol, section, task.sample_bytes, CACHE_LINE);
    }
    if code.plan.options.debugs {
        debug::add(&mut product, code, &functions)?;
    }
    product.emit().map_err(Error::internal)
}

/// Adds the board's devices for the runtime, and what `--version` prints for `readelf -p .laris`,
/// since an image for bare metal cannot be asked.
fn describe(object: &mut Object, code: &Code) {
    let section = object.add_section(Vec::new(), b".laris".into(), SectionKind::Other);
    object.section_mut(section).flags = SectionFlags::Elf { sh_flags: elf::SHF_GNU_RETAIN.into() };
    object.set_section_data(
        section,
        description::version(code.plan).replace('\n', "\0").into_bytes(),
        1,
    );
    let Some(board) = &code.plan.options.target.board else { return };
    let bytes: Vec<_> = board
        .record(code.plan.options.pace)
        .words()
        .iter()
        .flat_map(|word| word.to_le_bytes())
        .collect();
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
fn declare(module: &mut ObjectModule, code: &Code, functions: &Functions) -> ModuleResult<()> {
    // The calls are compiled, and an object records no signatures.
    let any = Signature::new(module.isa().default_call_conv());
    for (number, function) in functions.all.iter().enumerate() {
        let linkage =
            if Functions::EXPORTED.contains(&number) { Linkage::Hidden } else { Linkage::Local };
        module.declare_function(
            &function.symbol(code.plan.specification, number),
            linkage,
            &any,
        )?;
    }
    for (name, _) in Runtime::ALL {
        module.declare_function(name, Linkage::Import, &any)?;
    }
    for (data, name) in Data::ALL {
        module.declare_data(
            name,
            Linkage::Hidden,
            matches!(data, Data::Memory | Data::Stack),
            false,
        )?;
    }
    Ok(())
}

#[allow(clippy::result_large_err, reason = "the error is the library's")]
fn define_data(
    module: &mut ObjectModule,
    code: &Code,
    functions: &Functions,
    stack_bytes: u64,
) -> ModuleResult<()> {
    let (specification, layout) = (code.plan.specification, &code.plan.layout);
    let mut program = tables::write(code.plan, code.stack_bytes);
    let program_words = program.len() as u32 / 4;
    for (data, _) in Data::ALL {
        let mut description = DataDescription::new();
        description.set_align(if data == Data::Memory { CACHE_LINE } else { 16 });
        match data {
            Data::Memory => {
                description.define_zeroinit(layout.memory.bytes.next_multiple_of(8) as usize)
            }
            Data::Stack => description.define_zeroinit(stack_bytes as usize),
            Data::Constants => description.define(
                layout.constants.contents(specification, &layout.numbering, &layout.shapes).into(),
            ),
            Data::Program => description.define(std::mem::take(&mut program).into()),
            Data::ProgramWords => description.define(program_words.to_le_bytes().into()),
            Data::Handlers => {
                description.define(vec![0; 8 * functions.handlers.len()].into());
                for (handler, &function) in (0..).zip(&functions.handlers) {
                    let function = module
                        .declare_func_in_data(FuncId::from_u32(function as u32), &mut description);
                    description.write_function_addr(8 * handler, function);
                }
            }
        }
        module.define_data(DataId::from_u32(data as u32), &description)?;
    }
    Ok(())
}
