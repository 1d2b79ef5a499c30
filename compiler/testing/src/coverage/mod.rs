//! Which flows, statements and branches the tests reach.
//!
//! The interpreter's events are tallied in [`Counts`], by place. [`Coverage`] lists all that could
//! be reached, by file, so that specifications which share a file add to the same figures.

mod html;
mod lcov;
mod table;

use std::collections::{BTreeMap, HashMap};

use laris_interpreter::{Event, Halt, Observer, Progress};
use laris_model::{Arm, Body, Lsc, Specification, Statement, StatementKind};
use laris_syntax::{Sources, Span};

/// How often some runs of one specification reached each place.
#[derive(Default)]
pub struct Counts {
    steps: HashMap<(Span, Step), u64>,
    /// A statement that fails takes no branch, but may have tested conditions before that.
    failures: BTreeMap<Span, u64>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Step {
    Body,
    Statement,
    Branch(usize),
}

impl Observer for Counts {
    fn observe(&mut self, _: i64, event: Event) {
        let key = match event {
            Event::Progress(_, Progress::Body(body)) => (body.span, Step::Body),
            Event::Progress(_, Progress::Statement(its)) => (its.span, Step::Statement),
            Event::Progress(_, Progress::Branch(its, arm)) => (its.span, Step::Branch(arm)),
            Event::Panicked(_, failure) | Event::Halted(_, Halt::Panic(failure)) => {
                return *self.failures.entry(failure.span).or_default() += 1;
            }
            _ => return,
        };
        *self.steps.entry(key).or_default() += 1;
    }
}

impl Counts {
    /// Adds those of another run.
    pub fn add(&mut self, other: Counts) {
        for (key, count) in other.steps {
            *self.steps.entry(key).or_default() += count;
        }
        for (span, count) in other.failures {
            *self.failures.entry(span).or_default() += count;
        }
    }

    fn of(&self, span: Span, step: Step) -> u64 {
        self.steps.get(&(span, step)).copied().unwrap_or(0)
    }

    /// How often the expression at this place failed.
    fn failures_in(&self, span: Span) -> u64 {
        let starting_within = self.failures.range(span.before()..span.after());
        starting_within.filter(|(its, _)| its.end <= span.end).map(|(_, count)| count).sum()
    }
}

/// What all tests together have reached.
#[derive(Default)]
pub struct Coverage {
    /// By name.
    files: BTreeMap<String, File>,
}

struct File {
    text: String,
    /// By where they are in the text.
    lscs: BTreeMap<u32, Chart>,
}

/// One LSC.
struct Chart {
    name: String,
    line: u32,
    /// Each comes before those that are inside it.
    points: Vec<Point>,
}

/// Something that a test can reach.
struct Point {
    kind: Kind,
    /// The keyword of a flow, a statement, or the condition or label of a branch.
    span: Span,
    line: u32,
    /// A flow's heading, or the side of a branch.
    name: String,
    count: u64,
    /// How often the flow, statement or decision that it belongs to was reached; 1 for a flow.
    chances: u64,
    /// What it tells of its line: for a condition how often that was tested, and else `count`.
    line_count: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// A flow, a procedure, or an `initial` or `panic` clause.
    Flow,
    Statement,
    Branch,
}

const KINDS: [(Kind, &str); 3] =
    [(Kind::Flow, "Flows"), (Kind::Statement, "Statements"), (Kind::Branch, "Branches")];

/// How many points of one kind were reached, of how many.
#[derive(Clone, Copy)]
struct Share {
    reached: usize,
    all: usize,
}

impl Share {
    fn of<'p>(points: impl IntoIterator<Item = &'p Point>, kind: Kind) -> Share {
        let counts = points.into_iter().filter(|point| point.kind == kind).map(|point| point.count);
        counts.fold(Share { reached: 0, all: 0 }, |share, count| Share {
            reached: share.reached + usize::from(count > 0),
            all: share.all + 1,
        })
    }

    /// Rounded down, so that 100 means all.
    fn percent(self) -> usize {
        (100 * self.reached).checked_div(self.all).unwrap_or(100)
    }
}

impl Point {
    /// What was missed, unless that follows from something else that was.
    fn gap(&self) -> Option<String> {
        (self.count == 0 && self.chances > 0).then(|| match self.kind {
            Kind::Flow => format!("`{}` never runs", self.name),
            Kind::Statement => "never reached, as what comes before it never ends".to_owned(),
            Kind::Branch => format!("never {}", self.name),
        })
    }
}

impl File {
    fn points(&self) -> impl Iterator<Item = &Point> {
        self.lscs.values().flat_map(|lsc| &lsc.points)
    }

    /// For each line on which points start, how often the busiest of those ran.
    fn line_counts(&self) -> BTreeMap<u32, u64> {
        let mut counts = BTreeMap::new();
        for point in self.points() {
            let count = counts.entry(point.line).or_insert(0);
            *count = point.line_count.max(*count);
        }
        counts
    }
}

impl Coverage {
    /// Adds the runs of one specification. Files of the same name must have the same text.
    pub fn add(&mut self, sources: &Sources, specification: &Specification, counts: &Counts) {
        for lsc in specification.lscs.values() {
            let (place, source) = (lsc.name.span, sources.file(lsc.name.span.file));
            let file = self.files.entry(source.name().to_owned());
            let file =
                file.or_insert_with(|| File { text: source.text().into(), lscs: BTreeMap::new() });
            let mut lister = PointLister { sources, counts, points: Vec::new() };
            lister.lsc(specification, lsc);
            let (name, line) = (lsc.name.text.clone(), sources.locate(place).line);
            let chart = Chart { name, line, points: lister.points };
            let Some(earlier) = file.lscs.insert(place.start, chart) else { continue };
            let points = file.lscs.get_mut(&place.start).into_iter().flat_map(|at| &mut at.points);
            for (point, earlier) in points.zip(earlier.points) {
                point.count += earlier.count;
                point.chances += earlier.chances;
                point.line_count += earlier.line_count;
            }
        }
    }

    /// The lowest of the percentages of flows, statements and branches reached, rounded down.
    pub fn least_percent(&self) -> usize {
        KINDS
            .iter()
            .map(|&(kind, _)| Share::of(self.points(), kind).percent())
            .fold(100, usize::min)
    }

    fn points(&self) -> impl Iterator<Item = &Point> {
        self.files.values().flat_map(File::points)
    }
}

/// Lists the points of one LSC.
struct PointLister<'a> {
    sources: &'a Sources,
    counts: &'a Counts,
    points: Vec<Point>,
}

impl PointLister<'_> {
    fn point(&mut self, kind: Kind, span: Span, name: &str, count: u64, chances: u64) {
        let (line, name) = (self.sources.locate(span).line, name.to_owned());
        self.points.push(Point { kind, span, line, name, count, chances, line_count: count });
    }

    fn condition(&mut self, span: Span, [held, failed]: [u64; 2], chances: u64) {
        let line = self.sources.locate(span).line;
        for (name, count) in [("true".to_owned(), held), ("false".to_owned(), failed)] {
            let (kind, line_count) = (Kind::Branch, chances);
            self.points.push(Point { kind, span, line, name, count, chances, line_count });
        }
    }

    fn lsc(&mut self, specification: &Specification, lsc: &Lsc) {
        let mut bodies: Vec<(&Body, String)> =
            vec![(&lsc.initial, "initial".into()), (&lsc.panic, "panic".into())];
        for flow in lsc.flows.values() {
            bodies.push((&flow.body, format!("mes {}", specification.flow_text(flow))));
        }
        for procedure in lsc.procedures.values() {
            bodies.push((&procedure.body, format!("proc {}", procedure.name.text)));
        }
        bodies.sort_by_key(|(body, _)| body.span);
        for (body, name) in bodies {
            let count = self.counts.of(body.span, Step::Body);
            self.point(Kind::Flow, body.span, &name, count, 1);
            self.sequence(&body.statements, count);
        }
    }

    fn sequence(&mut self, statements: &[Statement], mut chances: u64) {
        for statement in statements {
            let count = self.counts.of(statement.span, Step::Statement);
            self.point(Kind::Statement, statement.span, "", count, chances);
            self.branches(statement, count);
            chances = count;
        }
    }

    fn branches(&mut self, statement: &Statement, mut chances: u64) {
        let counts = self.counts;
        let taken = |arm| counts.of(statement.span, Step::Branch(arm));
        match &statement.kind {
            StatementKind::If { arms, otherwise } => {
                let failed = |arm: &Arm| counts.failures_in(arm.test.span);
                let mut passed: u64 =
                    (0..=arms.len()).map(taken).chain(arms.iter().map(failed)).sum();
                for (position, arm) in arms.iter().enumerate() {
                    passed -= taken(position) + failed(arm);
                    self.condition(arm.test.span, [taken(position), passed], chances);
                    self.sequence(&arm.body, taken(position));
                    chances = passed;
                }
                self.sequence(otherwise, passed);
            }
            StatementKind::Case { subject, arms, otherwise } => {
                for (position, arm) in arms.iter().enumerate() {
                    self.point(Kind::Branch, arm.test.span, "matched", taken(position), chances);
                    self.sequence(&arm.body, taken(position));
                }
                let count = taken(arms.len());
                self.point(Kind::Branch, subject.span, "left to `otherwise`", count, chances);
                self.sequence(otherwise, count);
            }
            StatementKind::While { condition, body } => {
                // It runs out of steps after its condition was found true.
                let held = taken(0) + counts.failures.get(&statement.span).copied().unwrap_or(0);
                self.condition(condition.span, [held, taken(1)], chances);
                self.sequence(body, taken(0));
            }
            _ => {}
        }
    }
}
