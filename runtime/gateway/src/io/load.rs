//! Reads the site file, asks its executables about themselves, and reports what is wrong.

use std::io::Read;
use std::path::Path;

use laris_syntax::{Code, Diagnostic, Format, MAX_SOURCE_BYTES, Sources};

use super::{channels, log};
use crate::interface::Interface;
use crate::site::{self, ERROR, Role, Site};
use crate::status::Status;

const SAME_BUILD: Code = Code::warning("channels");

pub(crate) struct Loaded {
    pub(crate) site: Site,
    sources: Sources,
}

fn report(diagnostics: &mut [Diagnostic], sources: &Sources) {
    diagnostics.sort_by_key(|diagnostic| diagnostic.span);
    for diagnostic in diagnostics {
        log::note(format_args!("{}\n", diagnostic.render(sources, Format::Human)));
    }
}

pub(crate) fn load(path: &Path, role: Role) -> Result<Loaded, Status> {
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path)
        .and_then(|file| file.take(MAX_SOURCE_BYTES + 1).read_to_end(&mut bytes));
    let cause = match read {
        Ok(length) if length as u64 > MAX_SOURCE_BYTES => Some("it is too large".to_owned()),
        read => read.err().map(|cause| cause.to_string()),
    };
    if let Some(cause) = cause {
        log::note(format_args!("error: cannot read {}: {cause}", path.display()));
        return Err(Status::Usage);
    }
    let mut sources = Sources::default();
    let file = sources.add_bytes(&path.to_string_lossy(), &bytes);
    if let Some(error) = site::holds_secret(&sources, file) {
        log::note(error.render(&sources, Format::Short));
        return Err(Status::Failed);
    }
    // An executable with no folder in its path would be looked for on the PATH.
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    match site::read(&sources, file, folder.unwrap_or(".".as_ref()), role) {
        Ok(site) => Ok(Loaded { site, sources }),
        Err(mut errors) => {
            report(&mut errors, &sources);
            Err(Status::Failed)
        }
    }
}

impl Loaded {
    /// The interface of the site's executables, if the site file fits it.
    pub(crate) async fn check(&self, denies_warnings: bool) -> Result<Interface, Status> {
        let (mut first, mut found) = (None::<Interface>, Vec::new());
        for channel in &self.site.channels {
            let span = channel.executable.span;
            let outcome = channels::describe(channel).await.and_then(|interface| {
                let Some(first) = &mut first else {
                    first = Some(interface);
                    return Ok(());
                };
                if first.build == interface.build {
                    let message = "both channels run the same build, so a fault of that build passes the vote";
                    let note = "build one channel with `--backend c`, which shares only the compiler's front end";
                    found.push(SAME_BUILD.at(span, message).note(note));
                }
                first.share_with(&interface)
            });
            found.extend(outcome.err().map(|cause| ERROR.at(span, cause)));
        }
        found.extend(first.iter().flat_map(|interface| site::check(&self.site, interface)));
        self.judge(found, denies_warnings)?;
        first.ok_or(Status::Failed)
    }

    /// Reports the errors among `found`; or if there are none, its warnings and the file's own.
    pub(crate) fn judge(
        &self,
        mut found: Vec<Diagnostic>,
        denies_warnings: bool,
    ) -> Result<(), Status> {
        let has_errors = found.iter().any(Diagnostic::is_error);
        found.extend(self.site.warnings.iter().cloned());
        found.retain(|diagnostic| diagnostic.is_error() || !has_errors);
        report(&mut found, &self.sources);
        if has_errors || denies_warnings && !found.is_empty() {
            Err(Status::Failed)
        } else {
            Ok(())
        }
    }
}
