//! Lays LARIS source out in one style, which `docs/editors.md` describes.
//!
//! Only the space between tokens changes, and the grammar pays no heed to space, so the meaning
//! cannot change. [`format`] checks that of its own result all the same.
//!
//! `style` walks the tree and makes a `plan` of where lines may break, `trivia` says what the source
//! has between two tokens, `print` chooses the breaks, and `page` joins code and comments.

mod page;
mod plan;
mod print;
mod style;
mod trivia;

use std::fmt;

use laris_syntax::tree::Tree;
use laris_syntax::{Diagnostic, FileId, MAX_SOURCE_BYTES, Sources, parse};

/// The most characters on a line.
pub const WIDTH: usize = 100;

/// Why a file is not formatted.
#[derive(Debug)]
pub enum Refusal {
    /// It has these errors of form.
    Syntax(Vec<Diagnostic>),
    /// The result would be past the limit on the size of source.
    TooLarge,
    /// The result would not say what the source says.
    Unfaithful,
}

impl fmt::Display for Refusal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Refusal::Syntax(_) => formatter.write_str("it has syntax errors"),
            Refusal::TooLarge => {
                write!(formatter, "it would grow past the limit of {} MiB", MAX_SOURCE_BYTES >> 20)
            }
            Refusal::Unfaithful => {
                formatter.write_str("the result would differ in more than layout, a bug in `laris`")
            }
        }
    }
}

/// The text of a file in the one style, with LF for line ends.
pub fn format(sources: &Sources, file: FileId) -> Result<String, Refusal> {
    let mut tree = parse(sources, file);
    tree.diagnostics.retain(Diagnostic::is_error);
    if !tree.diagnostics.is_empty() {
        return Err(Refusal::Syntax(tree.diagnostics));
    }
    let trivia = trivia::Trivia::new(sources, &tree);
    let text = print::print(&style::plan(&tree, &trivia), &trivia).finish();
    if text.len() as u64 > MAX_SOURCE_BYTES {
        return Err(Refusal::TooLarge);
    }
    if says_the_same(sources, &tree, &text) { Ok(text) } else { Err(Refusal::Unfaithful) }
}

/// Whether `text` has the tokens of `tree`, its comments between the same tokens, and its
/// allowances on the same tokens.
fn says_the_same(sources: &Sources, tree: &Tree, text: &str) -> bool {
    fn words<'a>(sources: &'a Sources, tree: &'a Tree) -> impl Iterator<Item = (usize, &'a str)> {
        let tokens = tree.tokens.iter().map(|token| (0, sources.text(token.span(tree.file))));
        tokens.chain(tree.comments.iter().map(|&comment| {
            let place = tree.tokens.partition_point(|token| token.end <= comment.start);
            (place, trivia::comment_text(sources, comment))
        }))
    }
    if text == sources.file(tree.file).text() {
        return true;
    }
    let mut result = Sources::default();
    let file = result.add_text("", text);
    let reread = parse(&result, file);
    !reread.diagnostics.iter().any(Diagnostic::is_error)
        && words(sources, tree).eq(words(&result, &reread))
        && (tree.allowances(sources).map(|each| each.tokens))
            .eq(reread.allowances(&result).map(|each| each.tokens))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_check_on_the_result_notices_all_but_layout() {
        let mut sources = Sources::default();
        let file = sources.add_text("", "A = {b, % note\n c, d, % allow W008\n e}");
        let tree = parse(&sources, file);
        for (text, is_same) in [
            ("A={b,%  note\nc,d,% allow W008\ne}", false),
            ("A={b,% note\nc,d,% allow W008\ne}", true),
            ("A={b,% note\nc,d,% allow W008\nf}", false),
            ("A={b% note\n,c,d,% allow W008\ne}", false),
            ("A={b,\nc,d,% allow W008\ne}", false),
            ("A={b,% note\nc,\nd,% allow W008\ne}", false),
            ("A={b,% note\nc,d,% allow W008\ne$}", false),
        ] {
            assert_eq!(says_the_same(&sources, &tree, text), is_same, "{text}");
        }
    }
}
