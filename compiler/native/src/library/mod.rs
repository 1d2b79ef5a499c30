//! A static library for C: the generated code and the runtime, under names of their own.

mod archive;
mod header;
mod rename;

use self::archive::Member;
use crate::object_file::Form;
use crate::{Code, Error, frames, object_file};

/// The runtime's functions that the header declares start with this.
const EXPORTED: &str = "laris_library_";

/// A static library and its header.
pub struct Library {
    members: Vec<Member>,
    /// What a call takes of its caller's stack.
    pub(crate) stack_bytes: u64,
    /// The C header.
    pub header: String,
}

impl Library {
    /// The `.a` file.
    pub fn archive(&self) -> Vec<u8> {
        archive::write(&self.members)
    }

    pub(crate) fn objects(&self) -> impl Iterator<Item = &[u8]> {
        self.members.iter().map(|member| &*member.object)
    }
}

pub(crate) fn build(code: &Code) -> Result<Library, Error> {
    let system = &code.plan.specification.name.text;
    let runtime = code.plan.options.target.runtime_for("library")?;
    let stack_bytes = frames::stack_bytes(&code.plan.lir, &code.functions, runtime);
    let (header, fingerprint) = header::write(code.plan, stack_bytes);
    // Every name has the system's in it, so that one program can have several interlockings. The
    // dots keep the inner ones, `memcpy` among them, apart from any name that C can spell.
    let renamed = |name: &str| match name.strip_prefix(EXPORTED) {
        Some(function) => (format!("laris_{system}_{function}_{fingerprint}"), true),
        None => (format!("laris.{system}.{}", name.trim_start_matches("laris_")), false),
    };
    let objects = [
        ("program.o", object_file::write(code, Form::Library)?),
        ("runtime.o", runtime.object.to_vec()),
    ];
    let members = objects.into_iter().map(|(name, mut object)| {
        let symbols = rename::globals(&mut object, renamed).map_err(Error::internal)?;
        Ok(Member { name, object, symbols })
    });
    Ok(Library { members: members.collect::<Result<_, _>>()?, stack_bytes, header })
}
