//! The flags of `laris run` that draw the run, and what they share with `laris graph`.

use std::path::{Path, PathBuf};

use clap::value_parser;
use laris_diagram::{SequenceChart, View};
use laris_interpreter::{Interpreter, Observer};
use laris_model::{ComponentId, Specification};
use laris_syntax::{nearest, quoted};

use crate::error::{Error, Outcome, warn};
use crate::load::Loaded;
use crate::output::{Kind, Output};

#[derive(clap::Args)]
#[command(next_help_heading = "Sequence chart")]
pub(crate) struct DiagramArguments {
    /// Run it in the interpreter, and draw the run as an SVG picture
    #[arg(long, value_name = "FILE", conflicts_with_all = ["target", "tick", "record"])]
    diagram: Option<PathBuf>,
    /// Draw only what these components send, take and do
    #[arg(long, value_name = "COMPONENT", value_delimiter = ',', requires = "diagram")]
    only: Vec<String>,
    /// Draw from this time on
    #[arg(long, value_name = "TIME", value_parser = value_parser!(i64).range(0..), requires = "diagram")]
    from: Option<i64>,
    /// Draw up to and including this time
    #[arg(long, value_name = "TIME", value_parser = value_parser!(i64).range(0..), requires = "diagram")]
    to: Option<i64>,
}

impl DiagramArguments {
    pub(crate) fn is_wanted(&self) -> bool {
        self.diagram.is_some()
    }

    /// Gives `run` its observer, and draws what that saw if a chart is wanted.
    pub(crate) fn observe<T>(
        &self,
        loaded: &Loaded,
        interpreter: &Interpreter,
        run: impl FnOnce(&mut dyn Observer) -> T,
    ) -> Outcome<T> {
        let Some(path) = &self.diagram else { return Ok(run(&mut ())) };
        let Loaded { sources, specification } = loaded;
        let output = Output::claim(path, Kind::Generated)?;
        if path == Path::new("-")
            || path.extension().is_some_and(|at| !at.eq_ignore_ascii_case("svg"))
        {
            return Err(Error::file("write", path, "a chart goes to an .svg file"));
        }
        let mut chart =
            SequenceChart::new(specification, sources, interpreter, self.view(specification)?);
        let outcome = run(&mut chart);
        if let Some(time) = chart.cut_at() {
            warn(&format!("the chart is full at time {time}; narrow it with --only or --from"));
        }
        output.write(chart.svg())?;
        Ok(outcome)
    }

    fn view(&self, specification: &Specification) -> Outcome<View> {
        let (from, to) = (self.from.unwrap_or(0), self.to.unwrap_or(i64::MAX));
        if from > to {
            return Err(Error::Usage(format!("--from {from} is later than --to {to}")));
        }
        let components = components_named(specification, &self.only)?.into_iter().collect();
        Ok(View { components, times: from..=to })
    }
}

pub(crate) fn components_named(
    specification: &Specification,
    names: &[String],
) -> Outcome<Vec<ComponentId>> {
    let components = &specification.components;
    let find = |name: &str| {
        let found = components.iter().find(|(_, component)| component.name == name);
        found.map(|(id, _)| id).ok_or_else(|| {
            let meant = nearest(name, components.values().map(|component| &*component.name));
            let hint = meant.map(|meant| format!("; did you mean {}?", quoted(meant)));
            Error::Usage(format!(
                "there is no component {}{}",
                quoted(name),
                hint.unwrap_or_default()
            ))
        })
    };
    names.iter().map(|name| find(name.trim())).collect()
}
