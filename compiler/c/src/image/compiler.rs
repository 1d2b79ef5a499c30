//! The C compiler for each target, and its flags.

use laris_target::{Processor, Target};

pub struct Compiler {
    /// The one to use unless the user names another.
    pub program: String,
    /// Where Debian and Ubuntu have it.
    pub package: String,
    /// They go before the user's own, for compiling and for linking.
    pub flags: Vec<&'static str>,
    pub is_for_host: bool,
}

/// The stack's bound comes from the size of each frame, and from the relocations between sections.
const BOARD_FLAGS: [&str; 6] = [
    "-ffreestanding",
    "-fno-pic",
    "-ffunction-sections",
    "-fdata-sections",
    "-fno-asynchronous-unwind-tables",
    "-fstack-usage",
];

impl Compiler {
    pub fn for_target(target: &Target, optimises: bool) -> Result<Compiler, String> {
        let processor = target.triple.processor;
        let level = match (optimises, &target.board) {
            (false, _) => "-O0",
            (true, None) => "-O2",
            (true, Some(_)) => "-Os",
        };
        let mut flags = vec!["-std=c99", level];
        if target.board.is_none() {
            let is_for_host = processor.name() == std::env::consts::ARCH;
            let system = format!("{}-linux-gnu", processor.name());
            let (program, package) = match is_for_host {
                true => ("cc".to_owned(), "gcc".to_owned()),
                false => (format!("{system}-gcc"), format!("gcc-{}", system.replace('_', "-"))),
            };
            flags.extend(["-pthread"].into_iter().chain((!is_for_host).then_some("-static")));
            return Ok(Compiler { program, package, flags, is_for_host });
        }
        let (system, machine): (_, &[_]) = match processor {
            Processor::Armv7m => ("arm-none-eabi", &["-march=armv7-m", "-mthumb"]),
            Processor::Armv7r => ("arm-none-eabi", &["-march=armv7-r", "-mthumb"]),
            Processor::Armebv7r => {
                ("arm-none-eabi", &["-march=armv7-r", "-mthumb", "-mbig-endian"])
            }
            Processor::Riscv32 => ("riscv64-unknown-elf", &["-march=rv32imac", "-mabi=ilp32"]),
            Processor::X86_64 | Processor::Aarch64 | Processor::Riscv64 => {
                return Err(format!(
                    "--backend c has start-up code for 32-bit boards only, and {} has 64 bits; \
                     use Cranelift, or `--emit c` with start-up code of your own",
                    target.name
                ));
            }
        };
        flags.extend(machine.iter().chain(&BOARD_FLAGS));
        if processor.is_riscv() {
            // For a jump table on an `Int`, GCC would call its library to compare 64 bits.
            flags.push("-fno-jump-tables");
        } else {
            flags.extend(["-mfloat-abi=soft", "-mno-unaligned-access"]);
        }
        let (program, package) = (format!("{system}-gcc"), format!("gcc-{system}"));
        Ok(Compiler { program, package, flags, is_for_host: false })
    }
}
