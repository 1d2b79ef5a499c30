//! Writes an `ar` archive with an index, and with no times or owners.

pub(super) struct Member {
    /// At most 15 bytes.
    pub(super) name: &'static str,
    pub(super) object: Vec<u8>,
    /// The global symbols that it defines.
    pub(super) symbols: Vec<String>,
}

const MAGIC: &[u8] = b"!<arch>\n";
const HEADER_BYTES: usize = 60;

pub(super) fn write(members: &[Member]) -> Vec<u8> {
    let symbols = || members.iter().flat_map(|member| &member.symbols);
    let names: Vec<_> = symbols().flat_map(|name| name.bytes().chain([0])).collect();
    let stored_bytes = |bytes: usize| HEADER_BYTES + bytes.next_multiple_of(2);

    let mut index = Vec::from((symbols().count() as u32).to_be_bytes());
    let mut offset = MAGIC.len() + stored_bytes(4 + 4 * symbols().count() + names.len());
    for member in members {
        index.extend((offset as u32).to_be_bytes().repeat(member.symbols.len()));
        offset += stored_bytes(member.object.len());
    }
    index.extend(names);

    let mut archive = MAGIC.to_vec();
    let objects = members.iter().map(|member| (member.name, &member.object));
    for (name, bytes) in [("", &index)].into_iter().chain(objects) {
        let (name, length) = (format!("{name}/"), bytes.len());
        archive
            .extend(format!("{name:<16}{0:<12}{0:<6}{0:<6}{1:<8}{length:<10}`\n", 0, 644).bytes());
        archive.extend(bytes);
        archive.resize(archive.len().next_multiple_of(2), b'\n');
    }
    archive
}
