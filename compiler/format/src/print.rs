//! Chooses the breaks of a plan, from left to right. No choice looks further ahead than one line,
//! so the cost is in step with the size of the file.

use std::cell::Cell;

use crate::WIDTH;
use crate::page::{COMMENT_DISTANCE, Page};
use crate::plan::{Gap, Indent, Plan};
use crate::trivia::{Pin, Placement, Trivia};

/// No line is indented further, so that there is room on it at any depth of nesting.
const DEEPEST_INDENT: usize = 60;

/// A group that has been opened.
#[derive(Clone, Copy, Default)]
struct Placed {
    /// The column that it is indented from.
    base: usize,
    indent: usize,
    is_broken: bool,
}

struct Printer<'a> {
    plan: &'a Plan,
    trivia: &'a Trivia<'a>,
    page: Page<'a>,
    groups: Vec<Placed>,
    /// The token that starts the current line, and its column.
    line_start: (usize, usize),
}

pub(crate) fn print<'a>(plan: &'a Plan, trivia: &'a Trivia<'a>) -> Page<'a> {
    let groups = vec![Placed::default()];
    let mut printer = Printer { plan, trivia, page: Page::default(), groups, line_start: (0, 0) };
    for (position, &(gap, _)) in plan.gaps.iter().enumerate() {
        match printer.breaks(position) {
            true => printer.break_line(position),
            false => printer.page.pad(gap.width()),
        }
        printer.open_groups(position);
        printer.page.write(trivia.token(position));
    }
    printer.page
}

impl Printer<'_> {
    fn gap(&self, position: usize) -> (Gap, usize) {
        let (gap, group) = self.plan.gaps[position];
        (gap, group as usize)
    }

    fn must_break(&self, position: usize) -> bool {
        match self.trivia.pin(position) {
            Pin::Free => self.gap(position).0 >= Gap::Line,
            pin => pin == Pin::Broken,
        }
    }

    fn breaks(&self, position: usize) -> bool {
        if self.must_break(position) || self.trivia.pin(position) == Pin::Joined {
            return self.must_break(position);
        }
        let (gap, group) = self.gap(position);
        let column = self.page.column() + gap.width();
        let overflows_before = |is_stop: &dyn Fn(Gap, usize) -> bool| {
            column > self.groups[group].indent && self.measure(position, column, is_stop).1 > WIDTH
        };
        match gap {
            Gap::Tight | Gap::Space if self.hangs_too_deep(position, column) => true,
            Gap::Tight => overflows_before(&|_, _| true),
            Gap::Space => overflows_before(&|next, _| next > Gap::Tight),
            Gap::TightFill | Gap::Fill => {
                // Past the group's end any gap will do, so that `A[i]` is not split for what follows.
                let has_ended = Cell::new(false);
                self.follows_broken_element(group)
                    || overflows_before(&|next, owner| {
                        has_ended.update(|earlier| earlier || owner < group);
                        next > Gap::Space && (owner == group || has_ended.get())
                    })
            }
            _ => self.groups[group].is_broken,
        }
    }

    /// Whether the current line began within a group inside this one.
    fn follows_broken_element(&self, group: usize) -> bool {
        let start = self.line_start.0;
        start > self.plan.groups[group].first_token as usize && self.gap(start).1 != group
    }

    /// Whether a group of several lines would start here, too far right to hang from.
    fn hangs_too_deep(&self, position: usize, column: usize) -> bool {
        let next = self.groups.len();
        let hangs_here = self.plan.groups.get(next).is_some_and(|group| {
            group.first_token as usize == position && matches!(group.indent, Indent::Hanging(_))
        });
        column > DEEPEST_INDENT && hangs_here && !self.fits(next, column)
    }

    /// Lays tokens out on one line, up to a gap that `is_stop` or must break, or past the end of the
    /// line. Returns the position and the column reached.
    fn measure(
        &self,
        mut position: usize,
        mut column: usize,
        is_stop: &dyn Fn(Gap, usize) -> bool,
    ) -> (usize, usize) {
        loop {
            column += self.trivia.token(position).len();
            position += 1;
            let (gap, group) = self.gap(position);
            let is_joined = self.trivia.pin(position) == Pin::Joined;
            if column > WIDTH || self.must_break(position) || (is_stop(gap, group) && !is_joined) {
                return (position, column);
            }
            column += gap.width();
        }
    }

    /// Whether a group fits on one line, with what clings to its end.
    fn fits(&self, group: usize, column: usize) -> bool {
        let first = self.plan.groups[group].first_token as usize;
        let (end, column) =
            self.measure(first, column, &|gap, owner| gap > Gap::Space && owner < group);
        let owner = self.gap(end).1;
        // Groups that open within this one are numbered after it, but so are some that follow it.
        let is_cut = owner >= group && (first + 1..end).all(|each| self.gap(each).1 >= group);
        // A statement makes room for its comment, but a list of parameters is not split for one.
        let comment = match (self.plan.groups[group].indent, self.trivia.comments(end).first()) {
            (Indent::Hanging(_), Some(comment)) if comment.placement == Placement::Trailing => {
                COMMENT_DISTANCE + comment.text.chars().take(WIDTH).count()
            }
            _ => 0,
        };
        !is_cut && column + comment <= WIDTH
    }

    fn open_groups(&mut self, position: usize) {
        let column = self.page.column();
        while let Some(group) = self.plan.groups.get(self.groups.len())
            && group.first_token as usize == position
        {
            let (base, step) = match group.indent {
                Indent::Hanging(step) => (column, step),
                Indent::Continued(step) => {
                    (self.groups[self.gap(position).1].base.max(self.line_start.1), step)
                }
            };
            self.groups.push(Placed {
                base: base.min(DEEPEST_INDENT),
                indent: (base + usize::from(step)).min(DEEPEST_INDENT),
                is_broken: !self.fits(self.groups.len(), column),
            });
        }
    }

    /// Writes the comments of a gap, and starts the line of the token after it.
    fn break_line(&mut self, position: usize) {
        let (gap, group) = self.gap(position);
        let Placed { base, indent, .. } = self.groups[group];
        let comments = self.trivia.comments(position);
        let stands_alone = comments.last().is_some_and(|last| last.placement == Placement::OwnLine);
        let ends_in_blank_line =
            (gap >= Gap::Apart || stands_alone) && self.trivia.ends_in_blank_line(position);
        let mut owes_blank_line = gap == Gap::Paragraph
            && !ends_in_blank_line
            && !comments.iter().any(|comment| comment.follows_blank_line);
        for comment in comments {
            match comment.placement {
                Placement::Trailing => {}
                Placement::Continuing => self.page.start_line(0, false),
                Placement::OwnLine => {
                    let is_owed = std::mem::take(&mut owes_blank_line);
                    self.page.start_line(indent, is_owed || comment.follows_blank_line);
                }
            }
            self.page.comment(comment);
        }
        let is_closing = matches!(self.trivia.token(position), ")" | "]" | "}");
        self.line_start = (position, if is_closing { base } else { indent });
        self.page.start_line(self.line_start.1, owes_blank_line || ends_in_blank_line);
    }
}
