//! What an image runs on. Each target is a TOML file; those under `targets/` are built in.

mod board;
mod file;
mod triple;

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};

pub(crate) use self::board::{Board, Region};
pub(crate) use self::triple::Processor;
use self::triple::Triple;
use crate::Error;

macro_rules! built_in {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../../../targets/", $name, ".toml")))),*]
    };
}

const BUILT_IN: [(&str, &str); 10] = built_in![
    "x86_64-linux",
    "aarch64-linux",
    "riscv64-linux",
    "aarch64-qemu-virt",
    "riscv64-qemu-virt",
    "aarch64-qemu-raspi3b",
    "aarch64-qemu-versal",
    "aarch64-qemu-zcu102",
    "riscv64-qemu-icicle",
    "riscv64-qemu-sifive-u"
];

/// The runtime, compiled for one processor and platform.
pub(crate) struct Runtime {
    processor: &'static str,
    platform: &'static str,
    pub(crate) object: &'static [u8],
    /// The most stack that it takes, above and below generated code together.
    pub(crate) stack_bytes: u64,
}

/// All that `build.rs` could build.
static RUNTIMES: &[Runtime] = include!(concat!(env!("OUT_DIR"), "/runtimes.rs"));

/// What an image runs on.
#[derive(Clone, Debug)]
pub struct Target {
    pub(crate) name: String,
    text: String,
    triple: Triple,
    features: Vec<String>,
    run: Vec<String>,
    /// None on Linux.
    pub(crate) board: Option<Board>,
}

impl Target {
    /// What stands for the image's path in [`Target::run`].
    pub const IMAGE: &str = "{image}";

    /// The targets that `laris` knows by name.
    pub fn built_in() -> impl Iterator<Item = Target> {
        BUILT_IN.into_iter().map(|(name, text)| {
            let mut target = Target::from_toml(name, text).expect("the tests read each of them");
            if target.is_like_host() {
                target.run = vec![Target::IMAGE.to_owned()];
            }
            target
        })
    }

    /// The machine that `laris` runs on.
    pub fn host() -> Target {
        Target::built_in().find(Target::is_like_host).expect("`laris` runs on one of its targets")
    }

    /// The built-in target with this name, or for this triple. An error says why there is none.
    pub fn named(name: &str) -> Result<Target, String> {
        if let Some(target) = Target::built_in().find(|target| target.name == name) {
            return Ok(target);
        }
        let names = BUILT_IN.map(|(name, _)| name).join(", ");
        let wanted = Triple::try_from(name.to_owned())
            .map_err(|cause| format!("{cause}; name one of {names}, or a .toml file"))?;
        let is_alike = |Target { triple, .. }: &Target| {
            (triple.processor, triple.is_bare_metal) == (wanted.processor, wanted.is_bare_metal)
        };
        Ok(Target::built_in().find(is_alike).expect("there is one for each supported triple"))
    }

    /// Reads a target's description. An error names the cause, and the line where it has one.
    pub fn from_toml(name: &str, text: &str) -> Result<Target, String> {
        file::read(name, text)
    }

    /// Its name: that of its file, without the ending.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its description, as TOML.
    pub fn toml(&self) -> &str {
        &self.text
    }

    /// Its triple, as its description spells it.
    pub fn triple(&self) -> &str {
        &self.triple.text
    }

    /// Whether an image boots with no operating system, and has a UART for its standard streams.
    pub fn is_bare_metal(&self) -> bool {
        self.board.is_some()
    }

    /// Whether an image can be built to tick from the board's timer.
    pub fn has_timer(&self) -> bool {
        self.board.as_ref().is_some_and(|board| board.timer.is_some())
    }

    /// Whether input has to wait until an image has sent [`READY_LINE`](crate::READY_LINE).
    pub fn says_ready(&self) -> bool {
        self.board.as_ref().is_some_and(|board| board.uart.baud.is_some())
    }

    /// Whether this `laris` has the runtime that an image needs.
    pub fn is_ready(&self) -> bool {
        self.runtime().is_ok()
    }

    /// The command that runs an image, with [`Target::IMAGE`] for its path. It may be empty.
    pub fn run(&self) -> &[String] {
        &self.run
    }

    fn is_like_host(&self) -> bool {
        !self.is_bare_metal() && self.processor().name() == std::env::consts::ARCH
    }

    pub(crate) fn processor(&self) -> Processor {
        self.triple.processor
    }

    /// The runtime of an executable.
    pub(crate) fn runtime(&self) -> Result<&'static Runtime, Error> {
        self.runtime_for(if self.is_bare_metal() { "board" } else { "linux" })
    }

    pub(crate) fn runtime_for(&self, platform: &str) -> Result<&'static Runtime, Error> {
        let processor = self.processor().name();
        let found =
            RUNTIMES.iter().find(|row| (row.processor, row.platform) == (processor, platform));
        found.ok_or_else(|| {
            Error::Refused(format!(
                "this laris was built without the runtime for {processor}, which {} needs; \
                 run `targets/setup`, then `cargo build --release` again",
                self.name
            ))
        })
    }

    pub(crate) fn isa(&self, optimises: bool) -> Result<OwnedTargetIsa, Error> {
        let mut flags = settings::builder();
        let chosen = [
            ("opt_level", if optimises { "speed" } else { "none" }),
            ("regalloc_algorithm", if optimises { "backtracking" } else { "single_pass" }),
            // Tail calls need frame pointers, and debuggers then need no unwind tables.
            ("preserve_frame_pointers", "true"),
            ("unwind_info", "false"),
            // RISC-V has registers for two results only, and some functions have three.
            ("enable_multi_ret_implicit_sret", "true"),
            ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
        ];
        chosen
            .into_iter()
            .try_for_each(|(name, value)| flags.set(name, value))
            .map_err(Error::internal)?;
        let builder = isa_builder(self.processor(), &self.features).map_err(Error::internal)?;
        builder.finish(settings::Flags::new(flags)).map_err(Error::internal)
    }
}

/// Cranelift's back end for a processor, allowed to use these features.
fn isa_builder(processor: Processor, features: &[String]) -> Result<isa::Builder, String> {
    // Code for bare metal follows the same conventions.
    let triple = format!("{}-unknown-linux-gnu", processor.name());
    let mut builder = isa::lookup_by_name(&triple).map_err(|cause| cause.to_string())?;
    for feature in features {
        if !processor.features().contains(&feature.as_str()) {
            return Err(format!(
                "{} has no feature `{feature}`; it has {}",
                processor.name(),
                processor.features().join(", ")
            ));
        }
        let enabled = builder.enable(&format!("has_{}", feature.replace('.', "")));
        enabled.map_err(|cause| cause.to_string())?;
    }
    Ok(builder)
}
