//! A program that `laris` has started, with all that it starts in turn.
#![allow(unsafe_code, reason = "the standard library has no process groups")]

use std::io::{self, BufRead, BufReader};
use std::os::unix::process::CommandExt;
use std::process::{self, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver};

use super::{hold_signals, leftovers, signals};

/// What `kill` takes: one process, or with a minus sign a group.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Processes(libc::pid_t);

impl Processes {
    pub(super) fn signal(self, signal: libc::c_int) {
        // SAFETY: it touches no memory. The number is still our child's, as that is not yet reaped.
        unsafe { libc::kill(self.0, signal) };
    }
}

/// A running program. Dropping it kills it, and whatever it has started.
pub(crate) struct Child {
    process: process::Child,
    /// None once it is reaped, as the number may then become another's.
    processes: Option<Processes>,
}

impl Child {
    /// Starts it in a process group of its own, so it must not read the terminal. It is killed when
    /// the calling thread ends, which covers a SIGKILL to `laris`.
    pub(crate) fn spawn(command: &mut Command) -> io::Result<Child> {
        Child::start(tie_to_this_thread(command), true)
    }

    /// The same in the group of `laris`, where it can use the terminal. What it starts in turn is
    /// left to whoever ends that group.
    pub(crate) fn spawn_in_our_group(command: &mut Command) -> io::Result<Child> {
        Child::start(tie_to_this_thread(command), false)
    }

    /// The same as [`Child::spawn`], with no input. Gives the lines of both its outputs as they come.
    pub(crate) fn spawn_heard(command: &mut Command) -> io::Result<(Child, Receiver<String>)> {
        let (reader, writer) = io::pipe()?;
        let child =
            Child::spawn(command.stdin(Stdio::null()).stderr(writer.try_clone()?).stdout(writer));
        // The command holds our ends of the pipe, which would keep it open.
        command.stdout(Stdio::null()).stderr(Stdio::null());
        let (child, (sender, lines)) = (child?, mpsc::channel());
        std::thread::Builder::new().spawn(move || {
            let mut lines = BufReader::new(reader).split(b'\n').map_while(Result::ok);
            lines.try_for_each(|line| sender.send(String::from_utf8_lossy(&line).into_owned()))
        })?;
        Ok((child, lines))
    }

    /// For a short run that is timed. It is not tied to the thread, since that takes a slow `fork`.
    pub(crate) fn spawn_timed(command: &mut Command) -> io::Result<Child> {
        Child::start(command, true)
    }

    fn start(command: &mut Command, has_group: bool) -> io::Result<Child> {
        let mut left = hold_signals();
        let process = if has_group { command.process_group(0).spawn() } else { command.spawn() }?;
        let id = process.id() as libc::pid_t;
        let processes = Processes(if has_group { -id } else { id });
        left.children.push(processes);
        Ok(Child { process, processes: Some(processes) })
    }

    /// Its standard input and output, where those are piped.
    pub(crate) fn pipes(&mut self) -> (Option<ChildStdin>, Option<ChildStdout>) {
        (self.process.stdin.take(), self.process.stdout.take())
    }

    /// Its status, if it has ended.
    pub(crate) fn try_wait(&mut self) -> io::Result<Option<ExitStatus>> {
        self.has_ended(libc::WNOHANG)?.then(|| self.end()).transpose()
    }

    pub(crate) fn wait(&mut self) -> io::Result<ExitStatus> {
        self.has_ended(0)?;
        self.end()
    }

    /// Kills all of it that is still running, and gives its status.
    pub(crate) fn end(&mut self) -> io::Result<ExitStatus> {
        // The signal that is ending `laris` may have ended it too, which is nothing to report.
        signals::yield_to_ending();
        if let Some(processes) = self.processes.take() {
            let mut left = leftovers();
            processes.signal(libc::SIGKILL);
            // It may have left its group. If it has ended, there is nothing to kill.
            let _ = self.process.kill();
            left.children.retain(|&other| other != processes);
        }
        self.process.wait()
    }

    /// Does not reap it, so that its group can still be named.
    fn has_ended(&self, flags: libc::c_int) -> io::Result<bool> {
        let (id, flags) = (self.process.id(), flags | libc::WEXITED | libc::WNOWAIT);
        if self.processes.is_none() {
            return Ok(true);
        }
        loop {
            // SAFETY: zeroes are a valid `siginfo_t`, which `waitid` fills in or leaves alone.
            unsafe {
                let mut info: libc::siginfo_t = std::mem::zeroed();
                if libc::waitid(libc::P_PID, id, &mut info, flags) == 0 {
                    return Ok(info.si_pid() != 0);
                }
            }
            let cause = io::Error::last_os_error();
            if cause.kind() != io::ErrorKind::Interrupted {
                return Err(cause);
            }
        }
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        // Nobody wants its status.
        let _ = self.end();
    }
}

fn tie_to_this_thread(command: &mut Command) -> &mut Command {
    let parent = process::id();
    // SAFETY: between fork and exec it makes two system calls, which take no memory.
    unsafe {
        command.pre_exec(move || {
            let is_tied = libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL) == 0
                && std::os::unix::process::parent_id() == parent;
            if is_tied { Ok(()) } else { Err(io::Error::last_os_error()) }
        })
    }
}
