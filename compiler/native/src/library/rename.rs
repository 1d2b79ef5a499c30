//! Renames the global symbols of an ELF object.

use object::elf::{self, FileHeader64, SectionHeader64};
use object::read::elf::{FileHeader, SectionHeader, Sym};
use object::{LittleEndian as Little, pod};

/// `renamed` gives each new name, and whether a shared library that has the object would export it.
/// The result is the new names of the symbols that the object defines.
///
/// A longer table of names goes at the end of the object, so nothing in it has to move.
pub(super) fn globals(
    object: &mut Vec<u8>,
    renamed: impl Fn(&str) -> (String, bool),
) -> object::Result<Vec<String>> {
    let header = FileHeader64::<Little>::parse(&**object)?;
    let sections = header.sections(Little, &**object)?;
    let table = sections.symbols(Little, &**object, elf::SHT_SYMTAB)?;
    let mut names_section = *sections.section(table.string_section())?;
    let mut names = names_section.data(Little, &**object)?.to_vec();
    let (mut symbols, mut defined) = (table.symbols().to_vec(), Vec::new());
    for symbol in symbols.iter_mut().filter(|symbol| !symbol.is_local()) {
        let (name, is_exported) =
            renamed(&String::from_utf8_lossy(table.symbol_name(Little, symbol)?));
        symbol.st_name.set(Little, names.len() as u32);
        names.extend(name.bytes().chain([0]));
        if !is_exported {
            symbol.st_other = symbol.st_other & !3 | elf::STV_HIDDEN;
        }
        defined.extend((!symbol.is_undefined(Little)).then_some(name));
    }
    names_section.sh_offset.set(Little, object.len() as u64);
    names_section.sh_size.set(Little, names.len() as u64);

    let symbols_at = sections.section(table.section())?.sh_offset(Little) as usize;
    let names_section_at = header.e_shoff(Little) as usize
        + table.string_section().0 * size_of::<SectionHeader64<Little>>();
    for (offset, bytes) in [
        (symbols_at, pod::bytes_of_slice(&symbols)),
        (names_section_at, pod::bytes_of(&names_section)),
    ] {
        object[offset..][..bytes.len()].copy_from_slice(bytes);
    }
    object.extend(names);
    Ok(defined)
}
