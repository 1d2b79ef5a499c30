//! Lines of code and their comments, which are lined up once all the code is placed.

use std::iter::repeat_n;

use crate::WIDTH;
use crate::trivia::{Comment, Placement};

/// The least space between code and a comment on its line.
pub(crate) const COMMENT_DISTANCE: usize = 2;

#[derive(Default)]
pub(crate) struct Page<'a> {
    lines: Vec<Line<'a>>,
    current: Line<'a>,
}

#[derive(Default)]
struct Line<'a> {
    /// With its indentation. It is ASCII, so its length is its width.
    code: String,
    comment: Option<&'a Comment<'a>>,
}

impl Line<'_> {
    fn trailing_comment(&self) -> Option<&str> {
        self.comment.filter(|each| each.placement == Placement::Trailing).map(|each| each.text)
    }
}

impl<'a> Page<'a> {
    pub(crate) fn column(&self) -> usize {
        self.current.code.len()
    }

    pub(crate) fn write(&mut self, token: &str) {
        self.current.code += token;
    }

    pub(crate) fn pad(&mut self, width: usize) {
        self.current.code.extend(repeat_n(' ', width));
    }

    pub(crate) fn comment(&mut self, comment: &'a Comment<'a>) {
        self.current.comment = Some(comment);
    }

    /// Ends the current line, unless nothing has been written yet.
    pub(crate) fn start_line(&mut self, indent: usize, after_blank_line: bool) {
        if self.column() > 0 || self.current.comment.is_some() {
            self.lines.push(std::mem::take(&mut self.current));
            self.lines.extend(after_blank_line.then(Line::default));
        }
        self.pad(indent);
    }

    /// The text of the lines that have been ended.
    pub(crate) fn finish(self) -> String {
        let mut text = String::new();
        for run in self.lines.chunk_by(|one, next| one.comment.is_some() && next.comment.is_some())
        {
            let trailing = || run.iter().filter_map(|line| Some((line, line.trailing_comment()?)));
            let widest = trailing().map(|(line, _)| line.code.len()).max().unwrap_or(0);
            let has_room = trailing()
                .all(|(_, comment)| widest + COMMENT_DISTANCE + comment.chars().count() <= WIDTH);
            let mut column = 0;
            for line in run {
                text += &line.code;
                if line.trailing_comment().is_some() {
                    column = COMMENT_DISTANCE + if has_room { widest } else { line.code.len() };
                }
                if let Some(comment) = line.comment {
                    if comment.placement != Placement::OwnLine {
                        text.extend(repeat_n(' ', column - line.code.len()));
                    }
                    text += comment.text;
                }
                text.push('\n');
            }
        }
        text
    }
}
