//! Reads the site file, asks its executables about themselves, and reports what is wrong.

use std::io::Read;
use std::path::Path;

use laris_syntax::{Diagnostic, Format, MAX_SOURCE_BYTES, Sources};

use crate::interface::Interface;
use crate::site::{self, Channel, ERROR, Role, Site};
use crate::{Status, channels, log};

/// The lines of `--version` in which two channels must agree.
const SHARED_LINES: [&str; 3] = ["system:", "sources:", "limits:"];

pub(crate) struct Loaded {
    pub(crate) site: Site,
    sources: Sources,
}

fn report(errors: &[Diagnostic], sources: &Sources) -> Status {
    for error in errors {
        log::note(format_args!("{}\n", error.render(sources, Format::Human)));
    }
    Status::Failed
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
    let site = site::read(&sources, file, folder.unwrap_or(".".as_ref()), role);
    Ok(Loaded { site: site.map_err(|errors| report(&errors, &sources))?, sources })
}

/// An executable's interface, and its answer to `--version`.
async fn describe(channel: &Channel) -> Result<(Interface, String), String> {
    let version = channels::ask(channel, "--version").await?;
    let interface = Interface::parse(&channels::ask(channel, "--help").await?, &version);
    Ok((interface.ok_or("this is no executable that this version of `laris` built")?, version))
}

fn compare(first: &str, second: &str) -> Result<(), String> {
    SHARED_LINES.iter().try_for_each(|key| {
        let [first, second] = [first, second]
            .map(|version| version.lines().find(|line| line.starts_with(key)).unwrap_or_default());
        if first == second { Ok(()) } else { Err(channels::disagreement(first, second)) }
    })
}

impl Loaded {
    /// The interface of the site's executables, if the site file fits it.
    pub(crate) async fn check(&self) -> Result<Interface, Status> {
        let (mut first, mut errors) = (None::<(Interface, String)>, Vec::new());
        for channel in &self.site.channels {
            let outcome = describe(channel).await.and_then(|described| {
                let version = described.1.clone();
                compare(&first.get_or_insert(described).1, &version)
            });
            errors.extend(outcome.err().map(|cause| ERROR.at(channel.executable.span, cause)));
        }
        errors.extend(first.iter().flat_map(|(interface, _)| site::check(&self.site, interface)));
        match first {
            Some((interface, _)) if errors.is_empty() => Ok(interface),
            _ => Err(report(&errors, &self.sources)),
        }
    }
}
