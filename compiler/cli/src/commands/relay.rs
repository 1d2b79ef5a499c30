//! `laris relay`, through which the other subcommands run an image for bare metal.
//!
//! A board has one UART, and its input has no end. This gives it the streams and the exit status of
//! an executable: the end of the input becomes `quit`, and marked lines go to standard error.

use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{ChildStdin, Command, ExitCode, Stdio};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, OnceLock};

use laris_interpreter::cut_line;
use laris_native::{ERROR_MARK, EXIT_MARK, READY_LINE};

use crate::cleanup::Child;
use crate::error::{Error, Outcome};
use crate::output;

/// No line that a board accepts is this long, and no head of a recording.
const MAX_HELD_BYTES: usize = 1 << 20;

/// The number of a recording's last line and why it is refused, if that was cut short.
type Cut = OnceLock<(usize, &'static str)>;

/// Run a command whose standard streams are a board's UART
#[derive(clap::Args)]
pub(crate) struct Relay {
    /// Hold the input back until the board says that it is ready
    #[arg(long)]
    await_ready: bool,
    /// Leave the command in this process group, which the caller will end
    #[arg(long)]
    share_group: bool,
    #[arg(required = true, last = true)]
    command: Vec<OsString>,
}

impl Relay {
    pub(crate) fn run(self) -> Outcome {
        let program = Path::new(&self.command[0]);
        let mut board = self.start().map_err(|cause| Error::file("run", program, cause))?;
        let (Some(mut uart), Some(answers)) = board.pipes() else { unreachable!("both are piped") };
        let (ready, awaited) = mpsc::channel();
        // Letting go of the sender is what ends the wait.
        let ready = self.await_ready.then_some(ready);
        let cut = Arc::new(Cut::new());
        let found_cut = Arc::clone(&cut);
        // The thread may wait for input for ever, so it is never joined. Its result keeps the pipe
        // open, since the board still has to answer.
        let _input = std::thread::spawn(move || {
            let _ = awaited.recv();
            pass_input(&mut uart, &found_cut).map(|()| uart)
        });
        let mut uart = BufReader::new(answers);
        let is_mute = uart.fill_buf().is_ok_and(<[u8]>::is_empty);
        let announced = pass_output(&mut uart, ready, &cut);
        let ended = if matches!(announced, Ok(None)) { board.wait() } else { board.end() };
        let ended = ended.map_err(|cause| Error::file("run", program, cause))?;
        // An interlocking says why it fails, so a failure without a word is the emulator's own.
        let own = ended.code().filter(|&code| code == 0 || !is_mute);
        let status = announced?.or_else(|| own?.try_into().ok());
        status.map(ExitCode::from).ok_or_else(|| Error::file("run", program, ended))
    }

    fn start(&self) -> io::Result<Child> {
        let mut command = Command::new(&self.command[0]);
        command.args(&self.command[1..]).stdin(Stdio::piped()).stdout(Stdio::piped());
        // A command such as `ssh` may have a question for the terminal.
        if self.share_group || std::fs::File::open("/dev/tty").is_ok() {
            Child::spawn_in_our_group(&mut command)
        } else {
            Child::spawn(&mut command)
        }
    }
}

/// Copies standard input to the board, and then ends it. Fails if the board has gone.
///
/// A line is held back until it has its end, since the board would obey one that was cut short.
fn pass_input(uart: &mut ChildStdin, cut: &Cut) -> io::Result<()> {
    let (mut start, mut is_odd, mut buffer) = (Vec::new(), false, [0; 4096]);
    // All of the input is kept for as long as it can be a recording.
    let (mut held, mut recording) = (Vec::new(), Some(Vec::new()));
    loop {
        let bytes = match io::stdin().read(&mut buffer) {
            Ok(0) => break,
            Ok(length) => &buffer[..length],
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => continue,
            Err(cause) if cause.kind() == io::ErrorKind::WouldBlock => {
                std::thread::sleep(std::time::Duration::from_millis(1));
                continue;
            }
            Err(cause) => {
                Error::Usage(format!("cannot read the input: {cause}")).report();
                let _cleared = crate::cleanup::clear();
                std::process::exit(2);
            }
        };
        start.extend(bytes.iter().take(2 - start.len()));
        is_odd ^= bytes.len() % 2 == 1;
        if let Some(kept) = &mut recording {
            let was_short = kept.len() <= MAX_HELD_BYTES;
            kept.extend(bytes);
            // Only of a recording is an unfinished last line refused.
            let is_recording = || cut_line(&[kept, &b"??"[..]].concat()).is_some();
            if was_short && kept.len() > MAX_HELD_BYTES && !is_recording() {
                recording = None;
            }
        }
        held.extend(bytes);
        let whole = if held.len() > MAX_HELD_BYTES {
            held.len() / 2 * 2
        } else {
            whole_lines(&held, &start)
        };
        uart.write_all(held.drain(..whole).as_slice())?;
    }
    if let Some(found) = recording.and_then(|kept| cut_line(&kept)) {
        // The board is given a line to refuse in its place, so that it stops as an executable would.
        cut.get_or_init(|| found);
        let mark = if start == [0xFE, 0xFF] || start == [0xFF, 0xFE] { &start[..] } else { &[] };
        let is_all_held = held.starts_with(mark);
        held = [if is_all_held { mark } else { &[] }, b"??"].concat();
        is_odd = false;
    }
    uart.write_all(&[held, ending(&start, is_odd)].concat())
}

/// How many of these bytes are whole lines, in the encoding of input that began with `start`.
fn whole_lines(bytes: &[u8], start: &[u8]) -> usize {
    let ends: [&[u8]; 2] = match start {
        [0xFE, 0xFF] => [b"\0\n", b"\0\r"],
        [0xFF, 0xFE] => [b"\n\0", b"\r\0"],
        _ => [b"\n", b"\r"],
    };
    let unit = ends[0].len();
    bytes.chunks(unit).rposition(|each| ends.contains(&each)).map_or(0, |last| (last + 1) * unit)
}

/// What ends the last line and quits, in the encoding of input that began with `start`.
fn ending(start: &[u8], is_odd: bool) -> Vec<u8> {
    const QUIT: &str = "\nquit\n";
    let encode = match start {
        [0xFE, 0xFF] => u16::to_be_bytes,
        [0xFF, 0xFE] => u16::to_le_bytes,
        _ => return QUIT.into(),
    };
    // Half a code unit is a character with no meaning, as is any unit that has this byte.
    is_odd.then_some(0xFF).into_iter().chain(QUIT.encode_utf16().flat_map(encode)).collect()
}

/// Sorts the board's lines until they end, or until one gives the exit status.
fn pass_output(
    uart: &mut impl BufRead,
    mut ready: Option<Sender<()>>,
    cut: &Cut,
) -> Outcome<Option<u8>> {
    let mut line = Vec::new();
    loop {
        line.clear();
        let length = uart
            .read_until(b'\n', &mut line)
            .map_err(|cause| Error::Usage(format!("cannot read the board's output: {cause}")))?;
        if length == 0 {
            return Ok(None);
        } else if line.ends_with(READY_LINE.as_bytes()) && ready.is_some() {
            ready = None;
        } else if let Some([digit @ b'0'..=b'9', ..]) = line.strip_prefix(EXIT_MARK.as_bytes()) {
            return Ok(Some(digit - b'0'));
        } else if let Some(error) = line.strip_prefix(ERROR_MARK.as_bytes()) {
            let refusal = cut.get().and_then(|(number, cause)| {
                let place = format!("line {number}: refused: ");
                error.starts_with(place.as_bytes()).then(|| format!("{place}{cause}\n"))
            });
            // The interlocking can go on without standard error.
            let _ = io::stderr().write_all(refusal.as_ref().map_or(error, String::as_bytes));
        } else {
            output::print(&line)?;
        }
    }
}
