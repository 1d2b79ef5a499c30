//! What the source has between its tokens, as far as that is kept.
//!
//! A gap is numbered as the token after it. The last token is the empty one at the end of the file.

use laris_syntax::tree::Tree;
use laris_syntax::{Sources, Span, TokenKind};

/// What an `allow` comment demands of a gap. Such a comment covers a line, so that line must keep
/// its tokens and gain none.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pin {
    Free,
    Joined,
    Broken,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Placement {
    /// After code on its line.
    Trailing,
    /// Right under a trailing comment, which it goes on with.
    Continuing,
    OwnLine,
}

pub(crate) struct Comment<'a> {
    pub(crate) text: &'a str,
    pub(crate) placement: Placement,
    pub(crate) follows_blank_line: bool,
}

pub(crate) struct Trivia<'a> {
    sources: &'a Sources,
    tree: &'a Tree,
    comments: Vec<Comment<'a>>,
    /// For each gap and one more, the position of its first comment.
    first_comments: Vec<u32>,
    pins: Vec<Pin>,
}

pub(crate) fn comment_text(sources: &Sources, comment: Span) -> &str {
    sources.text(comment).trim_end_matches([' ', '\t'])
}

impl<'a> Trivia<'a> {
    pub(crate) fn new(sources: &'a Sources, tree: &'a Tree) -> Trivia<'a> {
        let mut trivia = Trivia {
            sources,
            tree,
            comments: Vec::with_capacity(tree.comments.len()),
            first_comments: vec![0],
            pins: vec![Pin::Free; tree.tokens.len()],
        };
        let mut spans = tree.comments.iter().peekable();
        for (gap, token) in tree.tokens.iter().enumerate() {
            let mut trailing_column = None;
            let is_last = token.kind == TokenKind::End;
            while let Some(&span) = spans.next_if(|span| is_last || span.start < token.start) {
                let line_ends = trivia.line_ends_before(span.start);
                let column = Some(sources.locate(span).column);
                let placement = match line_ends {
                    0 if gap > 0 => Placement::Trailing,
                    1 if column == trailing_column => Placement::Continuing,
                    _ => Placement::OwnLine,
                };
                trailing_column = column.filter(|_| placement != Placement::OwnLine);
                let text = comment_text(sources, span);
                trivia.comments.push(Comment {
                    text,
                    placement,
                    follows_blank_line: line_ends > 1,
                });
            }
            trivia.first_comments.push(trivia.comments.len() as u32);
        }
        for covered in tree.allowances(sources).map(|allowance| allowance.tokens) {
            if !covered.is_empty() {
                trivia.pins[covered.clone()].fill(Pin::Joined);
                trivia.pins[covered.start] = Pin::Broken;
                trivia.pins[covered.end] = Pin::Broken;
            }
        }
        trivia
    }

    fn line_ends_before(&self, offset: u32) -> usize {
        let before = &self.sources.file(self.tree.file).text()[..offset as usize];
        before[before.trim_end().len()..].matches('\n').count()
    }

    pub(crate) fn token(&self, position: usize) -> &'a str {
        self.sources.text(self.tree.tokens[position].span(self.tree.file))
    }

    pub(crate) fn comments(&self, gap: usize) -> &[Comment<'a>] {
        &self.comments[self.first_comments[gap] as usize..self.first_comments[gap + 1] as usize]
    }

    /// Whether a blank line comes right before the token that ends a gap.
    pub(crate) fn ends_in_blank_line(&self, gap: usize) -> bool {
        let token = self.tree.tokens[gap];
        token.kind != TokenKind::End && self.line_ends_before(token.start) > 1
    }

    pub(crate) fn pin(&self, gap: usize) -> Pin {
        if self.comments(gap).is_empty() { self.pins[gap] } else { Pin::Broken }
    }
}
