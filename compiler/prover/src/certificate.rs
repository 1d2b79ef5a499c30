//! A saved proof: its assumptions, and the invariant of each slice.

use std::fmt;

use laris_model::Limits;
use laris_transition::{Schedule, Strategy};

const VERSION: &str = "1";
/// The longest line that is read.
const MAX_LINE_BYTES: usize = 65_536;

/// The invariants that the checker has accepted. Nothing in it is believed without checking it again.
#[derive(Clone, Debug)]
pub struct Certificate {
    schedule: Schedule,
    limits: Limits,
    pub(crate) slices: Vec<Slice>,
}

#[derive(Clone, Debug)]
pub(crate) struct Slice {
    /// The name under which a goals file has hints for it.
    pub(crate) goal: String,
    pub(crate) strategy: Strategy,
    pub(crate) roles: String,
    pub(crate) lines: Vec<String>,
}

impl Certificate {
    pub(crate) fn new(schedule: Schedule, limits: Limits, slices: Vec<Slice>) -> Certificate {
        Certificate { schedule, limits, slices }
    }

    /// How many slices it has an invariant for.
    pub fn slice_count(&self) -> usize {
        self.slices.len()
    }

    /// The runs that it is about.
    pub fn schedule(&self) -> Schedule {
        self.schedule
    }

    /// The limits that it was made under.
    pub fn limits(&self) -> Limits {
        self.limits
    }

    /// Reads a certificate, or gives the number of the line at fault and what is wrong with it.
    pub fn read(text: &str) -> Result<Certificate, (usize, String)> {
        let lines = text.lines().map(|line| line.split('%').next().unwrap_or(line).trim());
        let mut lines = (1..).zip(lines).filter(|line| !line.1.is_empty());
        let last = text.lines().count().max(1);
        let mut field = |start: &str| match lines.next() {
            Some((number, line)) if let Some(rest) = line.strip_prefix(start) => {
                Ok((number, Vec::from_iter(rest.split_whitespace())))
            }
            other => {
                Err((other.map_or(last, |line| line.0), format!("expected `{}`", start.trim())))
            }
        };
        let (number, version) = field("certificate ")?;
        if version != [VERSION] {
            return Err((
                number,
                format!("this certificate has another version than {VERSION}, which `laris` reads"),
            ));
        }
        let (number, words) = field("schedule ")?;
        let schedule = read_schedule(&words)
            .ok_or((number, "expected `executable` or `any inputs N ticks WHEN`".to_owned()))?;
        let (number, words) = field("limits ")?;
        let limits =
            match words.iter().map(|word| word.parse()).collect::<Result<Vec<u64>, _>>().as_deref()
            {
                Ok(&[queue @ 1..=u64::MAX, burst @ 1..=u64::MAX, steps, depth, array_entries]) => {
                    Limits { queue, burst, steps, depth, array_entries }
                }
                _ => return Err((number, "expected the five limits".to_owned())),
            };
        let mut slices = Vec::<Slice>::new();
        while let Some((number, line)) = lines.next() {
            let parts =
                line.split_once(' ').and_then(|(word, rest)| Some((word, rest.split_once(": ")?)));
            match (parts, slices.last_mut()) {
                _ if line.len() > MAX_LINE_BYTES => {
                    return Err((
                        number,
                        format!("this line is longer than {MAX_LINE_BYTES} bytes"),
                    ));
                }
                (Some(("hint", (goal, hint))), Some(slice)) if slice.goal == goal => {
                    slice.lines.push(hint.to_owned())
                }
                (Some(("slice", (goal, rest))), _)
                    if let Some((strategy, roles)) = rest.split_once(" of ")
                        && let Some(strategy) =
                            Strategy::ALL.into_iter().find(|it| it.to_string() == strategy) =>
                {
                    slices.push(Slice {
                        goal: goal.to_owned(),
                        strategy,
                        roles: roles.to_owned(),
                        lines: Vec::new(),
                    });
                }
                _ if line == "end" => {
                    return lines
                        .next()
                        .map_or(Ok(Certificate { schedule, limits, slices }), |it| {
                            Err((it.0, "expected nothing after `end`".to_owned()))
                        });
                }
                _ => {
                    return Err((
                        number,
                        "expected a `slice`, a `hint` for that slice, or `end`".to_owned(),
                    ));
                }
            }
        }
        Err((last, "expected `end`: the certificate was cut short".to_owned()))
    }
}

fn read_schedule(words: &[&str]) -> Option<Schedule> {
    match *words {
        ["executable"] => Some(Schedule::Executable),
        ["any", "inputs", inputs, "ticks", ticks @ ("settled" | "any")] => {
            let inputs = if inputs == "any" {
                None
            } else {
                Some(inputs.parse().ok().filter(|&count| count > 0)?)
            };
            Some(Schedule::Any { inputs, ticks_wait: ticks == "settled" })
        }
        _ => None,
    }
}

impl fmt::Display for Certificate {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "% Written by `laris prove`, for `laris recheck`.\ncertificate {VERSION}")?;
        match self.schedule {
            Schedule::Executable => writeln!(out, "schedule executable")?,
            Schedule::Any { inputs, ticks_wait } => {
                let inputs = inputs.map_or("any".to_owned(), |count| count.to_string());
                writeln!(
                    out,
                    "schedule any inputs {inputs} ticks {}",
                    if ticks_wait { "settled" } else { "any" }
                )?;
            }
        }
        let Limits { queue, burst, steps, depth, array_entries } = self.limits;
        writeln!(out, "limits {queue} {burst} {steps} {depth} {array_entries}")?;
        for Slice { goal, strategy, roles, lines } in &self.slices {
            writeln!(out, "\nslice {goal}: {strategy} of {roles}")?;
            lines.iter().try_for_each(|line| writeln!(out, "hint {goal}: {line}"))?;
        }
        writeln!(out, "\nend")
    }
}
