//! A small interlocking that speaks the line protocol, at a fraction of the cost of an executable.
//!
//! A route runs from signal A over section T, with point W, to platform P. Point V guards its flank,
//! and the road crossing X is open while A shows danger. Signal B needs the neighbour's line too.

use super::track::{NORMAL, REVERSE};

/// The values that the outputs should have.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Levels {
    pub(super) proceed: bool,
    pub(super) open: bool,
    /// 0 is danger, 1 caution and 2 proceed.
    pub(super) aspect: u16,
}

#[derive(Default)]
pub(super) struct Interlocking {
    has_started: bool,
    time: u64,
    pub(super) is_t_clear: bool,
    pub(super) is_p_clear: bool,
    pub(super) is_line_clear: bool,
    is_flank_guarded: bool,
    lie: Option<u16>,
    route: Option<u16>,
    pub(super) levels: Levels,
}

#[derive(Default)]
pub(super) struct Step {
    pub(super) lines: Vec<String>,
    /// The last command for the point.
    pub(super) moves: Option<u16>,
}

impl Interlocking {
    pub(super) fn step(&mut self, input: &str) -> Step {
        let mut step = Step::default();
        if !std::mem::replace(&mut self.has_started, true) {
            step.lines.push("0 L: Inf |> inf ! Lamp(true)".into());
            self.show(&mut step);
        }
        for line in input.lines() {
            match line.split_once(" % ").map_or(line, |(telegram, _)| telegram) {
                "tick" => self.time += 1,
                "checksum" => step.lines.push("0 checksum 0".into()),
                telegram => {
                    self.take(telegram, &mut step);
                    self.show(&mut step);
                }
            }
        }
        step
    }

    fn take(&mut self, telegram: &str, step: &mut Step) {
        let position = if telegram.ends_with("(reverse)") { REVERSE } else { NORMAL };
        match (&telegram[..1], &telegram["T |> inf ! ".len()..]) {
            ("T", content) => self.is_t_clear = content == "Clear()",
            ("P", content) => self.is_p_clear = content == "Clear()",
            ("V", content) => self.is_flank_guarded = content == "Detected(normal)",
            ("W", content) => self.lie = (content != "Lost()").then_some(position),
            (_, "Press()") => self.route = None,
            (_, "Line(true)") => self.is_line_clear = true,
            (_, "Line(false)") => self.is_line_clear = false,
            _ if self.is_t_clear => {
                self.route = Some(position);
                if self.lie != self.route {
                    let name = if position == REVERSE { "reverse" } else { "normal" };
                    step.lines.push(format!("{} W: Inf |> inf ! Move({name})", self.time));
                    step.moves = Some(position);
                }
            }
            _ => step.lines.push(format!("{} R: Log |> log ! Refused()", self.time)),
        }
    }

    /// Sends what has changed, and what is restrictive first.
    fn show(&mut self, step: &mut Step) {
        let is_set = self.route.is_some() && self.route == self.lie && self.is_flank_guarded;
        let proceed = is_set && self.is_t_clear && self.is_p_clear;
        let may_leave = self.is_p_clear && self.is_line_clear;
        let aspect = if may_leave { 1 + u16::from(self.is_t_clear) } else { 0 };
        let levels = Levels { proceed, open: !proceed, aspect };
        let (before, time) = (std::mem::replace(&mut self.levels, levels), self.time);
        if (before.proceed, before.open) != (proceed, !proceed) {
            let signal = format!("{time} A: Inf |> inf ! Proceed({proceed})");
            let road = format!("{time} X: Inf |> inf ! Open({})", !proceed);
            step.lines.extend(if proceed { [road, signal] } else { [signal, road] });
        }
        if before.aspect != aspect {
            step.lines.push(format!("{time} B: Inf |> inf ! Aspect({aspect})"));
        }
    }
}
