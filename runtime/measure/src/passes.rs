//! Plays the scenario: once to count what it does, and then over and over in each of three ways.
//!
//! Flows, lines and whole passes are timed in passes of their own, so that no figure has another's
//! readings of the counter inside it.

use core::cell::{Cell, RefCell};

use crate::image::{header, memory, memory_from, now};
use crate::interlocking::{Code, Halted, Interlocking};
use crate::lines::command::{self, Command};
use crate::lines::console::{Console, Streams};
use crate::lines::cursor::Lines;
use crate::lines::reader::Reader;
use crate::lines::scanner::Scanner;
use crate::lines::session::{Next, Session, Status};
use crate::probe::{Instruments, Probe};
use crate::results::{Results, Slot};
use crate::stepping::{Noting, Stepping};
use crate::task::{self, row};

/// As in an ordinary executable.
pub(crate) const OUTPUT_BUFFER_BYTES: usize =
    if cfg!(laris_platform = "board") { 128 } else { 65_536 };
/// Enough for a refusal or a halt, whatever it quotes, unless the names in it are very long.
pub(crate) const MESSAGE_BYTES: usize = 512;
const MAX_REFUSALS_QUOTED: u64 = 10;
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
    /// Which parts of the interlocking's memory any pass has left other than zero.
    is_written: [Cell<bool>; PARTS],
}

impl<S: Sink> Room<S> {
    pub(crate) const fn new() -> Self {
        Room { console: Console::new(), is_written: [const { Cell::new(false) }; PARTS] }
    }
}

struct Bench<'a, C, S, I> {
    code: C,
    task: Task<'a>,
    input: RefCell<&'a mut [u8]>,
    room: &'a Room<S>,
    probe: Probe<'a, I>,
    refused: Cell<u64>,
    /// Whether generated code took telegrams in the tick that is being timed.
    has_run: Cell<bool>,
}

#[derive(Clone, Copy, PartialEq)]
enum Pass {
    /// It tells of refused lines.
    First,
    Flows,
    Lines,
}

/// Measures, and writes the results.
pub(crate) fn measure<C: Code + Copy, S: Sink, I: Instruments>(
    code: C,
    task: Task,
    input: &mut [u8],
    room: &Room<S>,
) {
    let results = Results::<I>::new(task.slots);
    results.numbers(task::HEADING, &[task::VERSION]);
    results.text("subject", task.subject);
    results.text("build", header().version.bytes());
    let probe = Probe::new(results);
    let input = RefCell::new(input);
    Bench { code, task, input, room, probe, refused: Cell::new(0), has_run: Cell::new(false) }
        .run();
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
        let has_halted = self.play(&stepping, Pass::First) == Next::Break(Status::Halted);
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
        (now(), S::take_output_bytes())
    }

    /// Makes passes of one kind, and gives how many were recorded. After a long first pass, the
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
        let memory = memory();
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

    /// Gives `serve` the scenario in pieces as a platform would, and then sees it to its end.
    fn feed<D: Code>(
        &self,
        session: &mut Session<D, S, OUTPUT_BUFFER_BYTES>,
        mut serve: impl FnMut(&mut Session<D, S, OUTPUT_BUFFER_BYTES>, Lines) -> Next,
    ) -> Next {
        let (input, mut rest) = (&mut **self.input.borrow_mut(), self.task.scenario);
        let mut reader = Reader::new(input);
        while !rest.is_empty() {
            let room = reader.room();
            let piece;
            (piece, rest) = rest.split_at(room.len().min(rest.len()));
            copy_bytes(room, piece);
            serve(session, reader.receive(piece.len()))?;
        }
        let last = reader.last_line();
        if session.refuses_as_cut(last) {
            self.probe.line.set(session.lines);
            return Next::Continue(());
        }
        serve(session, last)
    }

    /// A pass just as an ordinary executable makes it.
    fn play_whole(&self) {
        let mut session = Session::new(self.code, &self.room.console);
        let whole = || {
            session.start()?;
            self.feed(&mut session, |session, lines| session.serve(lines))
        };
        let _ = self.probe.time(whole, || Some(row::PASS));
    }

    /// A pass that goes line by line and tick by tick.
    fn play<D: Code>(&self, code: D, pass: Pass) -> Next {
        let mut session = Session::new(code, &self.room.console);
        self.probe.line.set(0);
        self.probe.time(|| session.start(), || (pass == Pass::Lines).then_some(row::START))?;
        let next = self.feed(&mut session, |session, mut lines| {
            while let Some(line) = lines.take_first() {
                self.serve(session, line, pass)?;
                self.count_refusal(session, pass);
            }
            Next::Continue(())
        });
        self.count_refusal(&mut session, pass);
        next
    }

    fn count_refusal<D>(&self, session: &mut Session<D, S, OUTPUT_BUFFER_BYTES>, pass: Pass) {
        let status = core::mem::replace(&mut session.status, Status::Success);
        if status == Status::Refused && pass == Pass::First {
            self.refused.set(self.refused.get() + 1);
            if self.refused.get() <= MAX_REFUSALS_QUOTED {
                self.quote_message();
            }
        }
    }

    fn serve<D: Code>(
        &self,
        session: &mut Session<D, S, OUTPUT_BUFFER_BYTES>,
        line: Lines,
        pass: Pass,
    ) -> Next {
        self.probe.line.set(self.probe.line.get() + 1);
        // On site, lines come one at a time, and each finds the buffer empty.
        self.room.console.flush();
        let Some(start) = line.start() else { return Next::Continue(()) };
        let text = Scanner::new(start).rest_of_line();
        let parse = || {
            let parsed = command::parse(&mut Scanner::new(start), memory_from(header().inputs));
            parsed.filter(|_| text.len() <= header().line_bytes as usize)
        };
        if text.iter().take_while(|&&byte| byte != b'%').any(|&byte| byte == b'|') {
            // To parse it beforehand would train the processor on it.
            let row = || (pass == Pass::Lines && parse().is_some()).then_some(row::LINE);
            return self.probe.time(|| session.serve(line), row);
        }
        let Some(Command::TickUntil(end)) = parse() else {
            return self.probe.time(|| session.serve(line), || None);
        };
        // The session counts lines for its messages.
        session.lines += 1;
        self.tick_until(session, end, pass).map_or(Next::Break(Status::Halted), Next::Continue)
    }

    /// Takes the same steps as the schedule does, so that idle ticks are skipped here too.
    fn tick_until<D: Code>(
        &self,
        session: &Session<D, S, OUTPUT_BUFFER_BYTES>,
        end: u64,
        pass: Pass,
    ) -> Result<(), Halted> {
        while now() < end {
            let next = Interlocking::<D, &Console<S, OUTPUT_BUFFER_BYTES>>::next_time(end);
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

/// Stands for the kernel's copy. The runtime's `memcpy` goes byte by byte, which would weigh on a pass.
fn copy_bytes(target: &mut [u8], source: &[u8]) {
    let (blocks, rest) = source.as_chunks::<32>();
    let (target_blocks, target_rest) = target[..source.len()].as_chunks_mut();
    target_blocks.iter_mut().zip(blocks).for_each(|(to, from)| *core::hint::black_box(to) = *from);
    target_rest.copy_from_slice(rest);
}
