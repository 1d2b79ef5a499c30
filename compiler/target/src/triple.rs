//! Which triples `laris` builds for, and why not for the others.

use serde::Deserialize;
use target_lexicon::{
    Aarch64Architecture, Architecture, Environment, OperatingSystem, PointerWidth,
    Riscv64Architecture,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Processor {
    X86_64,
    Aarch64,
    Riscv64,
}

impl Processor {
    pub fn name(self) -> &'static str {
        match self {
            Processor::X86_64 => "x86_64",
            Processor::Aarch64 => "aarch64",
            Processor::Riscv64 => "riscv64",
        }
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
        }
    }

    pub(crate) fn check_features(self, features: &[String]) -> Result<(), String> {
        match features.iter().find(|feature| !self.features().contains(&feature.as_str())) {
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
            let bits = narrow.bits();
            return refusal(&format!("is a {bits}-bit target, and laris builds for 64 bits only"));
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
        let is_bare_metal = match parsed.operating_system {
            OperatingSystem::Linux => false,
            OperatingSystem::None_ => true,
            OperatingSystem::Unknown if text.ends_with("-elf") => true,
            _ => return refusal("is neither for Linux nor for bare metal"),
        };
        if parsed.environment == Environment::Softfloat {
            return refusal("forbids the vector registers, and the runtime uses them");
        }
        if is_bare_metal && processor == Processor::X86_64 {
            return refusal("is for bare metal, which laris supports on aarch64 and riscv64 only");
        }
        Ok(Triple { text, processor, is_bare_metal })
    }
}
