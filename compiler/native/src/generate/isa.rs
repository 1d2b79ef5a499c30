//! Cranelift's back end for a target.

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};

use crate::{Error, Options};

pub(crate) fn isa(options: &Options) -> Result<OwnedTargetIsa, Error> {
    let mut flags = settings::builder();
    let chosen = [
        ("opt_level", if options.optimises { "speed" } else { "none" }),
        ("regalloc_algorithm", if options.optimises { "backtracking" } else { "single_pass" }),
        // Tail calls need frame pointers, and debuggers then need no unwind tables.
        ("preserve_frame_pointers", "true"),
        ("unwind_info", "false"),
        ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
    ];
    chosen
        .into_iter()
        .try_for_each(|(name, value)| flags.set(name, value))
        .map_err(Error::internal)?;
    // Code for bare metal follows the same conventions.
    let triple = format!("{}-unknown-linux-gnu", options.target.processor().name());
    let mut builder = isa::lookup_by_name(&triple).map_err(Error::internal)?;
    for feature in &options.target.description.features {
        builder.enable(&format!("has_{}", feature.replace('.', ""))).map_err(Error::internal)?;
    }
    builder.finish(settings::Flags::new(flags)).map_err(Error::internal)
}
