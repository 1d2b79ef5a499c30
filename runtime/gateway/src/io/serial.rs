//! A channel that runs on a board, at the other end of a serial line.
//!
//! The board outlives the gateway, so it is stopped and started afresh. In its answer to that it
//! says what it was built from, which has to be what the image named in the site file says.

use std::fs::{File, OpenOptions};
use std::io::{self, Read};
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::time::Duration;

use laris_runtime::abi::board::{ERROR_MARK, EXIT_MARK, READY_LINE};
use laris_syntax::quoted;
use object::{Object, ObjectSection};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::unix::pipe::{Receiver, Sender};
use tokio::sync::mpsc::UnboundedReceiver;
use tokio::time::timeout;

use crate::site::SerialLine;

const MAX_IMAGE_BYTES: u64 = 256 << 20;
/// A longer line from the board is taken for noise.
const MAX_LINE_BYTES: u64 = 16 << 20;
/// How long the first request to restart is waited for. Each further one gets twice as long.
const FIRST_PATIENCE: Duration = Duration::from_millis(500);
/// What starts each line of the board's identity.
const IDENTITY_MARK: &str = "%% ";

/// What an image says of itself in its sections.
pub(super) struct Image {
    pub(super) version: String,
    pub(super) manifest: String,
}

impl Image {
    pub(super) fn read(path: &Path) -> Result<Image, String> {
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_IMAGE_BYTES).read_to_end(&mut bytes))
            .map_err(|cause| format!("cannot read `{}`: {cause}", path.display()))?;
        let file = object::File::parse(&*bytes).ok().filter(|file| !file.is_64());
        let section = |name| {
            let text = file.as_ref()?.section_by_name(name)?.data().ok()?;
            Some(str::from_utf8(text).ok()?.trim_end_matches('\0').to_owned())
        };
        let (Some(version), Some(manifest)) = (section(".laris"), section(".laris.manifest"))
        else {
            return Err(
                "with `serial`, this is the ELF image that `laris build` wrote for a 32-bit board"
                    .into(),
            );
        };
        if version.lines().any(|line| line.starts_with("clock: ")) {
            return Err("the gateway makes the ticks, so build this image without `--tick`".into());
        }
        Ok(Image { version, manifest })
    }
}

/// Sets 8 data bits, no parity, one stop bit and no flow control, and drops what is buffered.
#[allow(unsafe_code, reason = "the standard library has no terminals")]
fn make_raw(port: &File, speed: Option<libc::speed_t>) -> io::Result<()> {
    let file = port.as_raw_fd();
    // SAFETY: a `termios` is all integers, and each call reads or writes only that one.
    let is_done = unsafe {
        let mut settings = std::mem::zeroed::<libc::termios>();
        let is_terminal = libc::tcgetattr(file, &mut settings) == 0;
        libc::cfmakeraw(&mut settings);
        settings.c_iflag &= !libc::IXOFF;
        settings.c_cflag &= !(libc::CSTOPB | libc::CRTSCTS);
        settings.c_cflag |= libc::CLOCAL | libc::CREAD;
        is_terminal
            && speed.is_none_or(|speed| libc::cfsetspeed(&mut settings, speed) == 0)
            && libc::tcsetattr(file, libc::TCSANOW, &settings) == 0
            && libc::tcflush(file, libc::TCIOFLUSH) == 0
    };
    if is_done { Ok(()) } else { Err(io::Error::last_os_error()) }
}

pub(super) struct Board {
    input: Sender,
    output: Lines,
}

/// The board's lines. What has come of one is kept if the wait for it is given up.
struct Lines {
    port: BufReader<Receiver>,
    partial: Vec<u8>,
}

fn lost(cause: io::Error) -> String {
    format!("has lost its serial line: {cause}")
}

impl Lines {
    async fn next(&mut self) -> Result<String, String> {
        let room = MAX_LINE_BYTES - self.partial.len() as u64;
        (&mut self.port).take(room).read_until(b'\n', &mut self.partial).await.map_err(lost)?;
        match std::mem::take(&mut self.partial).strip_suffix(b"\n") {
            Some(line) => Ok(String::from_utf8_lossy(line).into_owned()),
            None => Err("has lost its serial line".into()),
        }
    }
}

impl Board {
    pub(super) fn open(line: &SerialLine) -> Result<Board, String> {
        let open = || {
            let mut options = OpenOptions::new();
            options.read(true).write(true).custom_flags(libc::O_NOCTTY | libc::O_NONBLOCK);
            let port = options.open(&line.port)?;
            port.try_lock().map_err(|_| io::Error::other("another program has locked it"))?;
            make_raw(&port, line.speed)?;
            let input = Sender::from_file_unchecked(port.try_clone()?)?;
            let port = BufReader::new(Receiver::from_file_unchecked(port)?);
            Ok(Board { input, output: Lines { port, partial: Vec::new() } })
        };
        open().map_err(|cause: io::Error| {
            format!("cannot open the serial line `{}`: {cause}", line.port.display())
        })
    }

    /// Asks until the board answers. Each request has a number of its own, so that the answer to an
    /// earlier one cannot pass for that to the last.
    async fn restart(&mut self, version: &str) -> Result<(), String> {
        let mut patience = FIRST_PATIENCE;
        loop {
            let request = format!("%% restart {:016x}", fastrand::u64(..));
            self.input.write_all(format!("\nquit\n{request}\n").as_bytes()).await.map_err(lost)?;
            let answer = async {
                while self.output.next().await? != request {}
                Ok::<(), String>(())
            };
            match timeout(patience, answer).await {
                Ok(answered) => break answered?,
                Err(_) => patience *= 2,
            }
        }
        let identity = version.lines().map(|line| format!("{IDENTITY_MARK}{line}"));
        for expected in identity.chain([READY_LINE.trim_end().to_owned()]) {
            let found = self.output.next().await?;
            if found != expected {
                let [found, expected] =
                    [&found, &expected].map(|line| line.trim_start_matches(IDENTITY_MARK));
                return Err(format!(
                    "runs another image: the board says `{}` and `executable` says `{expected}`",
                    found.escape_debug()
                ));
            }
        }
        Ok(())
    }

    /// Restarts the board, gives it each step, and hands on its lines: those of its output to
    /// `hear`, and those of standard error to `complain`. It ends with the steps, or gives the fault.
    pub(super) async fn serve(
        mut self,
        version: &str,
        mut steps: UnboundedReceiver<String>,
        hear: impl Fn(String),
        complain: impl Fn(String),
    ) -> Result<(), String> {
        self.restart(version).await?;
        let Board { mut input, mut output } = self;
        let writing = async {
            while let Some(lines) = steps.recv().await {
                input.write_all(lines.as_bytes()).await?;
            }
            input.write_all(b"quit\n").await
        };
        let reading = async {
            loop {
                let line = output.next().await?;
                if let Some(error) = line.strip_prefix(ERROR_MARK) {
                    complain(error.to_owned());
                } else if let Some(status) = line.strip_prefix(EXIT_MARK) {
                    return Err(format!("has ended with status {}", quoted(status)));
                } else if line.ends_with(READY_LINE.trim_end()) {
                    return Err("has been reset".to_owned());
                } else {
                    hear(line);
                }
            }
        };
        tokio::select! {
            written = writing => written.map_err(lost),
            fault = reading => fault,
        }
    }
}
