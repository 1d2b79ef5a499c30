//! `laris export`

use std::path::PathBuf;
use std::process::ExitCode;

use crate::checking::{Budget, BudgetArguments, ModelArguments};
use crate::error::{Error, Outcome};
use crate::output::{Kind, Output};

/// Write a specification for a model checker
#[derive(clap::Args)]
pub(crate) struct Export {
    /// The language to write
    #[arg(long, value_enum, value_name = "LANGUAGE")]
    to: Language,
    /// Where to write [default: standard output]
    #[arg(short, long, value_name = "OUT", default_value = "-", hide_default_value = true)]
    output: PathBuf,
    #[command(flatten)]
    model: ModelArguments,
    #[command(flatten)]
    budget: BudgetArguments,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Language {
    /// Promela, for SPIN
    Promela,
    /// muCRL, for the CWI toolset
    Mucrl,
    /// The state space in the Aldebaran format, for mCRL2, CADP and LTSmin
    Aut,
}

impl Export {
    pub(crate) fn run(self) -> Outcome {
        let (sources, question) = self.model.load()?;
        let output = Output::claim(&self.output, Kind::Generated)?;
        let problem = question.problem();
        let budget = Budget::start(self.budget);
        let exported = match self.to {
            Language::Promela => {
                budget.in_time(move || laris_export::promela(problem).map(|model| model.text))?
            }
            Language::Mucrl => budget.in_time(move || laris_export::mucrl(problem))?,
            Language::Aut => budget
                .model(problem)?
                .and_then(|model| laris_export::aut_of(problem, model, budget.watch()).map(Ok)),
        };
        budget.finish();
        let exported = exported.map_err(Error::Refused)?;
        let text = self.model.accept(&sources, exported.map_err(|refusal| vec![*refusal]))?;
        output.write(text)?;
        Ok(ExitCode::SUCCESS)
    }
}
