//! A run as a sequence chart: a lifeline for each component, and a row for each thing that happens.

mod columns;
mod picture;

use std::collections::{BTreeSet, HashMap};
use std::ops::RangeInclusive;

use laris_interpreter::{Event, Halt, Heading, Interpreter, Observer, Sender, Telegram};
use laris_model::{ClockType, ComponentId, Specification, VariableId, VariableType};
use laris_syntax::{Sources, Span};

use crate::components;

/// A longer chart is more than a viewer opens, or anyone reads.
const MAX_ROWS: usize = 5000;
/// In characters. A longer label is cut short.
const LONGEST_LABEL: usize = 64;
const CUT: &str = "...";

/// The part of a run to draw.
#[derive(Clone, Debug)]
pub struct View {
    /// The components whose telegrams and panics are drawn; all if it is empty.
    pub components: BTreeSet<ComponentId>,
    /// The times that are drawn.
    pub times: RangeInclusive<i64>,
}

/// Observes a run, and then draws it.
pub struct SequenceChart<'a> {
    specification: &'a Specification,
    sources: &'a Sources,
    interpreter: &'a Interpreter<'a>,
    view: View,
    /// Of the telegrams in the queue, by their serial numbers.
    senders: HashMap<u64, Sender>,
    moments: Vec<Moment>,
    /// In all of the moments.
    row_count: usize,
    /// The time at which the chart was full, and how many rows have not fitted.
    left_out: Option<(i64, u64)>,
    last_time: i64,
}

/// What happens at one time.
struct Moment {
    time: i64,
    rows: Vec<Row>,
    /// How often the same happens again with nothing between, and after how many ticks each time.
    repeats: i64,
    period: i64,
}

impl Moment {
    fn last_time(&self) -> i64 {
        self.time + self.repeats * self.period
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Lifeline {
    /// Input lines on other ports than `log` and `inf`.
    Input,
    /// The components that the view leaves out.
    Others,
    Component(ComponentId),
}

#[derive(PartialEq, Eq)]
enum Row {
    Telegram {
        from: Lifeline,
        to: Lifeline,
        text: String,
        is_input: bool,
    },
    /// Something within one component.
    Own(Lifeline, Mark, String),
    /// Something that concerns the whole interlocking.
    Banner(String),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    Internal,
    Clock,
    Panic,
    Dropped,
}

impl<'a> SequenceChart<'a> {
    /// An empty chart, for a run of this interpreter.
    pub fn new(
        specification: &'a Specification,
        sources: &'a Sources,
        interpreter: &'a Interpreter<'a>,
        view: View,
    ) -> SequenceChart<'a> {
        let (senders, moments, row_count, left_out, last_time) = Default::default();
        SequenceChart {
            specification,
            sources,
            interpreter,
            view,
            senders,
            moments,
            row_count,
            left_out,
            last_time,
        }
    }

    /// The time from which the run is missing, if it was too long to draw.
    pub fn cut_at(&self) -> Option<i64> {
        self.left_out.map(|(time, _)| time)
    }

    fn add(&mut self, time: i64, row: impl FnOnce(&Self) -> Row) {
        let is_new = self.moments.last().is_none_or(|last| last.last_time() < time);
        if is_new {
            self.fold();
        }
        if self.row_count == MAX_ROWS {
            self.left_out.get_or_insert((time, 0)).1 += 1;
            return;
        }
        let row = row(self);
        self.row_count += 1;
        match self.moments.last_mut() {
            Some(last) if !is_new => last.rows.push(row),
            _ => self.moments.push(Moment { time, rows: vec![row], repeats: 0, period: 0 }),
        }
    }

    /// Counts the last moment as a repeat if it is one, or else a `Cycler` would fill the chart.
    fn fold(&mut self) {
        let [.., earlier, last] = self.moments.as_mut_slice() else { return };
        let period = last.time - earlier.last_time();
        // Two labels that are cut short may stand for different telegrams.
        let stands_alone = |row: &Row| match row {
            Row::Telegram { is_input: true, .. } => true,
            Row::Telegram { text, .. } | Row::Own(.., text) => text.contains(CUT),
            Row::Banner(_) => false,
        };
        if self.left_out.is_none()
            && last.repeats == 0
            && (earlier.repeats == 0 || earlier.period == period)
            && earlier.rows == last.rows
            && !last.rows.iter().any(stands_alone)
        {
            (earlier.repeats, earlier.period) = (earlier.repeats + 1, period);
            self.row_count -= last.rows.len();
            self.moments.pop();
        }
    }

    fn rows(&self) -> impl Iterator<Item = &Row> {
        self.moments.iter().flat_map(|moment| &moment.rows)
    }

    fn is_chosen(&self, component: ComponentId) -> bool {
        self.view.components.is_empty() || self.view.components.contains(&component)
    }

    fn name(&self, component: ComponentId) -> &'a str {
        &self.specification.components[component].name
    }

    fn lifeline(&self, component: ComponentId) -> Lifeline {
        let is_shown = self.is_chosen(component) || matches!(self.name(component), "Log" | "Inf");
        if is_shown { Lifeline::Component(component) } else { Lifeline::Others }
    }

    fn content(&self, telegram: &Telegram) -> String {
        let mut label = Label(String::new());
        // An array can be far larger in print than in memory, so the label refuses what it cannot hold.
        let content = self.interpreter.content_text(telegram);
        match std::fmt::write(&mut label, format_args!("{content}")) {
            Ok(()) => label.0,
            Err(_) => label.0 + CUT,
        }
    }

    fn place(&self, span: Span) -> String {
        format!("{}:{}", self.sources.file(span.file).base_name(), self.sources.locate(span).line)
    }

    fn own(&mut self, time: i64, at: ComponentId, mark: Mark, text: impl FnOnce(&Self) -> String) {
        if self.is_chosen(at) {
            self.add(time, |chart| Row::Own(Lifeline::Component(at), mark, text(chart)));
        }
    }

    fn arrived(&mut self, time: i64, sender: Sender, telegram: &Telegram) {
        let receiver = telegram.receiver;
        let (port, from) = match (telegram.heading, sender) {
            (_, Sender::Clock(clock)) => {
                return self.own(time, receiver, Mark::Clock, |chart| {
                    format!("{}: {}", chart.clock_text(receiver, clock), chart.content(telegram))
                });
            }
            (Heading::Internal(_), _) => {
                return self.own(time, receiver, Mark::Internal, |chart| chart.content(telegram));
            }
            (Heading::External(port, _), Sender::Component(from)) => (port, Some(from)),
            (Heading::External(port, _), Sender::Input) => {
                (port, components::sender_of_input(self.specification, port))
            }
        };
        if !self.is_chosen(receiver) && !from.is_some_and(|from| self.is_chosen(from)) {
            return;
        }
        self.add(time, |chart| {
            let ends = [from, Some(receiver)];
            let [start, end] = ends.map(|at| at.map_or(Lifeline::Input, |at| chart.lifeline(at)));
            let mut text = chart.content(telegram);
            // The lifelines of `Log` and `Inf` tell their own ports.
            let customary = components::sender_of_input(chart.specification, port);
            if customary.is_none() || !ends.contains(&customary) {
                text = format!("{} ? {text}", chart.specification.ports[port]);
            }
            match (from, start, end) {
                (Some(from), Lifeline::Others, _) => text += &format!(" from {}", chart.name(from)),
                (_, _, Lifeline::Others) => text += &format!(" to {}", chart.name(receiver)),
                _ => {}
            }
            Row::Telegram { from: start, to: end, text, is_input: sender == Sender::Input }
        });
    }

    fn clock_text(&self, component: ComponentId, clock: VariableId) -> String {
        let declared = &self.interpreter.lsc(component).variables[clock];
        let is_cycler = declared.ty == VariableType::Clock(ClockType::Cycler);
        format!("{} {}", if is_cycler { "cycler" } else { "time-out" }, declared.name.text)
    }
}

impl Observer for SequenceChart<'_> {
    fn observe(&mut self, time: i64, event: Event) {
        self.last_time = time;
        let sender = match event {
            Event::Queued { serial, sender, .. } => self.senders.insert(serial, sender),
            Event::Taken { serial, .. } | Event::Dropped { serial, .. } => {
                self.senders.remove(&serial)
            }
            _ => None,
        };
        if !self.view.times.contains(&time) {
            return;
        }
        match event {
            Event::Taken { telegram, .. } => {
                self.arrived(time, sender.expect("it was queued before"), telegram);
            }
            Event::Printed { sender, telegram } => {
                self.arrived(time, Sender::Component(sender), telegram);
            }
            Event::Dropped { telegram, .. } => {
                self.own(time, telegram.receiver, Mark::Dropped, |chart| {
                    format!("dropped: {}", chart.content(telegram))
                });
            }
            Event::Panicked(component, failure) => {
                self.own(time, component, Mark::Panic, |chart| {
                    format!("panic {} ({})", failure.cause, chart.place(failure.span))
                })
            }
            Event::Busy => self.add(time, |_| Row::Banner("busy".to_owned())),
            Event::Halted(component, halt) => self.add(time, |chart| {
                let (cause, span) = match halt {
                    Halt::Queue(span) => ("queue", span),
                    Halt::Panic(failure) => ("panic", failure.span),
                };
                Row::Banner(format!(
                    "halt {cause}: {} ({})",
                    chart.name(component),
                    chart.place(span)
                ))
            }),
            Event::Queued { .. } | Event::Ticked(_) | Event::RanOut(..) | Event::Progress(..) => {}
        }
    }
}

struct Label(String);

impl std::fmt::Write for Label {
    fn write_str(&mut self, text: &str) -> std::fmt::Result {
        let fits = text.floor_char_boundary(LONGEST_LABEL - self.0.len());
        self.0 += &text[..fits];
        if fits == text.len() { Ok(()) } else { Err(std::fmt::Error) }
    }
}
