//! What an image runs on, with nothing of any code generator in it. Each target is a TOML file;
//! those under `targets/` are built in.
//!
//! This crate is a part of `laris-native`, and may change in any release.
#![doc(hidden)]
#![allow(missing_docs, reason = "an item with no comment is what its name says")]

mod board;
mod file;
mod memory;
mod triple;
mod uart;

use std::fmt;

pub use crate::board::{Board, Exit, RegisterWrite, Timer};
pub use crate::memory::{Memory, Region};
pub use crate::triple::{Processor, Triple};
pub use crate::uart::{Uart, UartKind};

macro_rules! built_in {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../../targets/", $name, ".toml")))),*]
    };
}

const BUILT_IN: &[(&str, &str)] = built_in![
    "x86_64-linux",
    "aarch64-linux",
    "riscv64-linux",
    "aarch64-qemu-virt",
    "riscv64-qemu-virt",
    "aarch64-qemu-raspi3b",
    "aarch64-qemu-versal",
    "aarch64-qemu-zcu102",
    "riscv64-qemu-icicle",
    "riscv64-qemu-sifive-u",
    "armv7m-qemu-mps2",
    "armebv7r-qemu-integrator",
    "riscv32-qemu-virt"
];

/// What stands for the image's path in [`Target::run`].
pub const IMAGE: &str = "{image}";

#[derive(Clone, Debug)]
pub struct Target {
    /// That of its file, without the ending.
    pub name: String,
    /// The text of its file.
    pub text: String,
    pub triple: Triple,
    /// The extensions that generated code may use.
    pub features: Vec<String>,
    /// The command that runs an image. It may be empty.
    pub run: Vec<String>,
    /// None on Linux.
    pub board: Option<Board>,
}

/// Why there is no such target.
#[derive(Debug)]
pub enum Error {
    /// The name is neither a built-in target's nor a triple that `laris` builds for.
    Unknown(String),
    /// The file is wrong at this line.
    Invalid { line: usize, cause: String },
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Error::Unknown(cause) => {
                let names: Vec<_> = BUILT_IN.iter().map(|&(name, _)| name).collect();
                write!(formatter, "{cause}; name one of {}, or a .toml file", names.join(", "))
            }
            Error::Invalid { line, cause } => write!(formatter, "line {line}: {cause}"),
        }
    }
}

impl Target {
    pub fn built_in() -> impl Iterator<Item = Target> {
        BUILT_IN.iter().map(|(name, text)| {
            let mut target = Target::read(name, text).expect("the tests read each of them");
            if target.is_like_host() {
                target.run = vec![IMAGE.to_owned()];
            }
            target
        })
    }

    /// The machine that `laris` runs on.
    pub fn host() -> Target {
        Target::built_in().find(Target::is_like_host).expect("`laris` runs on one of its targets")
    }

    /// The built-in target with this name, or the first for this triple.
    pub fn find(name: &str) -> Result<Target, Error> {
        if let Some(target) = Target::built_in().find(|target| target.name == name) {
            return Ok(target);
        }
        let wanted = Triple::try_from(name.to_owned()).map_err(Error::Unknown)?;
        let is_alike = |Target { triple, .. }: &Target| {
            (triple.processor, triple.is_bare_metal) == (wanted.processor, wanted.is_bare_metal)
        };
        let no_board = || Error::Unknown(format!("`{name}` has no built-in board"));
        Target::built_in().find(is_alike).ok_or_else(no_board)
    }

    pub fn read(name: &str, text: &str) -> Result<Target, Error> {
        file::read(name, text)
    }

    fn is_like_host(&self) -> bool {
        self.board.is_none() && self.triple.processor.name() == std::env::consts::ARCH
    }
}
