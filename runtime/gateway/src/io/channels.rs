//! The channels: processes, or boards on serial lines.

use std::path::Path;
use std::process::{Output, Stdio};
use std::time::{Duration, SystemTime};

use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncWriteExt, BufReader};
use tokio::process::Command;
use tokio::sync::mpsc::{self, UnboundedSender};
use tokio::task::JoinHandle;
use tokio::time::timeout;

use super::log;
use super::serial::{Board, Image};
use crate::interface::Interface;
use crate::logic::{Event, START_TIME};
use crate::site::{Channel, SerialLine, Site};

/// The status with which an executable refuses an option that it does not know.
const WRONG_USAGE: i32 = 2;
/// How long an executable may take to exit before it is killed.
const END_TIME: Duration = Duration::from_millis(200);

fn command(channel: &Channel) -> Command {
    let mut command = match channel.runner.split_first() {
        Some((runner, arguments)) => {
            let mut command = Command::new(runner);
            command.args(arguments).arg(&channel.executable.value);
            command
        }
        None => Command::new(&channel.executable.value),
    };
    // In a group of its own, so that Ctrl-C reaches the gateway alone.
    command.kill_on_drop(true).process_group(0);
    command
}

fn cannot_run(channel: &Channel, cause: std::io::Error) -> String {
    let executable = channel.executable.value.to_string_lossy();
    let program = channel.runner.first().map_or(&*executable, String::as_str);
    format!("cannot run `{program}`: {cause}")
}

async fn ask(channel: &Channel, option: &str) -> Result<Output, String> {
    let output = timeout(START_TIME, command(channel).arg(option).stdin(Stdio::null()).output());
    let output = output.await.map_err(|_| format!("it does not answer `{option}`"))?;
    output.map_err(|cause| cannot_run(channel, cause))
}

fn answer(output: Output, option: &str) -> Result<String, String> {
    if !output.status.success() {
        let complaint = String::from_utf8_lossy(&output.stderr);
        let complaint = complaint.lines().next().unwrap_or_default();
        return Err(format!("`{option}` ends with {}: {complaint}", output.status));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// What an executable says of itself. One that knows no `--manifest` says it in its `--help`.
pub(super) async fn describe(channel: &Channel) -> Result<Interface, String> {
    const FOREIGN: &str = "this is no executable that this version of `laris` built";
    if channel.serial.is_some() {
        let image = Image::read(&channel.executable.value)?;
        return Interface::from_manifest(&image.manifest).unwrap_or(Err(FOREIGN.into()));
    }
    let manifest = ask(channel, "--manifest").await?;
    let interface = if manifest.status.code() == Some(WRONG_USAGE) {
        let version = answer(ask(channel, "--version").await?, "--version")?;
        let help = answer(ask(channel, "--help").await?, "--help")?;
        Interface::from_help(&help, &version).map(Ok)
    } else {
        Interface::from_manifest(&answer(manifest, "--manifest")?)
    };
    interface.unwrap_or(Err(FOREIGN.into()))
}

struct Running {
    input: UnboundedSender<String>,
    task: JoinHandle<()>,
}

/// The executables are killed when the runtime ends, at the latest.
pub(super) struct Channels<'a> {
    site: &'a Site,
    events: UnboundedSender<Event>,
    running: Vec<Running>,
}

/// A line that was cut short is dropped: it could pass for another.
async fn read_lines(stream: impl AsyncRead + Unpin, hear: impl Fn(String)) {
    let (mut stream, mut line) = (BufReader::new(stream), Vec::new());
    while stream.read_until(b'\n', &mut line).await.is_ok() && line.pop() == Some(b'\n') {
        hear(String::from_utf8_lossy(&line).into_owned());
        line.clear();
    }
}

/// Passes on what one channel says and what becomes of it.
struct Reporter {
    position: usize,
    events: UnboundedSender<Event>,
}

impl Reporter {
    fn hear(&self, line: String) {
        drop(self.events.send(Event::Line { channel: self.position, line }));
    }

    fn fail(&self, fault: &str) {
        drop(self.events.send(Event::Fault(format!("channel {} {fault}", self.position + 1))));
    }

    /// A line of standard error.
    fn complain(&self, line: String) {
        match line.contains(": refused: ") {
            true => self.fail(&format!("did not take its input: {line}")),
            false => log::note(format_args!("channel {}: {line}", self.position + 1)),
        }
    }
}

fn start_board(
    channel: &Channel,
    line: &SerialLine,
    reporter: Reporter,
) -> Result<Running, String> {
    let (image, board) = (Image::read(&channel.executable.value)?, Board::open(line)?);
    let (input, steps) = mpsc::unbounded_channel();
    let task = tokio::spawn(async move {
        let (hear, complain) = (|line| reporter.hear(line), |line| reporter.complain(line));
        if let Err(fault) = board.serve(&image.version, steps, hear, complain).await {
            reporter.fail(&fault);
        }
    });
    Ok(Running { input, task })
}

fn start_process(
    channel: &Channel,
    recordings: Option<&Path>,
    reporter: Reporter,
) -> Result<Running, String> {
    let mut command = command(channel);
    if let Some(folder) = recordings {
        let since_1970 = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let name = format!("{}-{}.scenario", since_1970.as_secs(), std::process::id());
        log::note(format_args!("recording to {}", folder.join(&name).display()));
        command.arg("--record").arg(folder.join(name));
    }
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().map_err(|cause| cannot_run(channel, cause))?;
    let (Some(mut stdin), Some(output), Some(errors)) =
        (child.stdin.take(), child.stdout.take(), child.stderr.take())
    else {
        unreachable!("all three are piped")
    };
    let (input, mut steps) = mpsc::unbounded_channel::<String>();
    tokio::spawn(async move {
        while let Some(lines) = steps.recv().await {
            // If it has gone, what it said last tells why.
            let _ = stdin.write_all(lines.as_bytes()).await;
        }
    });
    let task = tokio::spawn(async move {
        // An executable writes a refusal before the answer that ends the step.
        tokio::join!(
            biased;
            read_lines(errors, |line| reporter.complain(line)),
            read_lines(output, |line| reporter.hear(line)),
        );
        match child.try_wait() {
            Ok(Some(status)) => reporter.fail(&format!("has ended with {status}")),
            _ => reporter.fail("has ended"),
        }
        let _ = child.wait().await;
    });
    Ok(Running { input, task })
}

impl<'a> Channels<'a> {
    pub(super) fn new(site: &'a Site, events: UnboundedSender<Event>) -> Channels<'a> {
        Channels { site, events, running: Vec::new() }
    }

    /// Gives the lines to every executable. The first step starts them.
    pub(super) fn step(&mut self, lines: String) {
        for (position, channel) in self.site.channels.iter().enumerate().skip(self.running.len()) {
            // All get the same lines, so one recording serves for all.
            let recorder = self.site.channels.iter().position(|channel| channel.serial.is_none());
            let recordings = self.site.recordings.as_deref().filter(|_| recorder == Some(position));
            let reporter = Reporter { position, events: self.events.clone() };
            let started = match &channel.serial {
                Some(line) => start_board(channel, line, reporter),
                None => start_process(channel, recordings, reporter),
            };
            match started {
                Ok(running) => self.running.push(running),
                Err(cause) => return drop(self.events.send(Event::Fault(cause))),
            }
        }
        self.running.iter().for_each(|running| drop(running.input.send(lines.clone())));
    }

    /// Ends the input of each executable, and gives it a moment to say its last and exit.
    pub(super) async fn end(self) {
        for Running { input, mut task } in self.running {
            drop(input);
            if timeout(END_TIME, &mut task).await.is_err() {
                task.abort();
                let _ = task.await;
            }
        }
    }
}
