//! A process that a test talks to while it runs.
#![allow(dead_code, reason = "each test binary uses a part")]

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

/// How long a test waits for what must happen. Only a failure takes this long.
pub(crate) const PATIENCE: Duration = Duration::from_secs(60);

/// How many of a process's last lines a failed test shows.
const SHOWN_LINES: usize = 60;

/// The lines of a stream. Each wait goes on from where the one before it ended.
pub(crate) struct Lines {
    coming: Receiver<String>,
    pub(crate) seen: Vec<String>,
}

impl Lines {
    fn of(stream: Option<impl Read + Send + 'static>) -> Lines {
        let (tell, coming) = mpsc::channel();
        std::thread::spawn(move || {
            let lines = stream.into_iter().flat_map(|stream| BufReader::new(stream).lines());
            lines.map_while(Result::ok).try_for_each(|line| tell.send(line))
        });
        Lines { coming, seen: Vec::new() }
    }

    /// The first further line that `is_wanted`, unless the stream ends first.
    #[track_caller]
    pub(crate) fn find(&mut self, mut is_wanted: impl FnMut(&str) -> bool) -> Option<String> {
        let deadline = Instant::now() + PATIENCE;
        loop {
            let left = deadline.checked_duration_since(Instant::now());
            match self.coming.recv_timeout(left.expect("the line comes in time")) {
                Ok(line) => self.seen.push(line),
                Err(RecvTimeoutError::Disconnected) => return None,
                Err(RecvTimeoutError::Timeout) => panic!("the line did not come in time"),
            }
            if let Some(line) = self.seen.last().filter(|line| is_wanted(line)) {
                return Some(line.clone());
            }
        }
    }

    /// The first further line that contains `text`.
    #[track_caller]
    pub(crate) fn until(&mut self, text: &str) -> String {
        let found = self.find(|line| line.contains(text));
        let Some(line) = found else { panic!("the stream ended without `{text}`") };
        line
    }

    /// All of the stream, from its start to its end.
    #[track_caller]
    pub(crate) fn whole(&mut self) -> String {
        self.find(|_| false);
        self.seen.iter().map(|line| format!("{line}\n")).collect()
    }
}

/// It is killed when the test ends, and shows its last lines if the test has failed.
pub(crate) struct Live {
    command: String,
    pub(crate) child: Child,
    pub(crate) output: Lines,
    pub(crate) errors: Lines,
}

impl Live {
    pub(crate) fn start(command: &mut Command) -> Live {
        Live::start_writing_to(command, Stdio::piped())
    }

    pub(crate) fn start_writing_to(command: &mut Command, output: impl Into<Stdio>) -> Live {
        command.stdin(Stdio::piped()).stdout(output).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap_or_else(|cause| panic!("{command:?}: {cause}"));
        // The command would keep `output` open after the process has ended.
        command.stdout(Stdio::null());
        let (output, errors) = (Lines::of(child.stdout.take()), Lines::of(child.stderr.take()));
        Live { command: format!("{command:?}"), child, output, errors }
    }

    #[track_caller]
    pub(crate) fn say(&mut self, line: &str) {
        self.child.stdin.as_ref().unwrap().write_all(format!("{line}\n").as_bytes()).unwrap();
    }

    pub(crate) fn signal(&self, name: &str) {
        signal(self.child.id(), name);
    }

    /// Waits for it to end by itself. None after a signal.
    #[track_caller]
    pub(crate) fn status(&mut self) -> Option<i32> {
        self.errors.whole();
        let _still_open = self.child.stdin.take();
        self.child.wait().unwrap().code()
    }

    /// Ends its input, and waits for it to end.
    #[track_caller]
    pub(crate) fn finish(&mut self) -> Option<i32> {
        self.child.stdin = None;
        self.status()
    }

    pub(crate) fn kill(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        self.kill();
        if std::thread::panicking() {
            eprintln!("--- {}", self.command);
            for Lines { coming, seen } in [&mut self.output, &mut self.errors] {
                seen.extend(coming.try_iter());
                eprintln!("{}", seen[seen.len().saturating_sub(SHOWN_LINES)..].join("\n"));
            }
        }
    }
}

/// Sends a signal, such as `TERM`, to a process that the test has started.
pub(crate) fn signal(process: u32, name: &str) {
    let status = Command::new("sh").arg("-c").arg(format!("kill -s {name} {process}")).status();
    assert!(status.unwrap().success());
}
