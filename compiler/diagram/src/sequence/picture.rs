//! Draws the rows of a sequence chart.

use std::collections::HashMap;

use super::{Lifeline, Mark, Moment, Row, SequenceChart};
use crate::canvas::{ALARM, Canvas, FAINT, INK, MARGIN, PAPER, RULE, SHADE, Tint, width_of};
use crate::components;

const ROW_HEIGHT: i64 = 26;
const HEADING_HEIGHT: i64 = 38;
/// At least and at most. The headings are repeated, so that some are in sight wherever one looks.
const ROWS_BETWEEN_HEADINGS: [usize; 2] = [24, 40];
/// Neighbours move apart for a label up to this distance. A longer label runs past them.
const WIDEST_GAP: i64 = 190;
/// From a lifeline to a label.
const INSET: i64 = 14;

const INPUT: &str = "#0550ae";
const CLOCK: Tint = Tint { dark: "#7d4e00", light: "#fff4c2" };
const PANIC: Tint = Tint { dark: ALARM, light: "#ffebe9" };

struct Column<'a> {
    name: &'a str,
    lsc: &'a str,
    tint: Tint,
    x: i64,
}

impl Column<'_> {
    fn half_width(&self) -> i64 {
        width_of(self.name).max(width_of(self.lsc)) / 2 + 6
    }
}

/// One line of the picture.
enum Line<'a> {
    Headings,
    /// The time, and the ticks that have passed since the time before.
    Time(i64, i64),
    Row(&'a Row),
    Repeats(&'a Moment),
}

impl Line<'_> {
    fn height(&self) -> i64 {
        if let Line::Headings = self { HEADING_HEIGHT + 14 } else { ROW_HEIGHT }
    }
}

struct Picture<'a> {
    canvas: Canvas,
    columns: Vec<Column<'a>>,
    positions: HashMap<Lifeline, usize>,
    right: i64,
}

impl SequenceChart<'_> {
    /// The chart as an SVG picture.
    pub fn svg(mut self) -> String {
        self.fold();
        let ending = match self.left_out {
            Some((_, count)) => Some(format!("{count} more rows are left out")),
            None if !self.senders.is_empty() && self.view.times.contains(&self.last_time) => {
                Some(format!("telegrams left in the queue: {}", self.senders.len()))
            }
            None => self.moments.is_empty().then(|| "nothing happens here".to_owned()),
        };
        let ending = ending.map(Row::Banner);
        let mut lines = self.lines();
        lines.extend(ending.iter().map(Line::Row));
        let mut picture = Picture::new(&self);
        let bottom = MARGIN + lines.iter().map(Line::height).sum::<i64>();
        for Column { x, .. } in &picture.columns {
            picture.canvas.line(&[(*x, MARGIN), (*x, bottom + 4)], RULE);
        }
        let mut top = MARGIN;
        for line in &lines {
            match *line {
                Line::Headings => picture.headings(top + if top == MARGIN { 0 } else { 12 }),
                Line::Time(time, ticks) => picture.time(top + ROW_HEIGHT / 2 + 2, time, ticks),
                Line::Row(row) => picture.row(top + ROW_HEIGHT - 5, row),
                Line::Repeats(moment) => picture.repeats(top + ROW_HEIGHT - 10, moment),
            }
            top += line.height();
        }
        picture.canvas.finish(&format!("A run of {}", self.specification.name.text))
    }

    fn lines(&self) -> Vec<Line<'_>> {
        let (mut lines, mut shown_time) = (vec![Line::Headings], None);
        let ticks_to = |time, shown: Option<i64>| shown.map_or(0, |shown| time - shown);
        let (mut rows_left, mut since_headings) = (self.row_count, 0);
        for moment in &self.moments {
            for (position, row) in moment.rows.iter().enumerate() {
                // Headings wait a while for the start of a moment, so as not to cut one in two.
                let is_due = since_headings >= ROWS_BETWEEN_HEADINGS[usize::from(position > 0)]
                    && rows_left >= ROWS_BETWEEN_HEADINGS[0] / 2;
                if is_due {
                    lines.push(Line::Headings);
                    since_headings = 0;
                }
                if is_due || position == 0 {
                    let before = shown_time.replace(moment.time);
                    lines.push(Line::Time(moment.time, ticks_to(moment.time, before)));
                }
                lines.push(Line::Row(row));
                (rows_left, since_headings) = (rows_left - 1, since_headings + 1);
            }
            lines.extend((moment.repeats > 0).then_some(Line::Repeats(moment)));
            shown_time = Some(moment.last_time());
        }
        let end = self.last_time.min(*self.view.times.end());
        if self.left_out.is_none() && shown_time.is_some_and(|shown| shown < end) {
            lines.push(Line::Time(end, ticks_to(end, shown_time)));
        }
        lines
    }

    fn column(&self, lifeline: Lifeline) -> Column<'_> {
        let (name, lsc, tint) = match lifeline {
            Lifeline::Input => ("other", Some("input"), Tint::PLAIN),
            Lifeline::Others => ("other", Some("components"), Tint::PLAIN),
            Lifeline::Component(id) => (
                self.name(id),
                components::lsc_name(self.specification, id),
                components::tint(self.specification, id),
            ),
        };
        Column { name, lsc: lsc.unwrap_or_default(), tint, x: 0 }
    }
}

impl<'a> Picture<'a> {
    fn new(chart: &'a SequenceChart) -> Picture<'a> {
        let lifelines = chart.lifelines();
        let positions: HashMap<_, _> = lifelines.iter().copied().zip(0..).collect();
        let mut columns: Vec<_> = lifelines.iter().map(|&each| chart.column(each)).collect();
        // The room that labels want on the right of each lifeline.
        let mut wanted = vec![0; columns.len()];
        for row in chart.rows() {
            let (left, text) = match row {
                Row::Telegram { from, to, text, .. } => match [positions[from], positions[to]] {
                    [from, to] if usize::abs_diff(from, to) == 1 => (from.min(to), text),
                    _ => continue,
                },
                Row::Own(..) | Row::Banner(_) => continue,
            };
            wanted[left] = WIDEST_GAP.min(width_of(text) + 2 * INSET).max(wanted[left]);
        }
        let mut right = MARGIN + width_of(&format!("time {}", chart.last_time));
        let mut least = 0;
        for (column, wanted) in columns.iter_mut().zip(wanted) {
            column.x = (right + 8 + column.half_width()).max(least);
            (right, least) = (column.x + column.half_width(), column.x + wanted);
        }
        Picture { canvas: Canvas::default(), columns, positions, right }
    }

    fn x(&self, lifeline: &Lifeline) -> i64 {
        self.columns[self.positions[lifeline]].x
    }

    fn headings(&mut self, top: i64) {
        for column @ &Column { name, lsc, tint, x } in &self.columns {
            let half = column.half_width();
            self.canvas.frame((x - half, top), (2 * half, HEADING_HEIGHT), tint);
            let name_y = top + if lsc.is_empty() { HEADING_HEIGHT / 2 } else { 12 };
            self.canvas.bold_text((x - width_of(name) / 2, name_y), INK, name);
            if !lsc.is_empty() {
                self.canvas.text((x - width_of(lsc) / 2, top + 27), tint.dark, lsc);
            }
        }
    }

    fn time(&mut self, y: i64, time: i64, ticks: i64) {
        let text = format!("time {time}");
        let start = MARGIN + width_of(&text) + 8;
        self.canvas.bold_text((MARGIN, y), INK, &text);
        self.canvas.dashed_line(&[(start, y), (self.right.max(start), y)], FAINT);
        if ticks > 0 {
            self.canvas.label((start + INSET, y), FAINT, &format!("after {}", ticks_text(ticks)));
        }
    }

    fn repeats(&mut self, y: i64, moment @ &Moment { repeats, period, .. }: &Moment) {
        let last = moment.last_time();
        let text = match repeats {
            1 => format!("the same again at time {last}"),
            _ => format!(
                "the same {repeats} more times, {} apart, up to time {last}",
                ticks_text(period)
            ),
        };
        let width = (self.right - MARGIN).max(width_of(&text) + 2 * INSET);
        self.canvas.fill((MARGIN, y - 10), (width, 20), SHADE);
        self.canvas.text((MARGIN + INSET, y), INK, &text);
    }

    /// `y` is where an arrow runs.
    fn row(&mut self, y: i64, row: &Row) {
        match row {
            Row::Telegram { from, to, text, is_input } => {
                self.arrow([self.x(from), self.x(to)], y, text, *is_input);
            }
            Row::Own(lifeline, mark, text) => self.own(self.x(lifeline), y, *mark, text),
            Row::Banner(text) => {
                let width = (self.right - MARGIN).max(width_of(text) + 2 * INSET);
                self.canvas.frame((MARGIN, y - 16), (width, 20), PANIC);
                self.canvas.bold_text((MARGIN + INSET, y - 6), ALARM, text);
            }
        }
    }

    fn arrow(&mut self, [from, to]: [i64; 2], y: i64, text: &str, is_input: bool) {
        let (colour, width) = (if is_input { INPUT } else { INK }, width_of(text));
        // A label stands by the component that the row is about: the sender, or an input's receiver.
        let (near, far) = if is_input { (to, from) } else { (from, to) };
        let start = match (far - near).abs() {
            span if span < width + 2 * INSET => (near + far - width) / 2,
            _ if near < far => near + INSET,
            _ => near - INSET - width,
        };
        self.canvas.label((start.max(MARGIN), y - 11), colour, text);
        self.canvas.line(&[(from, y), (to, y)], colour);
        self.canvas.dot((from, y), colour);
        self.canvas.head((to, y), (to - from).signum(), colour);
    }

    fn own(&mut self, x: i64, y: i64, mark: Mark, text: &str) {
        let (middle, canvas) = (y - 6, &mut self.canvas);
        match mark {
            Mark::Internal => {
                canvas.line(&[(x, y - 12), (x + 18, y - 12), (x + 18, y), (x, y)], FAINT);
                canvas.head((x, y), -1, FAINT);
                canvas.label((x + 26, middle), FAINT, text);
            }
            Mark::Dropped => {
                canvas.line(&[(x - 5, middle - 5), (x + 5, middle + 5)], ALARM);
                canvas.line(&[(x - 5, middle + 5), (x + 5, middle - 5)], ALARM);
                canvas.label((x + INSET, middle), ALARM, text);
            }
            Mark::Clock => {
                canvas.frame((x - 10, middle - 10), (width_of(text) + 28, 20), CLOCK);
                let glass = [(-4, -6), (4, -6), (-4, 6), (4, 6), (-4, -6)];
                canvas.line(&glass.map(|(across, down)| (x + across, middle + down)), CLOCK.dark);
                canvas.text((x + 11, middle), CLOCK.dark, text);
            }
            Mark::Panic => {
                canvas.frame((x - 10, middle - 10), (width_of(text) + 32, 20), PANIC);
                canvas.fill((x - 7, middle - 7), (14, 14), ALARM);
                canvas.bold_text((x - width_of("!") / 2, middle), PAPER, "!");
                canvas.bold_text((x + INSET, middle), ALARM, text);
            }
        }
    }
}

fn ticks_text(ticks: i64) -> String {
    format!("{ticks} tick{}", if ticks == 1 { "" } else { "s" })
}
