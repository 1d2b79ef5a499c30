//! DWARF for `-g`: the name and extent of each function, and the source line of each instruction.
//!
//! Files go by their names without folders, so that an image is the same wherever it was built.

use cranelift_module::FuncId;
use cranelift_object::ObjectProduct;
use gimli::write::{
    Address, AttributeValue, DwarfUnit, EndianVec, FileId, LineProgram, LineString, RelocateWriter,
    Relocation, RelocationTarget, Sections,
};
use gimli::{Encoding, Format, LineEncoding, LittleEndian};
use laris_lir::Shared;
use object::{RelocationEncoding, RelocationFlags, RelocationKind, SectionKind};
use rustc_hash::FxHashMap;

use crate::positions::place;
use crate::{Code, Error};

const ENCODING: Encoding = Encoding { format: Format::Dwarf32, version: 4, address_size: 8 };

/// A section, and what the linker has to fill in.
#[derive(Clone)]
struct Section {
    bytes: EndianVec<LittleEndian>,
    relocations: Vec<Relocation>,
}

impl RelocateWriter for Section {
    type Writer = EndianVec<LittleEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, relocation: Relocation) {
        self.relocations.push(relocation);
    }
}

pub(crate) fn add(product: &mut ObjectProduct, code: &Code) -> Result<(), Error> {
    let last = code.functions.len() - 1;
    let offset = |number: usize| {
        product.object.symbol(product.function_symbol(FuncId::from_u32(number as u32))).value
    };
    let code_bytes = offset(last) - offset(0) + code.functions[last].bytes.len() as u64;
    let (mut dwarf, files) = unit(code, code_bytes);
    for (number, function) in code.functions.iter().enumerate() {
        // This one returns to the flow, and with no lines a debugger steps over it.
        if function.id != Shared::SendElsewhere.id() {
            describe(&mut dwarf, &files, code, number);
        }
    }
    let empty = Section { bytes: EndianVec::new(LittleEndian), relocations: Vec::new() };
    let mut sections = Sections::new(empty);
    dwarf.write(&mut sections).map_err(Error::internal)?;
    attach(product, &sections).map_err(Error::internal)
}

/// The one compilation unit, and the number of each source file in it.
fn unit(code: &Code, code_bytes: u64) -> (DwarfUnit, Vec<FileId>) {
    let sources = code.plan.sources;
    let text = |text: &str| LineString::String(text.into());
    let main_file = sources.file(code.plan.specification.name.span.file).base_name();
    let mut lines =
        LineProgram::new(ENCODING, LineEncoding::default(), text("."), None, text(main_file), None);
    let folder = lines.default_directory();
    let files =
        sources.files().map(|(_, file)| lines.add_file(text(file.base_name()), folder, None));
    let files = files.collect();

    let mut dwarf = DwarfUnit::new(ENCODING);
    dwarf.unit.line_program = lines;
    let root = dwarf.unit.get_mut(dwarf.unit.root());
    let producer = concat!("laris ", env!("CARGO_PKG_VERSION"));
    root.set(gimli::DW_AT_producer, AttributeValue::String(producer.into()));
    root.set(gimli::DW_AT_name, AttributeValue::String(main_file.into()));
    root.set(
        gimli::DW_AT_low_pc,
        AttributeValue::Address(Address::Symbol { symbol: 0, addend: 0 }),
    );
    root.set(gimli::DW_AT_high_pc, AttributeValue::Udata(code_bytes));
    (dwarf, files)
}

fn describe(dwarf: &mut DwarfUnit, files: &[FileId], code: &Code, number: usize) {
    let (sources, specification) = (code.plan.sources, code.plan.specification);
    let compiled = &code.functions[number];
    let (start, length) =
        (Address::Symbol { symbol: number, addend: 0 }, compiled.bytes.len() as u64);
    // What passes from one flow to the next has a line too, so that a debugger steps through it.
    let heading = code.plan.lir.functions[compiled.id].span.unwrap_or(specification.name.span);
    let id = dwarf.unit.add(dwarf.unit.root(), gimli::DW_TAG_subprogram);
    let entry = dwarf.unit.get_mut(id);
    let name = code.plan.lir.symbol(specification, compiled.id);
    entry.set(gimli::DW_AT_name, AttributeValue::String(name.into()));
    entry.set(gimli::DW_AT_decl_file, AttributeValue::FileIndex(Some(files[heading.file.index()])));
    entry.set(gimli::DW_AT_decl_line, AttributeValue::Udata(sources.locate(heading).line.into()));
    entry.set(gimli::DW_AT_low_pc, AttributeValue::Address(start));
    entry.set(gimli::DW_AT_high_pc, AttributeValue::Udata(length));

    let lines = &mut dwarf.unit.line_program;
    lines.begin_sequence(Some(start));
    let body = compiled.lines.iter().map(|&(offset, position)| (offset, place(sources, position)));
    let mut previous = None;
    for (nth, (offset, span)) in [(0, heading)].into_iter().chain(body).enumerate() {
        let (file, line) = (files[span.file.index()], sources.locate(span).line);
        // The second row is what tells a debugger where the prologue ends.
        if previous.replace((file, line)) != Some((file, line)) || nth == 1 {
            let row = lines.row();
            (row.address_offset, row.file, row.line) = (offset.into(), file, line.into());
            row.prologue_end = nth == 1;
            lines.generate_row();
        }
    }
    lines.end_sequence(length);
}

fn attach(product: &mut ObjectProduct, sections: &Sections<Section>) -> object::write::Result<()> {
    let mut ids = FxHashMap::default();
    sections.for_each(|id, section| {
        if !section.bytes.slice().is_empty() {
            let added =
                product.object.add_section(Vec::new(), id.name().into(), SectionKind::Debug);
            product.object.set_section_data(added, section.bytes.slice().to_vec(), 1);
            ids.insert(id, added);
        }
        Ok(())
    })?;
    sections.for_each(|id, section| {
        section.relocations.iter().try_for_each(|relocation| {
            let symbol = match relocation.target {
                RelocationTarget::Symbol(number) => {
                    product.function_symbol(FuncId::from_u32(number as u32))
                }
                RelocationTarget::Section(target) => product.object.section_symbol(ids[&target]),
            };
            let flags = RelocationFlags::Generic {
                kind: RelocationKind::Absolute,
                encoding: RelocationEncoding::Generic,
                size: 8 * relocation.size,
            };
            let (offset, addend) = (relocation.offset as u64, relocation.addend);
            let relocation = object::write::Relocation { offset, symbol, addend, flags };
            product.object.add_relocation(ids[&id], relocation)
        })
    })
}
