//! The executables: one, or two that must agree.
//!
//! They run in step. Each step gives all of them the same lines and then asks for a hash of the
//! state, whose answer also ends the step. Nothing of a step is passed on before all have answered.

use std::collections::VecDeque;
use std::time::Duration;

use laris_syntax::quoted;

use super::events::{Action, Alarm, Time};
use crate::interface::disagreement;

pub(super) struct Vote {
    /// `checksum` or `digest`.
    command: &'static str,
    /// For each channel, the lines that are not compared yet.
    lines: Vec<VecDeque<String>>,
    agreed: Vec<String>,
    /// When the step under way began, and how long it may take.
    step: Option<(Time, Duration)>,
}

/// What a line of output says after the time.
pub(super) fn after_time(line: &str) -> &str {
    line.split_once(' ').map_or("", |(_, rest)| rest)
}

/// After an error of any method, the channels are out of step for good.
impl Vote {
    pub(super) fn new(channels: usize, command: &'static str) -> Vote {
        Vote { command, lines: vec![VecDeque::new(); channels], agreed: Vec::new(), step: None }
    }

    pub(super) fn is_under_way(&self) -> bool {
        self.step.is_some()
    }

    pub(super) fn begin(&mut self, lines: String, limit: Duration, now: Time) -> Action {
        self.step = Some((now, limit));
        Action::Step(lines + self.command + "\n")
    }

    /// Takes a line of a channel. If that ends the step, gives the output that all agree on.
    pub(super) fn hear(
        &mut self,
        channel: usize,
        line: String,
    ) -> Result<Option<Vec<String>>, String> {
        let has_answered = self.lines[channel].back().is_some_and(|last| self.is_answer(last));
        if after_time(&line).starts_with("halt ") {
            return Err(format!("channel {} wrote `{line}`", channel + 1));
        } else if self.step.is_none() || has_answered {
            return Err(format!("channel {} wrote {} unasked", channel + 1, quoted(&line)));
        }
        self.lines[channel].push_back(line);
        while self.lines.iter().all(|lines| !lines.is_empty()) {
            let mut lines = self.lines.iter_mut().filter_map(VecDeque::pop_front);
            let first = lines.next().unwrap_or_default();
            if let Some(second) = lines.find(|line| *line != first) {
                return Err(disagreement(&first, &second));
            } else if self.is_answer(&first) {
                self.step = None;
                return Ok(Some(std::mem::take(&mut self.agreed)));
            }
            self.agreed.push(first);
        }
        Ok(None)
    }

    fn is_answer(&self, line: &str) -> bool {
        after_time(line).strip_prefix(self.command).is_some_and(|rest| rest.starts_with(' '))
    }

    pub(super) fn expire(&self, now: Time) -> Result<(), String> {
        match self.step {
            Some((began, limit)) if now >= began + limit => {
                let behind = self.lines.iter().position(VecDeque::is_empty).unwrap_or_default();
                Err(format!("channel {} is silent for {limit:?}", behind + 1))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn set_alarm(&self, alarm: &mut Alarm) {
        if let Some((began, limit)) = self.step {
            alarm.set(began + limit);
        }
    }
}
