//! The executables: one, or two that must agree.
//!
//! They run in step. Each step gives all of them the same lines and then `digest`, whose answer
//! both ends the step and stands for the state. Nothing of a step is passed on before all answered.

use std::collections::VecDeque;
use std::path::Path;
use std::process::Stdio;
use std::time::{Duration, SystemTime};

use laris_syntax::quoted;
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncWriteExt, BufReader};
use tokio::process::{Child, ChildStdin, Command};
use tokio::sync::mpsc::{self, UnboundedReceiver, UnboundedSender};
use tokio::time::timeout;

use crate::log;
use crate::site::{Channel, Site};

/// How long an executable may take to start, perhaps in an emulator.
pub(crate) const START_TIME: Duration = Duration::from_secs(10);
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

/// What an executable answers to an option such as `--help`.
pub(crate) async fn ask(channel: &Channel, option: &str) -> Result<String, String> {
    let output = timeout(START_TIME, command(channel).arg(option).stdin(Stdio::null()).output());
    let output = output.await.map_err(|_| format!("it does not answer `{option}`"))?;
    let output = output.map_err(|cause| cannot_run(channel, cause))?;
    if !output.status.success() {
        let complaint = String::from_utf8_lossy(&output.stderr);
        let complaint = complaint.lines().next().unwrap_or_default();
        return Err(format!("`{option}` ends with {}: {complaint}", output.status));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

enum Heard {
    Output(String),
    Refusal(String),
    /// Both of its streams are closed.
    End,
}

struct Running {
    child: Child,
    input: ChildStdin,
    /// Lines of the step under way that are not compared yet.
    lines: VecDeque<String>,
}

/// Dropping it kills the executables.
pub(crate) struct Channels {
    running: Vec<Running>,
    heard: UnboundedReceiver<(usize, Heard)>,
}

/// A line that was cut short is dropped: it could pass for another.
async fn read_lines(stream: impl AsyncRead + Unpin, hear: impl Fn(String)) {
    let (mut stream, mut line) = (BufReader::new(stream), Vec::new());
    while stream.read_until(b'\n', &mut line).await.is_ok() && line.pop() == Some(b'\n') {
        hear(String::from_utf8_lossy(&line).into_owned());
        line.clear();
    }
}

fn start(
    channel: &Channel,
    recordings: Option<&Path>,
    position: usize,
    heard: UnboundedSender<(usize, Heard)>,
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
    let (Some(input), Some(output), Some(errors)) =
        (child.stdin.take(), child.stdout.take(), child.stderr.take())
    else {
        unreachable!("all three are piped")
    };
    tokio::spawn(async move {
        let tell = |what| drop(heard.send((position, what)));
        let complain = |line: String| match line.contains(": refused: ") {
            true => tell(Heard::Refusal(line)),
            false => log::note(format_args!("channel {}: {line}", position + 1)),
        };
        // An executable writes a refusal before the digest that follows it.
        tokio::join!(
            biased;
            read_lines(errors, complain),
            read_lines(output, |line| tell(Heard::Output(line))),
        );
        tell(Heard::End);
    });
    Ok(Running { child, input, lines: VecDeque::new() })
}

/// What a line of output says after the time.
pub(crate) fn after_time(line: &str) -> &str {
    line.split_once(' ').map_or("", |(_, rest)| rest)
}

impl Channels {
    pub(crate) fn start(site: &Site) -> Result<Channels, String> {
        let (tell, heard) = mpsc::unbounded_channel();
        let running = site.channels.iter().enumerate().map(|(position, channel)| {
            // All get the same lines, so one recording serves for all.
            let recordings = site.recordings.as_deref().filter(|_| position == 0);
            start(channel, recordings, position, tell.clone())
        });
        Ok(Channels { running: running.collect::<Result<_, _>>()?, heard })
    }

    /// Gives whole `lines` to every executable, and returns the output that all agree on. After an
    /// error they are out of step for good.
    pub(crate) async fn step(
        &mut self,
        lines: &str,
        limit: Duration,
    ) -> Result<Vec<String>, String> {
        let lines = format!("{lines}digest\n");
        let (mut agreed, mut awaited) = (Vec::new(), 0);
        let step = async {
            for (position, running) in self.running.iter_mut().enumerate() {
                awaited = position;
                // If it has gone, what it said last tells why.
                let _ = running.input.write_all(lines.as_bytes()).await;
            }
            loop {
                while let Some(behind) = self.running.iter().position(|one| one.lines.is_empty()) {
                    awaited = behind;
                    let (position, line) = self.next_line().await?;
                    self.running[position].lines.push_back(line);
                }
                let line = self.agreed_line()?;
                if after_time(&line).starts_with("digest ") {
                    return Ok(());
                }
                agreed.push(line);
            }
        };
        let outcome = timeout(limit, step).await;
        let outcome = outcome
            .unwrap_or_else(|_| Err(format!("channel {} is silent for {limit:?}", awaited + 1)));
        outcome.map(|()| agreed)
    }

    fn agreed_line(&mut self) -> Result<String, String> {
        let mut lines = self.running.iter_mut().filter_map(|running| running.lines.pop_front());
        let first = lines.next().unwrap_or_default();
        match lines.find(|line| *line != first) {
            Some(second) => Err(disagreement(&first, &second)),
            None => Ok(first),
        }
    }

    /// Waits for an executable to do anything between two steps, which is always a fault.
    pub(crate) async fn fault(&mut self) -> String {
        match self.next_line().await {
            Ok((position, line)) => {
                format!("channel {} wrote {} unasked", position + 1, quoted(&line))
            }
            Err(cause) => cause,
        }
    }

    async fn next_line(&mut self) -> Result<(usize, String), String> {
        let (position, heard) = self.heard.recv().await.ok_or("no channel is left")?;
        let fault = match heard {
            Heard::Output(line) if after_time(&line).starts_with("halt ") => {
                format!("wrote `{line}`")
            }
            Heard::Output(line) => return Ok((position, line)),
            Heard::Refusal(line) => format!("did not take its input: {line}"),
            Heard::End => match self.running[position].child.try_wait() {
                Ok(Some(status)) => format!("has ended with {status}"),
                _ => "has ended".to_owned(),
            },
        };
        Err(format!("channel {} {fault}", position + 1))
    }

    /// Ends the input of each executable, and gives it a moment to say its last and exit.
    pub(crate) async fn end(self) {
        for Running { mut child, input, .. } in self.running {
            drop(input);
            let _ = timeout(END_TIME, child.wait()).await;
        }
    }
}

pub(crate) fn disagreement(first: &str, second: &str) -> String {
    format!("the channels disagree: channel 1 says `{first}` and channel 2 says `{second}`")
}
