//! `laris targets`

use std::process::ExitCode;

use laris_c::Compiler;
use laris_native::Target;
use serde_json::json;

use crate::error::Outcome;
use crate::{output, target};

/// List the targets, and say which are ready
#[derive(clap::Args)]
pub(crate) struct Targets {
    /// Check this target and print its file, to start a board of your own from
    #[arg(value_name = "NAME", value_parser = target::parse, conflicts_with = "json")]
    shown: Option<Target>,
    /// Write the list as JSON
    #[arg(long)]
    json: bool,
}

impl Targets {
    pub(crate) fn run(self) -> Outcome {
        output::print(match self.shown {
            Some(target) => target.toml().to_owned(),
            None if self.json => {
                format!("{:#}\n", Target::built_in().map(facts).collect::<serde_json::Value>())
            }
            None => Target::built_in().map(row).collect(),
        })?;
        Ok(ExitCode::SUCCESS)
    }
}

fn facts(target: Target) -> serde_json::Value {
    json!({
        "name": target.name(),
        "triple": target.triple(),
        "bare_metal": target.is_bare_metal(),
        "builds": obstacle(&target).is_none(),
        "runs": obstacle(&target).is_none() && target::missing_program(&target).is_none(),
    })
}

/// What keeps `laris` from building for it.
fn obstacle(target: &Target) -> Option<String> {
    if !target.needs_c() {
        let advice = "no runtime: run `targets/setup`, then `cargo build --release`";
        return (!target.is_ready()).then(|| advice.to_owned());
    }
    let Compiler { program, package, .. } =
        Compiler::for_target(target.description(), true).ok()?;
    (!target::is_installed(&program))
        .then(|| format!("no C compiler: install {package} (`targets/setup`)"))
}

fn row(target: Target) -> String {
    let state = obstacle(&target).unwrap_or_else(|| match target::missing_program(&target) {
        Some(program) => format!("ready to build; to run, it needs {program} (`targets/setup`)"),
        None => "ready".to_owned(),
    });
    format!("{:<26}{:<30}{state}\n", target.name(), target.triple())
}
