//! The interpreter as other tools use it. What it prints is tested end to end, in `tests/cases`.

use std::collections::BTreeSet;
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;

use laris_interpreter::{
    Cause, Effects, Event, Interpreter, Interruption, Observer, Progress, Sender, Telegram,
    run_observed,
};
use laris_model::{Limits, Specification, Statement, StatementKind};
use laris_syntax::{Sources, Span};

const RELAY: &str = "
LSC relay (Peer: Component) =
  vars N: Int; Once: Timeout
  initial N := 1; >># Once 3 ! Ring(); Peer |> a ! Go(0)
  mes a ? Go(d: Int) = ! Ring(); N := N div d
  mes ? Ring() = Log |> log ! Rang(value Once)
  panic skip
System s = External components = {} External ports = {} A relay(B) B relay(Log)";

fn checked(text: &str) -> (Sources, Specification) {
    let mut sources = Sources::default();
    sources.add_text("test.laris", text);
    let specification = laris_model::check(&sources).specification.unwrap();
    (sources, specification)
}

fn observe(text: &str, scenario: &str, burst: Option<u64>, observer: &mut dyn Observer) {
    let (sources, specification) = checked(text);
    let limits = Limits::for_specification(&specification);
    let limits = Limits { burst: burst.unwrap_or(limits.burst), ..limits };
    let (interpreter, input) = (Interpreter::new(&specification, limits), &mut scenario.as_bytes());
    let (output, errors) = (&mut io::sink(), &mut io::sink());
    assert_eq!(run_observed(&interpreter, &sources, false, input, output, errors, observer), 0);
}

#[derive(Default)]
struct Outbox(Vec<Telegram>);

impl Effects for Outbox {
    type Stop = ();

    fn send(&mut self, telegram: Telegram, _: Span) -> Result<(), ()> {
        self.0.push(telegram);
        Ok(())
    }
}

#[test]
fn one_body_runs_on_one_state() {
    let (_, specification) = checked(RELAY);
    let interpreter = Interpreter::new(&specification, Limits::for_specification(&specification));
    let (first, _) = specification.bindings().next().unwrap();
    let (lsc, mut outbox) = (interpreter.lsc(first), Outbox::default());
    let mut state = interpreter.default_state(first);
    interpreter.execute(first, &mut state, &lsc.initial, Vec::new(), &mut outbox).unwrap();
    let go = outbox.0.pop().unwrap();
    assert_eq!(interpreter.send_text(&go).to_string(), "B |> a ! Go(0)");

    let started = state.clone();
    state.clocks_mut().for_each(|(_, clock)| clock.advance(2));
    assert_eq!(state.clocks_mut().next().unwrap().1.ticks_to_go(), Some(1));
    assert_ne!(state, started);
    interpreter.execute(first, &mut state, &lsc.initial, Vec::new(), &mut outbox).unwrap();
    assert_eq!(state, started, "a state does not depend on the time");

    let body = &lsc.flows[interpreter.flow_for(&go).unwrap()].body;
    let mut state = interpreter.default_state(go.receiver);
    let outcome = interpreter.execute(go.receiver, &mut state, body, go.arguments, &mut outbox);
    assert!(matches!(outcome, Err(Interruption::Failed(at)) if at.cause == Cause::Division));
}

#[derive(Default)]
struct Diary(Vec<String>);

impl Observer for Diary {
    fn observe(&mut self, time: i64, event: Event) {
        let text = match event {
            Event::Queued { serial, sender: Sender::Clock(_), .. } => format!("clock {serial}"),
            Event::Queued { serial, .. } => format!("queued {serial}"),
            Event::Taken { serial, .. } => format!("taken {serial}"),
            Event::Dropped { serial, .. } => format!("dropped {serial}"),
            Event::Printed { .. } => "printed".to_owned(),
            Event::Ticked(ticks) => format!("+{ticks}"),
            Event::Panicked(_, failure) => failure.cause.to_string(),
            _ => return,
        };
        self.0.push(format!("{time} {text}"));
    }
}

#[test]
fn an_observer_can_follow_each_telegram() {
    let mut diary = Diary::default();
    observe(RELAY, "tick 10", None, &mut diary);
    let expected = "0 queued 0, 0 printed, 0 taken 0, 0 queued 1, 0 division, 0 dropped 1, 3 +3, \
        3 clock 2, 3 clock 3, 3 taken 2, 3 printed, 3 taken 3, 3 printed, 10 +7";
    assert_eq!(diary.0.join(", "), expected);
}

/// Bodies and branches, each by its place and the number of the branch.
#[derive(Default)]
struct Coverage(BTreeSet<(Span, usize)>);

impl Observer for Coverage {
    fn observe(&mut self, _: i64, event: Event) {
        self.0.extend(match event {
            Event::Progress(_, Progress::Body(body)) => Some((body.span, 0)),
            Event::Progress(_, Progress::Branch(statement, taken)) => Some((statement.span, taken)),
            _ => None,
        });
    }
}

impl Coverage {
    fn add_every_branch(&mut self, statements: &[Statement]) {
        for statement in statements {
            if let StatementKind::If { arms, otherwise }
            | StatementKind::Case { arms, otherwise, .. } = &statement.kind
            {
                for (number, body) in
                    arms.iter().map(|arm| &arm.body).chain([otherwise]).enumerate()
                {
                    self.0.insert((statement.span, number));
                    self.add_every_branch(body);
                }
            }
        }
    }
}

#[test]
fn the_scenarios_of_the_level_crossing_reach_every_body_and_branch() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples/crossing");
    let text = std::fs::read_to_string(folder.join("crossing.laris")).unwrap();
    let (mut reached, mut all) = (Coverage::default(), Coverage::default());
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        if path.extension() == Some("scenario".as_ref()) {
            let scenario = std::fs::read_to_string(path).unwrap();
            let burst = scenario.lines().find_map(|line| line.strip_prefix("% flags: --burst "));
            observe(&text, &scenario, burst.map(|burst| burst.parse().unwrap()), &mut reached);
        }
    }
    let (sources, specification) = checked(&text);
    for body in specification.lscs.values().flat_map(|lsc| lsc.bodies()) {
        all.0.insert((body.span, 0));
        all.add_every_branch(&body.statements);
    }
    let differing = all.0.symmetric_difference(&reached.0);
    let lines: Vec<_> = differing.map(|&(at, arm)| (sources.locate(at).line, arm)).collect();
    assert_eq!(lines, []);
}

/// Passes one byte at a time, and is interrupted before each.
struct Stuttering<T>(T, bool);

impl<T> Stuttering<T> {
    fn inner(&mut self) -> io::Result<&mut T> {
        self.1 = !self.1;
        if self.1 { Err(ErrorKind::Interrupted.into()) } else { Ok(&mut self.0) }
    }
}

impl Read for Stuttering<&[u8]> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.inner()?.read(&mut buffer[..1])
    }
}

impl Write for Stuttering<Vec<u8>> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner()?.write(&bytes[..1])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn output_of(text: &str, scenario: &str) -> String {
    let (sources, specification) = checked(text);
    let limits = Limits::for_specification(&specification);
    let (input, mut output) =
        (&mut Stuttering(scenario.as_bytes(), false), Stuttering(vec![], false));
    let errors = &mut io::sink();
    let status =
        laris_interpreter::run(&specification, &sources, limits, false, input, &mut output, errors);
    assert_eq!(status, 0);
    String::from_utf8(output.0).unwrap()
}

#[test]
fn interrupted_and_partial_reads_and_writes_lose_nothing() {
    let output = output_of(RELAY, "\u{FEFF}tick\u{A0}2\r\nshow A.Once");
    assert_eq!(output, "0 B: Log |> a ! Go(0)\n0 B: panic division\n2 A.Once = active 1\n");
}

#[test]
fn huge_arrays_and_long_chains_of_calls_are_run() {
    let chain: String =
        (0..20_000).map(|n| format!("proc p{n}() = p{}(); skip\n", n + 1)).collect();
    let text = format!(
        "LSC huge () = vars A: Int[9223372036854775807, 1000000000000]
         initial p0() {chain} proc p20000() = A[*, 5] := 1; A[*, 5] := 0; A[7, 999999999999] := 2
         panic skip
         System s = External components = {{}} External ports = {{}} C huge()"
    );
    assert_eq!(output_of(&text, "show C"), "0 C.A = {(7, 999999999999, 2)}\n");
}
