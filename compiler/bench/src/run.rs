//! All that one measurement found. This is what is saved; every figure is drawn from it.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use crate::counter::Counter;
use crate::distribution::Distribution;
use crate::subject::{Grouping, Handler};

/// What a saved run says that it is.
pub(crate) const FORMAT: &str = "laris-bench";
pub(crate) const VERSION: u64 = 1;

/// All that one measurement found.
#[derive(Debug, Serialize, Deserialize)]
pub struct Run {
    pub(crate) system: String,
    /// The lines of the executable's `--version`.
    pub(crate) build: Vec<String>,
    /// The name of the processor, where it is known.
    pub processor: Option<String>,
    pub(crate) scenario: Scenario,
    pub(crate) counter: Counter,
    pub(crate) passes: Passes,
    pub(crate) start: Distribution,
    pub(crate) lines: Distribution,
    pub(crate) ticks: Distribution,
    pub(crate) idle_ticks: Distribution,
    pub(crate) whole_passes: Distribution,
    pub(crate) grouping: Grouping,
    pub(crate) handlers: Vec<HandlerSamples>,
    /// How the ordinary executable did, where it could be run.
    pub process: Option<Process>,
}

/// What happens in one pass.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Scenario {
    pub(crate) name: String,
    pub(crate) sha256: String,
    /// Those that were read, which stops at `quit` or a halt.
    pub(crate) lines: u64,
    pub(crate) refused_lines: u64,
    pub(crate) ticks: u64,
    pub(crate) telegrams: u64,
    pub(crate) panics: u64,
    pub(crate) halts: bool,
    /// What the runtime said of the first refused lines and of a halt.
    pub(crate) messages: Vec<String>,
}

/// How many passes of each kind were recorded.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Passes {
    pub(crate) flows: u64,
    pub(crate) lines: u64,
    pub(crate) whole: u64,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct HandlerSamples {
    pub(crate) handler: Handler,
    pub(crate) samples: Distribution,
}

/// The quickest runs of the ordinary executable, from its start to its exit.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Process {
    /// When it only prints its version.
    pub empty_ns: u64,
    /// When it reads the scenario from a file, and writes to `/dev/null`.
    pub scenario_ns: u64,
}

impl Run {
    /// What went wrong with the scenario, if a line was refused or the interlocking halted.
    pub fn faults(&self) -> Vec<String> {
        let Scenario { name, refused_lines, halts, lines, .. } = &self.scenario;
        let mut faults = Vec::new();
        match refused_lines {
            0 => {}
            1 => faults.push(format!("{name} has a refused line, which the figures leave out")),
            _ => faults.push(format!(
                "{name} has {refused_lines} refused lines, which the figures leave out"
            )),
        }
        match (halts, lines) {
            (false, _) => {}
            (true, 0) => {
                faults.push("the interlocking halts at its start, and the figures end there".into())
            }
            (true, _) => faults.push(format!(
                "the interlocking halts at line {lines} of {name}, and the figures end there"
            )),
        }
        faults.iter().map(|fault| plain(fault)).collect()
    }

    /// What the runtime said of the first refused lines and of a halt.
    pub fn messages(&self) -> impl Iterator<Item = String> {
        self.scenario.messages.iter().map(|message| plain(message))
    }

    /// Which components' samples it has counted together.
    pub fn grouping(&self) -> Grouping {
        self.grouping
    }

    /// The handlers' samples, added up as far as `grouping` asks.
    pub(crate) fn handlers_by(&self, grouping: Grouping) -> Vec<HandlerSamples> {
        let (mut grouped, mut positions) = (Vec::new(), HashMap::new());
        for HandlerSamples { handler, samples } in &self.handlers {
            let component = handler.component.clone().filter(|_| grouping == Grouping::Component);
            let handler = Handler { component, ..handler.clone() };
            let position = *positions.entry(handler.clone()).or_insert(grouped.len());
            if position == grouped.len() {
                grouped.push(HandlerSamples { handler, samples: Distribution::default() });
            }
            grouped[position].samples.merge(samples);
        }
        grouped
    }
}

pub(crate) fn check_version(found: u64, known: u64) -> Result<(), String> {
    match found == known {
        true => Ok(()),
        false => {
            Err(format!("its format has version {found}, and this laris reads version {known}"))
        }
    }
}

/// Text from a file, with nothing in it that a terminal would act on.
pub(crate) fn plain(text: &str) -> String {
    text.replace(char::is_control, "?")
}
