//! What an executable runs on.

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};

use crate::Error;

/// What an executable runs on.
#[derive(Clone, Debug)]
pub struct Target {
    pub(crate) name: String,
    triple: String,
}

impl Target {
    /// The machine that `laris` runs on.
    pub fn host() -> Target {
        Target { name: "x86_64-linux".to_owned(), triple: "x86_64-unknown-linux-gnu".to_owned() }
    }

    /// The runtime, as an object.
    pub(crate) fn runtime(&self) -> &'static [u8] {
        include_bytes!(concat!(env!("OUT_DIR"), "/laris_runtime.o"))
    }

    pub(crate) fn isa(&self, optimises: bool) -> Result<OwnedTargetIsa, Error> {
        let mut flags = settings::builder();
        let chosen = [
            ("opt_level", if optimises { "speed" } else { "none" }),
            // Tail calls need frame pointers, and debuggers then need no unwind tables.
            ("preserve_frame_pointers", "true"),
            ("unwind_info", "false"),
            ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
        ];
        chosen
            .into_iter()
            .try_for_each(|(name, value)| flags.set(name, value))
            .map_err(Error::internal)?;
        let builder = isa::lookup_by_name(&self.triple).map_err(Error::internal)?;
        builder.finish(settings::Flags::new(flags)).map_err(Error::internal)
    }
}
