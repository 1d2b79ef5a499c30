//! What an image runs on.

use laris_target::{Board, Processor};

use crate::Error;
use crate::runtimes::{self, Runtime};

/// What an image runs on. Each target is a TOML file, and some are built in.
#[derive(Clone, Debug)]
pub struct Target {
    pub(crate) description: laris_target::Target,
}

/// Why there is no such target.
#[derive(Debug)]
pub struct TargetError(laris_target::Error);

impl TargetError {
    /// The line of the target's file that is wrong; none where a name is unknown.
    pub fn line(&self) -> Option<usize> {
        if let laris_target::Error::Invalid { line, .. } = self.0 { Some(line) } else { None }
    }
}

impl std::fmt::Display for TargetError {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.0.fmt(formatter)
    }
}

impl std::error::Error for TargetError {}

impl Target {
    /// What stands for the image's path in [`Target::run`].
    pub const IMAGE: &str = laris_target::IMAGE;

    /// The targets that `laris` knows by name.
    pub fn built_in() -> impl Iterator<Item = Target> {
        laris_target::Target::built_in().map(|description| Target { description })
    }

    /// The machine that `laris` runs on.
    pub fn host() -> Target {
        Target { description: laris_target::Target::host() }
    }

    /// The built-in target with this name, or for this triple.
    pub fn find(name: &str) -> Result<Target, TargetError> {
        Ok(Target { description: laris_target::Target::find(name).map_err(TargetError)? })
    }

    /// Reads a target's description.
    pub fn read(name: &str, text: &str) -> Result<Target, TargetError> {
        Ok(Target { description: laris_target::Target::read(name, text).map_err(TargetError)? })
    }

    /// [`Target::find`], with the error as text.
    #[deprecated(note = "use `Target::find`, whose error has a type")]
    pub fn named(name: &str) -> Result<Target, String> {
        Target::find(name).map_err(|error| error.to_string())
    }

    /// [`Target::read`], with the error as text.
    #[deprecated(note = "use `Target::read`, whose error has a type")]
    pub fn from_toml(name: &str, text: &str) -> Result<Target, String> {
        Target::read(name, text).map_err(|error| error.to_string())
    }

    /// Its name: that of its file, without the ending.
    pub fn name(&self) -> &str {
        &self.description.name
    }

    /// Its description, as TOML.
    pub fn toml(&self) -> &str {
        &self.description.text
    }

    /// Its triple, as its description spells it.
    pub fn triple(&self) -> &str {
        &self.description.triple.text
    }

    /// Whether an image boots with no operating system, and has a UART for its standard streams.
    pub fn is_bare_metal(&self) -> bool {
        self.board().is_some()
    }

    /// Whether an image can be built to tick from the board's timer.
    pub fn has_timer(&self) -> bool {
        self.board().is_some_and(Board::has_timer)
    }

    /// Whether input has to wait until an image has sent [`READY_LINE`](crate::READY_LINE).
    pub fn says_ready(&self) -> bool {
        self.needs_c() || self.board().is_some_and(Board::sets_rate)
    }

    /// Whether this `laris` has the runtime that an image needs.
    pub fn is_ready(&self) -> bool {
        self.runtime().is_ok()
    }

    /// The command that runs an image, with [`Target::IMAGE`] for its path. It may be empty.
    pub fn run(&self) -> &[String] {
        &self.description.run
    }

    /// Whether Cranelift has no back end for its processor, so that images come from a C compiler.
    pub fn needs_c(&self) -> bool {
        self.processor().is_32_bit()
    }

    /// For the C back end.
    #[doc(hidden)]
    pub fn description(&self) -> &laris_target::Target {
        &self.description
    }

    pub(crate) fn board(&self) -> Option<&Board> {
        self.description.board.as_ref()
    }

    pub(crate) fn processor(&self) -> Processor {
        self.description.triple.processor
    }

    /// The runtime of an executable.
    pub(crate) fn runtime(&self) -> Result<&'static Runtime, Error> {
        self.runtime_for(if self.is_bare_metal() { "board" } else { "linux" })
    }

    pub(crate) fn runtime_for(&self, platform: &str) -> Result<&'static Runtime, Error> {
        runtimes::find(&self.description, platform)
    }
}
