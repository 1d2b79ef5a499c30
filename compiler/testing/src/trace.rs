//! A `.trace` file: the output that a scenario must give.

use std::time::Duration;

use laris_syntax::decode;
use similar::TextDiff;

/// After this, a difference is no longer made as short as it can be.
const PATIENCE: Duration = Duration::from_secs(2);

/// The lines of a user's file, in any encoding and with any line ends.
pub(crate) fn lines_of(bytes: &[u8]) -> Vec<String> {
    decode(bytes).text.replace("\r\n", "\n").split(['\n', '\r']).map(str::to_owned).collect()
}

/// A trace as an executable would print it. No line out is empty or ends in a space, so an editor
/// must have added those.
pub(crate) fn as_printed(trace: &[u8]) -> String {
    let lines = lines_of(trace);
    let lines = lines.iter().map(|line| line.trim_end()).filter(|line| !line.is_empty());
    lines.flat_map(|line| [line, "\n"]).collect()
}

/// The bytes for a trace that holds this output, saved as the old one was; none if that holds it.
pub fn rewritten_trace(old: Option<&[u8]>, output: &str) -> Option<Vec<u8>> {
    let Some(old) = old else { return Some(output.into()) };
    let saved = decode(old);
    (as_printed(old) != output)
        .then(|| saved.encoding.encode(output, saved.line_end).unwrap_or_else(|| output.into()))
}

/// The lines of a unified difference.
pub fn difference(expected: &str, found: &str) -> Vec<String> {
    let difference = TextDiff::configure().timeout(PATIENCE).diff_lines(expected, found);
    difference.unified_diff().context_radius(2).to_string().lines().map(str::to_owned).collect()
}
