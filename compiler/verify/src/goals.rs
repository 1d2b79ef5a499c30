//! A goals file: the inputs that close a system, and what must hold.

use std::collections::BTreeSet;
use std::sync::Arc;

use laris_interpreter::Telegram;
use laris_model::{ComponentId, Constant, Limits, Name, Specification, StateExpression, codes};
use laris_syntax::{Diagnostic, FileId, Sources, Span, Token, TokenKind, quoted};

use crate::Problem;
use crate::reader::{Read, Reader, entries, refuse};

const ENTRIES: [&str; 4] = ["input", "never", "reach", "allow"];

/// A checked goals file. The default has no inputs and forbids every panic.
#[derive(Debug, Default)]
pub struct Goals {
    /// The telegrams that may arrive, with each `*` spelt out.
    pub inputs: Vec<Input>,
    /// The `never` and `reach` entries, in order.
    pub goals: Vec<Goal>,
    /// The components that `allow panic` names.
    pub may_panic: BTreeSet<ComponentId>,
    /// Whether a `panic` clause may fail.
    pub may_halt: bool,
    /// Likely mistakes in the file.
    pub warnings: Vec<Diagnostic>,
}

/// A telegram that may arrive any number of times.
#[derive(Debug)]
pub struct Input {
    /// The place of its entry.
    pub span: Span,
    /// The telegram.
    pub telegram: Telegram,
    /// Its arguments, in the form that they were written in.
    pub arguments: Vec<Constant>,
    /// What must be true when it is sent.
    pub condition: Option<Arc<StateExpression>>,
}

/// A `never` or `reach` entry.
#[derive(Debug)]
pub struct Goal {
    /// Its name.
    pub name: Name,
    /// Which of the two it is.
    pub kind: GoalKind,
    /// Whether it is judged only when no telegram is under way.
    pub when_settled: bool,
    /// The states that it is about.
    pub condition: StateExpression,
}

/// What a goal asks of the states in which its condition is true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GoalKind {
    /// No run gets to one.
    Never,
    /// Some run gets to one.
    Reach,
}

/// Something that gets a verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Claim {
    /// The goal at this position in [`Goals::goals`].
    Goal(usize),
    /// No component panics, but for those that may.
    NoPanic,
    /// No `panic` clause fails.
    NoHalt,
}

impl Goals {
    /// Reads and checks a file of `sources`, which also holds the specification.
    pub fn read(
        sources: &Sources,
        specification: &Specification,
        limits: Limits,
        file: FileId,
    ) -> Result<Goals, Vec<Diagnostic>> {
        // No condition goes on with two names, so a misspelt first word still opens an entry.
        let opens = |line: &[Token]| {
            let next = line.get(1).map(|token| token.kind);
            let word = sources.text(line[0].span(file));
            let is_known = ENTRIES.contains(&word) || word == "version";
            let is_pair = line[0].kind == TokenKind::Name && next == Some(TokenKind::Name);
            (is_known && next != Some(TokenKind::Dot)) || (is_pair && word != "when")
        };
        let mut goals = Goals::default();
        let entries = entries(sources, sources.whole(file), opens)?;
        if entries.is_empty() {
            // All would hold, and the file may be empty by mistake.
            let error = laris_syntax::codes::EMPTY
                .at(sources.whole(file).before(), "this file has no entries");
            return refuse(error.note("for no inputs and no goals, write `version 1`"));
        }
        let mut reader = Reader::new(sources, specification, limits, file);
        reader.each(entries, |reader| match reader.word(&ENTRIES)? {
            "input" => goals.read_input(reader),
            "never" => goals.read_goal(reader, GoalKind::Never),
            "reach" => goals.read_goal(reader, GoalKind::Reach),
            _ => goals.read_allowance(reader),
        })?;
        Ok(Goals { warnings: reader.warnings, ..goals })
    }

    /// Reads a stretch of `sources` that is one condition, such as a breakpoint.
    pub fn read_condition(
        sources: &Sources,
        problem: Problem,
        span: Span,
    ) -> Result<StateExpression, Vec<Diagnostic>> {
        let (entries, mut condition) = (entries(sources, span, |_| false)?, None);
        let mut reader =
            Reader::new(sources, problem.specification, problem.assumptions.limits, span.file);
        reader.each(entries, |reader| reader.condition().map(|read| condition = Some(read)))?;
        condition.ok_or_else(|| {
            vec![laris_syntax::codes::MISSING_TOKEN.at(span, "expected a condition")]
        })
    }

    fn read_input(&mut self, reader: &mut Reader) -> Read<()> {
        let telegrams = reader.telegrams()?;
        let condition = (reader.left() > 0)
            .then(|| reader.word(&["when"]).and_then(|_| reader.condition()).map(Arc::new))
            .transpose()?;
        self.inputs.extend(telegrams.into_iter().map(|(telegram, arguments)| Input {
            span: reader.entry(),
            telegram,
            arguments,
            condition: condition.clone(),
        }));
        Ok(())
    }

    fn read_goal(&mut self, reader: &mut Reader, kind: GoalKind) -> Read<()> {
        let when_settled = reader.eat_word("settled");
        let name = Name { text: reader.name("goal")?.to_owned(), span: reader.previous() };
        reader.expect(TokenKind::Colon)?;
        if let Some(earlier) = self.goals.iter().find(|goal| goal.name.text == name.text) {
            let message = format!("there is already a goal {}", quoted(&name.text));
            let error = codes::DECLARED_TWICE.at(name.span, message);
            return refuse(error.related(earlier.name.span, "the first is here"));
        }
        self.goals.push(Goal { name, kind, when_settled, condition: reader.condition()? });
        Ok(())
    }

    fn read_allowance(&mut self, reader: &mut Reader) -> Read<()> {
        if reader.word(&["panic", "halt"])? == "halt" {
            self.may_halt = true;
        } else if reader.left() == 0 {
            self.may_panic.extend(reader.specification.bindings().map(|(id, _)| id));
        } else {
            self.may_panic.insert(reader.component()?);
            while reader.eat(TokenKind::Comma) {
                self.may_panic.insert(reader.component()?);
            }
        }
        Ok(())
    }

    /// The goals, and then what is not allowed. Where nobody may panic, that rules out a halt too.
    pub fn claims(&self, specification: &Specification) -> Vec<Claim> {
        let forbids_panic = specification.bindings().any(|(id, _)| !self.may_panic.contains(&id));
        let forbids_halt = !self.may_panic.is_empty() && !self.may_halt;
        (0..self.goals.len())
            .map(Claim::Goal)
            .chain(forbids_panic.then_some(Claim::NoPanic))
            .chain(forbids_halt.then_some(Claim::NoHalt))
            .collect()
    }

    /// Whether a run that bears on a claim refutes it, rather than bearing it out.
    pub fn is_prohibition(&self, claim: Claim) -> bool {
        !matches!(claim, Claim::Goal(at) if self.goals[at].kind == GoalKind::Reach)
    }

    /// A claim as the file heads it, such as `never settled unlocked`, or `no panic`.
    pub fn title(&self, claim: Claim) -> String {
        match claim {
            Claim::NoPanic => "no panic".to_owned(),
            Claim::NoHalt => "no halt".to_owned(),
            Claim::Goal(at) => {
                let Goal { name, kind, when_settled, .. } = &self.goals[at];
                let kind = if *kind == GoalKind::Never { "never" } else { "reach" };
                format!("{kind} {}{}", if *when_settled { "settled " } else { "" }, name.text)
            }
        }
    }
}
