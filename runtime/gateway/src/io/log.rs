//! Standard output and standard error, written by threads of their own: a reader that stalls must
//! not hold up the way to the safe state.

use std::fmt::Display;
use std::io::Write;
use std::sync::LazyLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Sender};
use std::time::Duration;

/// Past this many bytes of waiting lines, further ones are counted and dropped.
const MAX_WAITING_BYTES: usize = 4 << 20;
/// How long the gateway's exit waits for each stream.
const FLUSH_TIME: Duration = Duration::from_secs(1);

enum Entry {
    Line { dropped_before: usize, text: String },
    Flush(Sender<()>),
}

struct Stream {
    entries: Sender<Entry>,
    waiting_bytes: AtomicUsize,
    dropped: AtomicUsize,
}

static OUTPUT: LazyLock<Stream> = LazyLock::new(|| Stream::start(&OUTPUT, std::io::stdout()));
static ERROR: LazyLock<Stream> = LazyLock::new(|| Stream::start(&ERROR, anstream::stderr()));

impl Stream {
    fn start(own: &'static LazyLock<Stream>, mut file: impl Write + Send + 'static) -> Stream {
        let (entries, waiting) = mpsc::channel();
        std::thread::spawn(move || {
            // A log that cannot be written is no reason to stop the trains.
            for entry in waiting {
                match entry {
                    Entry::Line { dropped_before, text } => {
                        if dropped_before > 0 {
                            let _ =
                                writeln!(file, "% {dropped_before} lines were not read in time");
                        }
                        let _ = file.write_all(text.as_bytes());
                        own.waiting_bytes.fetch_sub(text.len(), Relaxed);
                    }
                    Entry::Flush(done) => drop(done),
                }
            }
        });
        Stream { entries, waiting_bytes: AtomicUsize::new(0), dropped: AtomicUsize::new(0) }
    }

    fn line(&self, line: impl Display) {
        if self.waiting_bytes.load(Relaxed) > MAX_WAITING_BYTES {
            self.dropped.fetch_add(1, Relaxed);
        } else {
            self.send(format!("{line}\n"));
        }
    }

    fn send(&self, text: String) {
        self.waiting_bytes.fetch_add(text.len(), Relaxed);
        let dropped_before = self.dropped.swap(0, Relaxed);
        let _ = self.entries.send(Entry::Line { dropped_before, text });
    }
}

/// A line of standard output.
pub(crate) fn output(line: impl Display) {
    OUTPUT.line(line);
}

/// A line of standard error.
pub(crate) fn note(line: impl Display) {
    ERROR.line(line);
}

/// Waits a while for all lines to be written.
pub(crate) fn flush() {
    for stream in [&OUTPUT, &ERROR] {
        let (done, wait) = mpsc::channel();
        stream.send(String::new());
        let _ = stream.entries.send(Entry::Flush(done));
        let _ = wait.recv_timeout(FLUSH_TIME);
    }
}
