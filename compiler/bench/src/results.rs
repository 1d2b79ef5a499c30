//! Reads what a measuring executable printed, as a pipe or a terminal's log holds it.

use std::collections::BTreeMap;

use laris_runtime::abi::board::ERROR_MARK;
use laris_runtime::measure::task::{self, row};

use crate::counter::Counter;
use crate::distribution::Distribution;
use crate::run::{HandlerSamples, Passes, Run, Scenario, check_version};
use crate::subject::Subject;
use crate::time::grouped;

/// What a line of a measuring executable says about how far it has got, if it is such a line.
pub fn progress(line: &str) -> Option<&str> {
    // On a board it shares the UART with the results.
    line.trim_start_matches(ERROR_MARK).strip_prefix("# ")
}

#[derive(Default)]
struct Results {
    subject: Option<Subject>,
    build: Vec<String>,
    messages: Vec<String>,
    rate: Option<[u64; 1]>,
    scenario: Option<[u64; 6]>,
    passes: Option<[u64; 3]>,
    timeout: Option<[u64; 2]>,
    rows: BTreeMap<u64, Distribution>,
}

pub(crate) fn read(text: &str) -> Result<Run, String> {
    let text = text.replace("\r\n", "\n");
    let lines: Vec<_> = text.split(['\n', '\r']).map(str::trim_ascii).collect();
    // A log may hold a boot loader's words and earlier runs before the one that counts.
    let heading = format!("{} ", task::HEADING);
    let first = lines.iter().enumerate().rev().find_map(|(position, line)| {
        let (_, version) = line.rsplit_once(&heading)?;
        Some((position, version.parse().ok()?))
    });
    let (first, version) =
        first.ok_or("it is neither a saved run nor the output of a measuring executable")?;
    check_version(version, task::VERSION)?;

    let mut results = Results::default();
    let mut checksum =
        task::checksum(task::EMPTY_CHECKSUM, format!("{heading}{version}").as_bytes());
    for (number, line) in (1..).zip(lines).skip(first + 1) {
        if line.is_empty() || progress(line).is_some() {
            continue;
        }
        let (word, rest) = line.split_once(' ').unwrap_or((line, ""));
        if word == "end" {
            return match numbers(rest) == Some([checksum]) {
                true => results.finish(),
                false => {
                    Err(format!("it is damaged: the checksum on line {number} does not match"))
                }
            };
        }
        checksum = task::checksum(checksum, line.as_bytes());
        results.take(word, rest).ok_or_else(|| {
            let start: String = line.chars().take(80).collect();
            format!("line {number} is no part of the results: {start:?}")
        })?;
    }
    Err("it is cut short: the results have no `end` line".into())
}

fn numbers<const COUNT: usize>(text: &str) -> Option<[u64; COUNT]> {
    let numbers: Option<Vec<_>> = text.split(' ').map(|word| word.parse().ok()).collect();
    numbers?.try_into().ok()
}

impl Results {
    fn take(&mut self, word: &str, rest: &str) -> Option<()> {
        match word {
            "subject" => self.subject = Some(serde_json::from_str(rest).ok()?),
            "build" => self.build.push(rest.to_owned()),
            "message" => self.messages.push(rest.to_owned()),
            "rate" => self.rate = Some(numbers(rest)?),
            "scenario" => self.scenario = Some(numbers(rest)?),
            "passes" => self.passes = Some(numbers(rest)?),
            "timeout" => self.timeout = Some(numbers(rest)?),
            "sample" => {
                let [row, counts, times] = numbers(rest)?;
                self.rows.entry(row).or_default().add(counts, times);
            }
            _ => return None,
        }
        Some(())
    }

    fn finish(mut self) -> Result<Run, String> {
        let missing = |word| format!("it is damaged: it has no `{word}` line");
        let subject = self.subject.ok_or_else(|| missing("subject"))?;
        if let Some([line, tick]) = self.timeout {
            return Err(format!(
                "one pass over {} takes too long: it was given up at line {line}, tick {}; \
                 shorten the scenario, or raise --timeout",
                subject.scenario.escape_debug(),
                grouped(tick),
            ));
        }
        let [rate] = self.rate.ok_or_else(|| missing("rate"))?;
        let [lines, refused_lines, ticks, telegrams, panics, halts] =
            self.scenario.ok_or_else(|| missing("scenario"))?;
        let [flow_passes, line_passes, whole] = self.passes.ok_or_else(|| missing("passes"))?;
        let mut take = |row: u32| self.rows.remove(&row.into()).unwrap_or_default();
        let handlers = (row::FIRST_HANDLER..).zip(subject.handlers());
        Ok(Run {
            handlers: handlers
                .map(|(row, handler)| HandlerSamples { handler, samples: take(row) })
                .collect(),
            counter: Counter::new(rate, &take(row::NOTHING), &take(row::SWEEP))
                .ok_or("the processor's counter does not count")?,
            start: take(row::START),
            lines: take(row::LINE),
            ticks: take(row::TICK),
            idle_ticks: take(row::IDLE),
            whole_passes: take(row::PASS),
            system: subject.system,
            build: self.build,
            processor: None,
            scenario: Scenario {
                name: subject.scenario,
                sha256: subject.scenario_sha256,
                lines,
                refused_lines,
                ticks,
                telegrams,
                panics,
                halts: halts != 0,
                messages: self.messages,
            },
            passes: Passes { flows: flow_passes, lines: line_passes, whole },
            grouping: subject.grouping,
            process: None,
        })
    }
}
