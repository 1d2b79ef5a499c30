//! Plays the scenario: once to survey it, and then over and over in each of three ways.
//!
//! Flows, lines and whole passes are timed in passes of their own, so that no figure has another's
//! readings of the counter inside it.

use core::cell::{Cell, RefCell};

use super::probe::{Instruments, Probe};
use super::results::{Results, Slot};
use super::stepping::{Noting, Stepping};
use super::task::{self, row};
use crate::interlocking::{Code, Halted, Interlocking};
use crate::lines::command::{self, Command};
use crate::lines::console::{Console, Streams};
use crate::lines::reader::{LINE_BYTES, Line, Overlong, Reader};
use crate::lines::recall::Recall;
use crate::lines::session::{Next, Session, Status};
use crate::machine::Machine;

/// As in an ordinary executable.
pub(crate) const OUTPUT_BUFFER_BYTES: usize =
    if cfg!(laris_platform = "board") { 128 } else { 65_536 };
/// An ordinary executable remembers input lines, unless it is for a board.
const RECALLS: usize = !cfg!(laris_platform = "board") as usize;
/// Enough for a refusal or a halt, whatever it quotes, unless the names in it are very long.
pub(crate) const MESSAGE_BYTES: usize = 512;
const MOST_REFUSALS_QUOTED: u64 = 10;
/// Memory is erased in this many parts.
const PARTS: usize = 4096;

/// The parts of `laris_task`, and `laris_samples`.
pub(crate) struct Task<'a> {
    pub(crate) settings: &'a [u64; task::SETTINGS],
    pub(crate) first_rows: &'a [u32],
    pub(crate) subject: &'a [u8],
    pub(crate) scenario: &'a [u8],
    pub(crate) slots: &'a [Slot],
}

/// Streams that write nowhere.
pub(crate) trait Sink: Streams {
    /// How many bytes of output came since the last call.
    fn take_output_bytes() -> u64;
    /// The start of the last message, and how long that start is.
    fn last_message() -> ([u8; MESSAGE_BYTES], usize);
}

/// The memory that measuring needs.
pub(crate) struct Room<S> {
    pub(crate) console: Console<S, OUTPUT_BUFFER_BYTES>,
    line: RefCell<[u8; LINE_BYTES]>,
    recall: RefCell<[Recall; RECALLS]>,
    /// Which parts of the interlocking's memory any pass has left other than zero.
    is_written: [Cell<bool>; PARTS],
}

impl<S: Sink> Room<S> {
    pub(crate) const fn new() -> Self {
        Room {
            console: Console::new(),
            line: RefCell::new([0; LINE_BYTES]),
            recall: RefCell::new([const { Recall::new() }; RECALLS]),
            is_written: [const { Cell::new(false) }; PARTS],
        }
    }
}

struct Bench<'a, C, S, I> {
    code: C,
    task: Task<'a>,
    room: &'a Room<S>,
    probe: Probe<'a, I>,
    refused: Cell<u64>,
    /// Whether generated code took telegrams in the tick that is being timed.
    has_run: Cell<bool>,
}

#[derive(Clone, Copy, PartialEq)]
enum Pass {
    /// The first, which tells of refused lines.
    Survey,
    Flows,
    Lines,
}

/// Measures, and writes the results.
pub(crate) fn measure<C: Code + Copy, S: Sink, I: Instruments>(
    machine: Machine,
    code: C,
    task: Task,
    room: &Room<S>,
) {
    let results = Results::<I>::new(task.slots);
    results.numbers(task::HEADING, &[task::VERSION]);
    results.text("subject", task.subject);
    results.text("build", machine.program.text(machine.program.header.version));
    let probe = Probe::new(machine, results);
    Bench { code, task, room, probe, refused: Cell::new(0), has_run: Cell::new(false) }.run();
}

impl<'a, C: Code + Copy, S: Sink, I: Instruments> Bench<'a, C, S, I> {
    fn run(&self) {
        let Bench { code, probe, has_run, .. } = self;
        let (first_rows, telegrams, panics) = (self.task.first_rows, Cell::new(0), Cell::new(0));
        let stepping = Stepping { code, probe, first_rows, telegrams, panics };

        let began = I::counter();
        let timeout = probe.counts_in(self.task.settings[task::TIMEOUT_MILLISECONDS]);
        probe.deadline.set(began.saturating_add(timeout));
        probe.stage.set("warming up");
        probe.pass.set(1);
        let has_halted = self.play(&stepping, Pass::Survey) == Next::Break(Status::Halted);
        probe.deadline.set(u64::MAX);
        let is_long = I::counter().saturating_sub(began) > self.counts_for_each_kind();
        if has_halted {
            self.quote_message();
        }
        let (ticks, output_bytes) = self.ending();
        let (telegrams, panics) = (stepping.telegrams.get(), stepping.panics.get());
        let (lines, refused) = (probe.line.get(), self.refused.get());
        probe.results.numbers("rate", &[probe.rate]);
        probe
            .results
            .numbers("scenario", &[lines, refused, ticks, telegrams, panics, has_halted.into()]);

        let repeat = |stage, pass: &dyn Fn()| {
            probe.stage.set(stage);
            self.repeat(!is_long, &|| {
                pass();
                assert!(self.ending() == (ticks, output_bytes), "every pass is the same run");
            })
        };
        let passes = [
            repeat("timing flows", &|| _ = self.play(&stepping, Pass::Flows)),
            repeat("timing lines", &|| _ = self.play(Noting { code, has_run }, Pass::Lines)),
            repeat("timing whole passes", &|| self.play_whole()),
        ];
        probe.results.numbers("passes", &passes);
        probe.results.end();
    }

    fn counts_for_each_kind(&self) -> u64 {
        self.probe.counts_in(self.task.settings[task::MILLISECONDS]) / 3
    }

    /// The time and the size of the output, after a pass.
    fn ending(&self) -> (u64, u64) {
        self.room.console.flush();
        (self.probe.machine.now(), S::take_output_bytes())
    }

    /// Makes passes of one kind, and gives how many were recorded. After a long survey, the
    /// processor is as warm as it will get.
    fn repeat(&self, warms_up: bool, pass: &dyn Fn()) -> u64 {
        let (probe, counts) = (&self.probe, self.counts_for_each_kind());
        let until = |is_done: &dyn Fn(u64, u64) -> bool| {
            let (began, mut passes) = (I::counter(), 0);
            while passes == 0 || !is_done(passes, I::counter().saturating_sub(began)) {
                self.erase(passes < 2);
                passes += 1;
                probe.pass.set(passes);
                pass();
            }
            passes
        };
        probe.is_recording.set(false);
        if warms_up {
            until(&|_, elapsed| elapsed >= counts / 10);
        }
        probe.is_recording.set(true);
        let passes = match self.task.settings[task::PASSES] {
            0 => until(&|_, elapsed| elapsed >= counts),
            wanted => until(&|passes, _| passes == wanted),
        };
        probe.time_the_counter();
        passes
    }

    /// Puts the interlocking back to before its start. Passes of one kind all leave the same parts
    /// written, so only the first need a search, which would otherwise sweep the caches each time.
    fn erase(&self, searches: bool) {
        let memory = self.probe.machine.memory;
        let parts = memory.chunks(memory.len().div_ceil(PARTS));
        for (part, is_written) in parts.zip(&self.room.is_written) {
            if searches && part.iter().any(|word| word.get() != 0) {
                is_written.set(true);
            }
            if is_written.get() {
                part.iter().for_each(|word| word.set(0));
            }
        }
    }

    fn session<'s, D: Code>(
        &'s self,
        code: D,
        recall: &'s mut [Recall; RECALLS],
    ) -> Session<'s, D, S, OUTPUT_BUFFER_BYTES> {
        let (machine, observer) = (self.probe.machine, &self.room.console);
        let mut session = Session::new(Interlocking { machine, code, observer });
        session.recall = recall.first_mut();
        session
    }

    /// A pass just as an ordinary executable makes it.
    fn play_whole(&self) {
        let (line, recall) =
            (&mut *self.room.line.borrow_mut(), &mut *self.room.recall.borrow_mut());
        recall.fill_with(Recall::new);
        let (mut session, mut reader) = (self.session(self.code, recall), Reader::new(line));
        let whole = || {
            session.start()?;
            session.feed(&mut reader, self.task.scenario)?;
            Next::Break(session.finish(&mut reader))
        };
        let _ = self.probe.time(whole, || Some(row::PASS));
    }

    /// A pass that goes line by line and tick by tick. It reads each line as one that is new.
    fn play<D: Code>(&self, code: D, pass: Pass) -> Next {
        let (line, recall) =
            (&mut *self.room.line.borrow_mut(), &mut *self.room.recall.borrow_mut());
        let (mut session, mut reader) = (self.session(code, recall), Reader::new(line));
        let mut input = self.task.scenario;
        self.probe.line.set(0);
        self.probe.time(|| session.start(), || (pass == Pass::Lines).then_some(row::START))?;
        while let Some(line) = reader.next_line(&mut input) {
            self.serve(&mut session, line, pass)?;
        }
        reader.last_line().map_or(Next::Continue(()), |line| self.serve(&mut session, line, pass))
    }

    fn serve<D: Code>(
        &self,
        session: &mut Session<D, S, OUTPUT_BUFFER_BYTES>,
        line: Line,
        pass: Pass,
    ) -> Next {
        let Probe { machine, line: number, .. } = &self.probe;
        number.set(number.get() + 1);
        // On site, lines come one at a time, and each finds the buffer empty.
        self.room.console.flush();
        let text = line.ok();
        let parse = || command::parse(machine, text?).ok();
        let mut serve = || session.serve(text.ok_or(Overlong));
        let mut before_comment = text.unwrap_or_default().iter().take_while(|&&byte| byte != b'%');
        let (next, is_refused) = if before_comment.any(|&byte| byte == b'|') {
            // To parse it beforehand would train the processor on it.
            let row = || (pass == Pass::Lines && parse().is_some()).then_some(row::LINE);
            (self.probe.time(serve, row), pass == Pass::Survey && parse().is_none())
        } else {
            match parse() {
                Some(Command::TickUntil(end)) => {
                    // The session counts lines for its messages.
                    session.serve(Ok(&[]))?;
                    let ticked = self.tick_until(session, end, pass);
                    return ticked.map_or(Next::Break(Status::Halted), Next::Continue);
                }
                command => (self.probe.time(&mut serve, || None), command.is_none()),
            }
        };
        if is_refused && pass == Pass::Survey {
            self.refused.set(self.refused.get() + 1);
            if self.refused.get() <= MOST_REFUSALS_QUOTED {
                self.quote_message();
            }
        }
        next
    }

    /// Takes the same steps as the schedule does, so that idle ticks are skipped here too.
    fn tick_until<D: Code>(
        &self,
        session: &Session<D, S, OUTPUT_BUFFER_BYTES>,
        end: u64,
        pass: Pass,
    ) -> Result<(), Halted> {
        let machine = &self.probe.machine;
        while machine.now() < end {
            let next = match machine.queue().is_empty() {
                true => machine.wheel().next().map_or(end, |(due, _)| due.min(end)),
                false => 0,
            };
            let next = next.max(machine.now() + 1);
            self.has_run.set(false);
            self.room.console.flush();
            let row = || if self.has_run.get() { row::TICK } else { row::IDLE };
            self.probe.time(
                || session.interlocking.tick_until(next),
                || (pass == Pass::Lines).then(row),
            )?;
        }
        Ok(())
    }

    fn quote_message(&self) {
        let (message, length) = S::last_message();
        self.probe.results.text("message", &message[..length]);
    }
}
