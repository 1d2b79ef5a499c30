//! Compiles a source at `-O2`, and keeps the text of each function after each pass.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;

use laris_model::Limits;
use laris_syntax::Sources;

const FILE_NAME: &str = "test.laris";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Level {
    Ir,
    Lir,
}

struct Step {
    pass: String,
    /// Empty while the function has no code.
    text: String,
}

/// The steps of each function, by its name.
#[derive(Default)]
pub(crate) struct History(BTreeMap<String, Vec<Step>>);

impl History {
    pub(crate) fn of(source: &str, level: Level) -> Result<History, String> {
        let mut sources = Sources::default();
        sources.add_text(FILE_NAME, source);
        let checked = laris_model::check(&sources);
        let specification =
            &checked.specification.ok_or_else(|| format!("{:#?}", checked.diagnostics))?;
        let limits = Limits::for_specification(specification);

        // The typed IR shows one function at a time, from several threads.
        let history = Mutex::new(History::default());
        let watch = |pass: &str, program: &laris_ir::Program| {
            let mut history = history.lock().unwrap();
            for (name, text) in functions(&program.text(specification, &sources)) {
                history.add(name, pass, text);
            }
        };
        let options = laris_ir::Options { optimises: true, traces: false, limits };
        let ir = laris_ir::Program::watched(specification, options, Some(&watch))
            .map_err(|fault| fault.to_string())?;
        if level == Level::Ir {
            return Ok(history.into_inner().unwrap());
        }

        let mut history = History::default();
        let mut watch = |pass: &str, program: &laris_lir::Program| {
            let mut all =
                BTreeMap::from_iter(history.0.keys().map(|name| (name.clone(), "".into())));
            all.extend(functions(&program.text(specification, &sources)));
            all.into_iter().for_each(|(name, text)| history.add(name, pass, text));
        };
        let settings = laris_lir::Settings {
            optimises: true,
            traces: false,
            limits,
            favours_size: false,
            allows_unaligned: true,
            line_bytes: 1024,
            read_bytes: 1024,
        };
        laris_lir::compile(specification, &ir, settings, &mut watch)
            .map_err(|error| format!("{error:?}"))?;
        Ok(history)
    }

    fn add(&mut self, function: String, pass: &str, text: String) {
        self.0.entry(function).or_default().push(Step { pass: pass.to_owned(), text });
    }

    pub(crate) fn passes(&self) -> BTreeSet<String> {
        self.0.values().flatten().map(|step| step.pass.clone()).collect()
    }

    /// A function before and after the first run of this pass that changes it.
    pub(crate) fn change(&self, pass: &str, function: &str) -> Result<[&str; 2], String> {
        let steps = self.0.get(function);
        let steps = steps.ok_or_else(|| format!("`{function}` is none of {:?}", self.0.keys()))?;
        let mut before = "";
        for step in steps {
            if step.pass == pass && step.text != before {
                return Ok([before, &step.text]);
            }
            before = &step.text;
        }
        Err(format!("`{pass}` changes nothing in `{function}`, which ends as\n{before}"))
    }
}

/// The name and text of each function in a program's text. Places in the source are left out, so
/// that a test's comments can change by themselves.
fn functions(program: &str) -> Vec<(String, String)> {
    let place = format!("  % {FILE_NAME}:");
    let function = |text: &str| {
        let (name, _) = text.split_once('(')?;
        let lines = text.lines().map(|line| line.split_once(&place).map_or(line, |(code, _)| code));
        Some((name.to_owned(), lines.map(|line| format!("{line}\n")).collect()))
    };
    program.split("\n\n").filter(|part| !part.starts_with('%')).filter_map(function).collect()
}
