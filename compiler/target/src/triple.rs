//! Which triples `laris` builds for, and why not for the others.

use serde::Deserialize;
use target_lexicon::{
    Aarch64Architecture, Architecture, ArmArchitecture, Environment, OperatingSystem, PointerWidth,
    Riscv32Architecture, Riscv64Architecture,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Processor {
    X86_64,
    Aarch64,
    Riscv64,
    /// Cortex-M3, M4 and M7.
    Armv7m,
    /// Cortex-R4 and R5, little-endian.
    Armv7r,
    /// The same, big-endian (BE-8).
    Armebv7r,
    /// RV32IMAC.
    Riscv32,
}

impl Processor {
    pub fn name(self) -> &'static str {
        match self {
            Processor::X86_64 => "x86_64",
            Processor::Aarch64 => "aarch64",
            Processor::Riscv64 => "riscv64",
            Processor::Armv7m => "armv7m",
            Processor::Armv7r => "armv7r",
            Processor::Armebv7r => "armebv7r",
            Processor::Riscv32 => "riscv32",
        }
    }

    /// Cranelift has no back end for such a processor, so its code comes from a C compiler.
    pub fn is_32_bit(self) -> bool {
        !matches!(self, Processor::X86_64 | Processor::Aarch64 | Processor::Riscv64)
    }

    pub fn is_riscv(self) -> bool {
        matches!(self, Processor::Riscv32 | Processor::Riscv64)
    }

    /// The 32-bit processor that an image for this architecture is built for, if there is one.
    fn of_32_bits(architecture: Architecture) -> Option<Processor> {
        use ArmArchitecture::{Armebv7r, Armv7m, Armv7r, Thumbv7em, Thumbv7m};
        use Riscv32Architecture::{Riscv32, Riscv32gc, Riscv32imac, Riscv32imafc};
        Some(match architecture {
            Architecture::Arm(Armv7m | Thumbv7m | Thumbv7em) => Processor::Armv7m,
            Architecture::Arm(Armv7r) => Processor::Armv7r,
            Architecture::Arm(Armebv7r) => Processor::Armebv7r,
            Architecture::Riscv32(Riscv32 | Riscv32gc | Riscv32imac | Riscv32imafc) => {
                Processor::Riscv32
            }
            _ => return None,
        })
    }

    /// The extensions that generated code can be allowed to use.
    fn features(self) -> &'static [&'static str] {
        match self {
            Processor::X86_64 => &[
                "sse3", "ssse3", "sse4.1", "sse4.2", "popcnt", "lzcnt", "bmi1", "bmi2", "avx",
                "avx2",
            ],
            Processor::Aarch64 => &["lse", "fp16", "dotprod"],
            Processor::Riscv64 => &["m", "a", "f", "d", "c", "zcb", "zba", "zbb", "zbs", "zicond"],
            _ => &[],
        }
    }

    pub(crate) fn check_features(self, features: &[String]) -> Result<(), String> {
        match features.iter().find(|feature| !self.features().contains(&feature.as_str())) {
            Some(_) if self.is_32_bit() => {
                Err(format!("{} has no features; give the C compiler flags with --cc", self.name()))
            }
            Some(unknown) => Err(format!(
                "{} has no feature `{unknown}`; it has {}",
                self.name(),
                self.features().join(", ")
            )),
            None => Ok(()),
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Triple {
    pub text: String,
    pub processor: Processor,
    pub is_bare_metal: bool,
}

fn is_bare_metal(triple: &target_lexicon::Triple, text: &str) -> bool {
    match triple.operating_system {
        OperatingSystem::None_ => true,
        OperatingSystem::Unknown => text.ends_with("-elf"),
        _ => false,
    }
}

impl TryFrom<String> for Triple {
    type Error = String;

    fn try_from(text: String) -> Result<Triple, String> {
        let refusal = |cause: &str| Err(format!("`{text}` {cause}"));
        // The processor alone tells the width, whatever follows it.
        let architecture = text.split('-').next().and_then(|first| first.parse().ok());
        let parsed = text.parse::<target_lexicon::Triple>().ok();
        let width = parsed.as_ref().map_or_else(
            || architecture.ok_or(()).and_then(Architecture::pointer_width),
            target_lexicon::Triple::pointer_width,
        );
        if let Ok(narrow @ (PointerWidth::U16 | PointerWidth::U32)) = width {
            let bare = parsed.filter(|parsed| is_bare_metal(parsed, &text));
            return match bare.and_then(|parsed| Processor::of_32_bits(parsed.architecture)) {
                Some(processor) => Ok(Triple { text, processor, is_bare_metal: true }),
                None => refusal(&format!(
                    "is a {}-bit target other than bare-metal Armv7-M, Armv7-R and RV32IMAC, \
                     so use `--emit c` and its own C compiler",
                    narrow.bits()
                )),
            };
        }
        let Some(parsed) = parsed.filter(|_| text.contains('-')) else {
            return refusal("is no target or triple that laris knows");
        };
        let processor = match parsed.architecture {
            Architecture::X86_64 => Processor::X86_64,
            Architecture::Aarch64(Aarch64Architecture::Aarch64) => Processor::Aarch64,
            Architecture::Riscv64(Riscv64Architecture::Riscv64imac) => {
                return refusal("lacks the F and D extensions, and laris needs RV64GC");
            }
            Architecture::Riscv64(_) => Processor::Riscv64,
            _ => return refusal("is not for x86_64, aarch64 or riscv64"),
        };
        let is_bare_metal = is_bare_metal(&parsed, &text);
        if !is_bare_metal && parsed.operating_system != OperatingSystem::Linux {
            return refusal("is neither for Linux nor for bare metal");
        }
        if parsed.environment == Environment::Softfloat {
            return refusal("forbids the vector registers, and the runtime uses them");
        }
        if is_bare_metal && processor == Processor::X86_64 {
            return refusal("is for bare metal, which laris supports on Arm and RISC-V only");
        }
        Ok(Triple { text, processor, is_bare_metal })
    }
}
