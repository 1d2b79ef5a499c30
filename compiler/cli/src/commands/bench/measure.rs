//! Runs a measuring executable on this machine, and then the ordinary one.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use laris_bench::{Process, Run};

use crate::cleanup::{Child, TemporaryFolder};
use crate::error::{Error, Outcome};

/// `process_time` is how long to go on running the ordinary executable.
pub(super) fn here(
    measuring: &[u8],
    ordinary: &[u8],
    scenario: &[u8],
    process_time: Duration,
) -> Outcome<Run> {
    // It is drawn only when there is news, since a thread to spin it would disturb the figures.
    let style = ProgressStyle::with_template("{spinner} {msg} ({elapsed})");
    let bar = ProgressBar::new_spinner()
        .with_style(style.expect("it is well formed"))
        .with_finish(ProgressFinish::AndClear);
    let mut run = Run::read(&results(measuring, &bar)?).map_err(Error::Refused)?;
    if !bar.message().is_empty() {
        bar.set_message("timing the ordinary executable");
    }
    let folder = TemporaryFolder::new()?;
    let path = folder.write_executable("interlocking", ordinary)?;
    let input = folder.write("scenario", scenario)?;
    let process = time_process(&path, &input, process_time);
    run.process = Some(process.map_err(|cause| Error::file("run", &path, cause))?);
    run.processor = processor();
    Ok(run)
}

fn results(executable: &[u8], bar: &ProgressBar) -> Outcome<String> {
    let folder = TemporaryFolder::new()?;
    let path = folder.write_executable("interlocking", executable)?;
    let listen = || {
        let (reader, writer) = io::pipe()?;
        let mut child = Child::spawn(
            Command::new(&path).stdin(Stdio::null()).stdout(writer.try_clone()?).stderr(writer),
        )?;
        let mut text = String::new();
        for line in BufReader::new(reader).split(b'\n') {
            let line = String::from_utf8_lossy(&line?).into_owned();
            match laris_bench::progress(&line) {
                Some(progress) => bar.set_message(progress.to_owned()),
                None => text.extend([&line, "\n"]),
            }
        }
        Ok((child.wait()?, text))
    };
    let (status, text) = listen().map_err(|cause: io::Error| Error::file("run", &path, cause))?;
    // It exits with 1 where it gives up, and its results say why.
    if matches!(status.code(), Some(0 | 1)) {
        return Ok(text);
    }
    let said = text.lines().last().and_then(|line| line.strip_prefix("error: "));
    let cause = said.map_or_else(|| status.to_string(), str::to_owned);
    Err(Error::Refused(format!("the measuring executable stopped: {cause}")))
}

fn time_process(executable: &Path, scenario: &Path, time: Duration) -> io::Result<Process> {
    let nanoseconds = |arguments: &[&str]| {
        let mut command = Command::new(executable);
        command.args(arguments).stdin(File::open(scenario)?);
        command.stdout(Stdio::null()).stderr(Stdio::null());
        let began = Instant::now();
        // A refused line or a halt is known by now. Anything else is no run to take a time from.
        match Child::spawn_timed(&mut command)?.wait()? {
            status if matches!(status.code(), Some(0 | 1 | 3)) => {
                Ok(began.elapsed().as_nanos() as u64)
            }
            status => Err(io::Error::other(status.to_string())),
        }
    };
    let (began, mut quickest) =
        (Instant::now(), Process { empty_ns: u64::MAX, scenario_ns: u64::MAX });
    loop {
        quickest.empty_ns = quickest.empty_ns.min(nanoseconds(&["--version"])?);
        quickest.scenario_ns = quickest.scenario_ns.min(nanoseconds(&[])?);
        if began.elapsed() >= time {
            return Ok(quickest);
        }
    }
}

fn processor() -> Option<String> {
    let description = fs::read_to_string("/proc/cpuinfo").ok()?;
    let line = description.lines().find(|line| line.starts_with("model name"))?;
    Some(line.split_once(':')?.1.trim().to_owned())
}
