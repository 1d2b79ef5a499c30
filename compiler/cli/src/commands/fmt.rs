//! `laris fmt`

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use laris_format::Refusal;
use laris_syntax::{MAX_SOURCE_BYTES, Sources, decode};

use crate::error::{Error, Outcome};
use crate::load::{Reporting, read_at_most};
use crate::output::{self, Mode};

/// Lay source out in one style
#[derive(clap::Args)]
pub(crate) struct Fmt {
    /// The files to rewrite, each on its own; `-` formats standard input to standard output
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Write nothing, but show what would change, and fail if anything would
    #[arg(long)]
    check: bool,
}

impl Fmt {
    pub(crate) fn run(self) -> Outcome {
        let (mut status, mut is_usage) = (ExitCode::SUCCESS, false);
        // One bad file does not keep the others from being formatted.
        for error in self.files.iter().filter_map(|path| self.format(path).err()) {
            let is_worst = !is_usage;
            is_usage |= matches!(error, Error::Usage(_));
            let own = error.report();
            status = if is_worst { own } else { status };
        }
        Ok(status)
    }

    fn format(&self, path: &Path) -> Outcome<()> {
        let name = path.display().to_string();
        let refuse = |why: &dyn std::fmt::Display| {
            Error::Refused(format!("{name} is not formatted, since {why}"))
        };
        let is_piped = path == Path::new("-");
        let bytes = if is_piped { read_input() } else { read_at_most(path, MAX_SOURCE_BYTES) };
        let bytes = bytes.map_err(|cause| Error::file("read", path, cause))?.ok_or_else(|| {
            refuse(&format!("it is larger than the limit of {} MiB", MAX_SOURCE_BYTES >> 20))
        })?;
        let decoded = decode(&bytes);
        let mut sources = Sources::default();
        let file = sources.add_text(&name, &decoded.text);
        let text = laris_format::format(&sources, file).map_err(|refusal| match refusal {
            Refusal::Syntax(errors) => {
                Reporting::default().show(&sources, &errors).err().unwrap_or(Error::Reported)
            }
            other => refuse(&other),
        })?;
        let formatted = (decoded.encoding.encode(&text, decoded.line_end))
            .filter(|_| !decoded.lossy)
            .ok_or_else(|| refuse(&"it has bytes that break its encoding, which would be lost"))?;
        if self.check && formatted != bytes {
            output::print(difference(&name, sources.file(file).text(), &text))?;
            Err(Error::Reported)
        } else if self.check || (formatted == bytes && !is_piped) {
            Ok(())
        } else if !is_piped && path.metadata().is_ok_and(|file| file.permissions().readonly()) {
            Err(Error::file("write", path, "it is read-only"))
        } else {
            output::write(path, formatted, Mode::Data)
        }
    }
}

/// Standard input, or none if it is past the limit.
fn read_input() -> std::io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    std::io::stdin().take(MAX_SOURCE_BYTES + 1).read_to_end(&mut bytes)?;
    Ok((bytes.len() as u64 <= MAX_SOURCE_BYTES).then_some(bytes))
}

fn difference(name: &str, before: &str, after: &str) -> String {
    if before == after {
        return format!("{name}: its lines do not all end in the same way\n");
    }
    // Past this, a longer difference will do: the shortest can take the square of the size to find.
    let patience = std::time::Duration::from_secs(2);
    let lines = similar::TextDiff::configure().timeout(patience).diff_lines(before, after);
    lines.unified_diff().header(name, &format!("{name} (formatted)")).to_string()
}
