//! `laris fmt`

use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use laris_format::Refusal;
use laris_syntax::{Decoded, MAX_SOURCE_BYTES, Sources, decode};
use similar::Algorithm;
use similar::udiff::UnifiedHunkHeader;

use crate::error::{Error, Outcome};
use crate::load::{Reporting, read_at_most};
use crate::output::{self, Output};

const CONTEXT_LINES: usize = 3;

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
        let mut status = 0;
        // One bad file does not keep the others from being formatted.
        for error in self.files.iter().filter_map(|path| self.format(path).err()) {
            status = error.status().max(status);
            error.report();
        }
        Ok(status.into())
    }

    fn format(&self, path: &Path) -> Outcome<()> {
        let name = path.display().to_string();
        let refuse = |why: &dyn std::fmt::Display| {
            Error::Refused(format!("{name} is not formatted, since {why}"))
        };
        let is_input = path == Path::new("-");
        // A pipe, such as that of `<(git show ...)`, cannot be rewritten.
        let is_piped = is_input || !path.is_file();
        let bytes = if is_input { read_input() } else { read_at_most(path, MAX_SOURCE_BYTES) };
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
            Refusal::TooLarge => refuse(&refusal),
            Refusal::Unfaithful => {
                Error::Internal(format!("{name} is not formatted, since {refusal}"))
            }
        })?;
        let formatted = (decoded.encoding.encode(&text, decoded.line_end))
            .filter(|_| !decoded.lossy)
            .ok_or_else(|| refuse(&"it has bytes that break its encoding, which would be lost"))?;
        if self.check && formatted != bytes {
            output::print(difference(&name, &decoded, &text, [&bytes, &formatted]))?;
            Err(Error::Reported)
        } else if self.check || (formatted == bytes && !is_piped) {
            Ok(())
        } else if is_piped {
            output::print(formatted)
        } else if path.metadata().is_ok_and(|file| file.permissions().readonly()) {
            Err(Error::file("write", path, "it is read-only"))
        } else {
            Output::in_place(path)?.write(formatted)
        }
    }
}

/// Standard input, or none if it is past the limit.
fn read_input() -> std::io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    std::io::stdin().take(MAX_SOURCE_BYTES + 1).read_to_end(&mut bytes)?;
    Ok((bytes.len() as u64 <= MAX_SOURCE_BYTES).then_some(bytes))
}

/// A unified difference of the files' own bytes, so that `patch` can apply it. Where `patch` would
/// find no lines, as in UTF-16 or with CR alone, it is of their text, for people to read.
fn difference(name: &str, old: &Decoded, new_text: &str, bytes: [&[u8]; 2]) -> Vec<u8> {
    let is_wide = [b"\xFF\xFE", b"\xFE\xFF"].iter().any(|mark| bytes[0].starts_with(*mark));
    let is_bytewise = !is_wide && bytes[1].contains(&b'\n');
    let old_text = old.text.replace("\r\n", "\n").replace('\r', "\n");
    let texts = if is_bytewise { bytes } else { [old_text.as_bytes(), new_text.as_bytes()] };
    if texts[0] == texts[1] {
        return format!("{name}: its lines do not all end in the same way\n").into();
    }
    let [before, after] =
        texts.map(|text| Vec::from_iter(text.split_inclusive(|&byte| byte == b'\n')));
    // Past this, a longer difference will do: the shortest can take the square of the size to find.
    let deadline = Some(Instant::now() + Duration::from_secs(2));
    let edits = similar::capture_diff_slices_deadline(Algorithm::Myers, &before, &after, deadline);
    // After a tab comes a remark, so a name may have spaces in it.
    let mut out = format!("--- {name}\t(as it is)\n+++ {name}\t(formatted)\n").into_bytes();
    for hunk in similar::group_diff_ops(edits, CONTEXT_LINES) {
        out.extend(format!("{}\n", UnifiedHunkHeader::new(&hunk)).bytes());
        for change in hunk.iter().flat_map(|edit| edit.iter_changes(&before, &after)) {
            out.extend(change.tag().to_string().bytes().chain(change.value().iter().copied()));
            if !change.value().ends_with(b"\n") {
                out.extend(b"\n\\ No newline at end of file\n");
            }
        }
    }
    out
}
