//! Finds the target that `--target` names, and the command that runs an image built for it.

use std::env;
use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::process::Command;

use laris_native::Target;

use crate::error::{Error, Outcome};
use crate::load::read_at_most;
use crate::output::{self, Kind};

const MAX_FILE_BYTES: u64 = 1 << 20;

/// A built-in target by its name or triple, or the one that a file describes.
pub(crate) fn parse(text: &str) -> Result<Target, String> {
    let path = Path::new(text);
    if !text.contains('/') && !text.to_ascii_lowercase().ends_with(".toml") {
        return Target::find(text).map_err(|error| error.to_string());
    }
    output::protect([path], Kind::Settings);
    let bytes = read_at_most(path, MAX_FILE_BYTES)
        .map_err(|cause| format!("cannot read it: {cause}"))?
        .ok_or("it is larger than the limit of 1 MiB")?;
    let toml = laris_syntax::decode(&bytes).text.replace("\r\n", "\n").replace('\r', "\n");
    Target::read(&path.file_stem().unwrap_or_default().to_string_lossy(), &toml)
        .map_err(|error| error.to_string())
}

/// The program that the target's images need in order to run, if it is not installed.
pub(crate) fn missing_program(target: &Target) -> Option<&str> {
    let program = target.run().first().filter(|program| !program.contains(Target::IMAGE))?;
    (!is_installed(program)).then_some(program)
}

pub(crate) fn is_installed(program: &str) -> bool {
    match program.contains('/') {
        true => Path::new(program).is_file(),
        false => env::split_paths(&env::var_os("PATH").unwrap_or_default())
            .any(|folder| folder.join(program).is_file()),
    }
}

/// The command that runs `image`. On every target it takes lines on standard input, writes to
/// standard output and standard error, and exits as an executable for this machine does. Killing it
/// ends the emulator too. On bare metal it takes no further arguments. It `is_child` if it is to be
/// started as a [`Child`](crate::cleanup::Child), rather than take the place of `laris`.
pub(crate) fn command(target: &Target, image: &Path, is_child: bool) -> Outcome<Command> {
    let name = target.name();
    if let Some(program) = missing_program(target) {
        return Err(Error::Usage(format!(
            "{name} runs under `{program}`, which is not installed; `targets/setup` installs QEMU"
        )));
    }
    let with_image = |word: &String| -> OsString {
        word.split(Target::IMAGE).map(OsStr::new).collect::<Vec<_>>().join(image.as_os_str())
    };
    let mut words = target.run().iter().map(with_image);
    let program = words.next().ok_or_else(|| {
        Error::Usage(format!("cannot run an image for {name}: its file has no `run` command"))
    })?;
    let mut command = if target.is_bare_metal() {
        let laris = env::current_exe()
            .map_err(|cause| Error::Usage(format!("cannot find laris itself: {cause}")))?;
        let mut relay = Command::new(laris);
        relay.arg("relay").args(target.says_ready().then_some("--await-ready"));
        relay.args(is_child.then_some("--share-group"));
        relay.arg("--").arg(program);
        relay
    } else {
        Command::new(program)
    };
    command.args(words);
    Ok(command)
}
