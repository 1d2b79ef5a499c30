//! The one way in which `laris` writes a result.
//!
//! A subcommand names its inputs with [`protect`], claims each [`Output`] before it does the work,
//! and writes it afterwards. A claim is refused if it would cost the user a file: an input, another
//! output, or a file of another [`Kind`].

mod kind;
mod place;
mod replace;

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) use self::kind::Kind;
pub(crate) use self::place::Identity;
use self::place::Place;
use self::replace::Replacement;
use crate::cleanup;
use crate::error::{Error, Outcome};

/// The files of this run. They are kept for the whole process, so that a file which one part of
/// `laris` reads is safe from an output that another part writes.
struct Files {
    /// Each input, with the kinds that it was named as. One that was only read has none.
    inputs: BTreeMap<Identity, BTreeSet<Kind>>,
    outputs: BTreeSet<Identity>,
}

fn files() -> MutexGuard<'static, Files> {
    static FILES: Mutex<Files> =
        Mutex::new(Files { inputs: BTreeMap::new(), outputs: BTreeSet::new() });
    FILES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Keeps outputs away from these inputs, whether or not they exist or are ever read.
pub(crate) fn protect<P: AsRef<Path>>(paths: impl IntoIterator<Item = P>, kind: Kind) {
    for identity in paths.into_iter().filter_map(|path| Identity::of(path.as_ref())) {
        files().inputs.entry(identity).or_default().insert(kind);
    }
}

/// Keeps outputs away from a file that is being read, whatever its kind.
pub(crate) fn note_input(path: &Path) {
    if let Some(identity) = Identity::of(path) {
        files().inputs.entry(identity).or_default();
    }
}

/// A file that may be written, or standard output for `-`.
pub(crate) struct Output {
    path: PathBuf,
    place: Place,
    kind: Kind,
}

impl Output {
    /// Claims a path for one result of this run.
    pub(crate) fn claim(path: &Path, kind: Kind) -> Outcome<Output> {
        Output::checked(path, kind, |_| true)?.reserved()
    }

    /// Claims a path for a newer version of what it holds, which this run may have read, though not
    /// as its standard input.
    pub(crate) fn update(path: &Path, kind: Kind) -> Outcome<Output> {
        Output::checked(path, kind, |kinds| kinds.iter().any(|&named| named != kind))
    }

    /// Keeps every later [`Output::claim`] away from this file.
    pub(crate) fn reserved(self) -> Outcome<Output> {
        match self.identity().is_none_or(|identity| files().outputs.insert(identity)) {
            true => Ok(self),
            false => Err(Error::file("write", &self.path, "two outputs would go there")),
        }
    }

    /// The very file that `laris fmt` has read as source, whatever it is called.
    pub(crate) fn in_place(path: &Path) -> Outcome<Output> {
        let place = Place::of_file(path).map_err(|cause| Error::file("write", path, cause))?;
        Ok(Output { path: path.to_owned(), place, kind: Kind::Source })
    }

    fn checked(
        path: &Path,
        kind: Kind,
        is_protected: impl Fn(&BTreeSet<Kind>) -> bool,
    ) -> Outcome<Output> {
        let refuse = |why: &dyn std::fmt::Display| Error::file("write", path, why);
        let place = Place::of(path).map_err(|cause| refuse(&cause))?;
        let identity = Identity::of(path).filter(|_| path != Path::new("-"));
        let is_input = |its: Identity| {
            files().inputs.get(&its).is_some_and(is_protected)
                || Identity::of_standard_input() == Some(its)
        };
        if identity.is_some_and(is_input) {
            return Err(refuse(&"it is one of the inputs; name another file"));
        }
        if let Place::File(file) = &place
            && let Some(found) = Kind::of_file(path, file, kind)
        {
            return Err(refuse(&format!("that would replace {found}; name another file")));
        }
        Ok(Output { path: path.to_owned(), place, kind })
    }

    /// What tells its file from all others. A stream has none, as nothing in it is replaced.
    fn identity(&self) -> Option<Identity> {
        match &self.place {
            Place::File(file) => Identity::of(file),
            _ => None,
        }
    }

    pub(crate) fn is_standard_output(&self) -> bool {
        self.place == Place::StandardOutput
    }

    /// Writes it whole. A file that is there stays as it was if that fails.
    pub(crate) fn write(&self, bytes: impl AsRef<[u8]>) -> Outcome<()> {
        Output::write_together(&[(self, bytes.as_ref())])
    }

    /// Writes files that belong together. None is replaced until there is room for all.
    pub(crate) fn write_together(outputs: &[(&Output, &[u8])]) -> Outcome<()> {
        let mut to_replace = Vec::new();
        for &(output, bytes) in outputs {
            match &output.place {
                Place::File(file) => to_replace.push((output, file, bytes)),
                Place::StandardOutput => print(bytes)?,
                Place::StandardError => output.blame(io::stderr().write_all(bytes))?,
                Place::Stream => {
                    let stream = std::fs::File::options().append(true).open(&output.path);
                    output.blame(stream.and_then(|mut stream| stream.write_all(bytes)))?;
                }
            }
        }
        let _uninterrupted = cleanup::hold_signals();
        let mut replacements = Vec::new();
        for (output, file, bytes) in to_replace {
            let prepared = Replacement::prepare(file, bytes, output.kind == Kind::Executable);
            replacements.push((output, output.blame(prepared)?));
        }
        for (output, replacement) in replacements {
            output.blame(replacement.commit())?;
            // A file that is made or renamed is no longer known by the identity that was claimed.
            files().outputs.extend(output.identity());
        }
        Ok(())
    }

    fn blame<T>(&self, result: io::Result<T>) -> Outcome<T> {
        result.map_err(|cause| Error::file("write", &self.path, cause))
    }
}

pub(crate) fn print(bytes: impl AsRef<[u8]>) -> Outcome<()> {
    let mut stdout = io::stdout().lock();
    printed(stdout.write_all(bytes.as_ref()).and_then(|()| stdout.flush()))
}

/// Prints text, with its colours only where they are wanted.
pub(crate) fn print_coloured(text: &str) -> Outcome<()> {
    let mut stdout = anstream::stdout().lock();
    printed(stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()))
}

/// The outcome of a write to standard output.
pub(crate) fn printed(result: io::Result<()>) -> Outcome<()> {
    result.map_err(|cause| Error::Usage(format!("cannot write the output: {cause}")))
}
