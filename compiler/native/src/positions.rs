//! Places in the source, as Cranelift carries them through to the machine code.

use cranelift_codegen::ir::SourceLoc;
use cranelift_codegen::{Final, MachSrcLoc};
use laris_syntax::{Sources, Span};

/// A place's offset in all the files, one after the other.
pub(crate) fn of(sources: &Sources, span: Span) -> SourceLoc {
    let before = sources.files().take(span.file.index());
    SourceLoc::new(before.map(|(id, _)| sources.whole(id).end + 1).sum::<u32>() + span.start)
}

/// The offsets at which the code of each place starts. The moves that open a block are in no run,
/// and go with what follows them, since what lies before may be another branch. A run with no place
/// does not: it may jump elsewhere, and a breakpoint there would be missed.
pub(crate) fn lines(runs: &[MachSrcLoc<Final>]) -> Vec<(u32, SourceLoc)> {
    let mut end = None;
    let starts = runs.iter().map(|run| (end.replace(run.end).unwrap_or(run.start), run.loc));
    starts.filter(|(_, place)| !place.is_default()).collect()
}

pub(crate) fn place(sources: &Sources, position: SourceLoc) -> Span {
    let mut start = position.bits();
    for (file, _) in sources.files() {
        match start.checked_sub(sources.whole(file).end + 1) {
            Some(rest) => start = rest,
            None => return Span { file, start, end: start },
        }
    }
    unreachable!("every position is in a file")
}
