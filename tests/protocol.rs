//! Input as it really comes and output as it really goes, for the interpreter and for executables.

mod support;

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use support::{MODES, Ran, Scratch, run, run_with};

const SOURCE: &str = "Gleis 1 à Zürich/écho.laris";
const SPECIFICATION: &str = "
LSC echo () =
  vars N: Int
  initial Log |> log ! Up()
  mes log ? Set(n: Int) = N := n; Log |> log ! Is(N)
  mes log ? Count(n: Int) = while N < n do {N := N + 1; Log |> log ! Is(N)}
  panic skip
System s = External components = {} External ports = {} C echo()
";
const UP: &str = "0 C: Log |> log ! Up()\n";

const LINES: [&str; 7] = [
    "% à ‘comment’ with € in it",
    "C\u{A0}|>\tlog\u{C}! Set( -7 )% and one more",
    "",
    "\u{A0}",
    "tick\u{A0}2",
    "no such line",
    "show C",
];
const ANSWERS: &str = "0 C: Log |> log ! Is(-7)\n2 C.N = -7\n";

/// How long a test waits before it calls a missing line a hang.
const PATIENCE: Duration = Duration::from_secs(60);

/// The specification, ready to run in one mode.
struct Subject<'a> {
    scratch: &'a Scratch,
    mode: &'static str,
}

impl Subject<'_> {
    /// Reads standard input.
    fn command(&self) -> Command {
        if self.mode != "--interpret" {
            return Command::new(self.scratch.path("echo"));
        }
        self.through_laris()
    }

    fn through_laris(&self) -> Command {
        let mut command = self.scratch.laris();
        command.args(["run", SOURCE, self.mode]);
        command
    }

    fn on_file(&self, name: &str) -> Ran {
        let flag = (self.mode == "--interpret").then_some("--scenario");
        run(self.command().args(flag).arg(self.scratch.path(name)))
    }

    fn spawn(&self, output: impl Into<Stdio>) -> Child {
        self.command().stdin(Stdio::piped()).stdout(output).stderr(Stdio::piped()).spawn().unwrap()
    }
}

fn in_every_mode(test: impl Fn(&Subject)) {
    for mode in MODES {
        println!("with {mode}");
        let scratch = Scratch::new();
        scratch.write(SOURCE, SPECIFICATION);
        if mode != "--interpret" {
            run(scratch.laris().args(["build", SOURCE, mode, "-o", "echo"])).success();
        }
        test(&Subject { scratch: &scratch, mode });
    }
}

fn finish(child: Child) -> Ran {
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ran { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
}

/// Checks the output after the first line, and which lines were refused.
#[track_caller]
fn assert_answers(ran: &Ran, answers: &str, refused: &[usize]) {
    let number = |line: &str| line.strip_prefix("line ")?.split_once(": refused: ")?.0.parse().ok();
    let numbers: Option<Vec<usize>> = ran.stderr.lines().map(number).collect();
    assert_eq!(numbers.as_deref(), Some(refused), "{}", ran.stderr);
    assert_eq!(ran.stdout, format!("{UP}{answers}"));
    assert_eq!(ran.status, Some(i32::from(!refused.is_empty())));
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{FEFF}{text}").encode_utf16().flat_map(bytes).collect()
}

fn unicode_encodings(text: &str) -> [Vec<u8>; 4] {
    let marked = format!("\u{FEFF}{text}");
    [text.into(), marked.into(), utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes)]
}

fn encodings(text: &str) -> Vec<Vec<u8>> {
    let windows_1252 = text.chars().map(|character| match character {
        '€' => 0x80,
        '‘' => 0x91,
        '’' => 0x92,
        _ => u8::try_from(character).unwrap(),
    });
    unicode_encodings(text).into_iter().chain([windows_1252.collect()]).collect()
}

fn counting_to(last: u32) -> String {
    (1..=last).map(|count| format!("0 C: Log |> log ! Is({count})\n")).collect()
}

#[test]
fn every_encoding_and_line_end_reads_alike() {
    in_every_mode(|subject| {
        for line_end in ["\n", "\r\n", "\r"] {
            let texts = [LINES.join(line_end), LINES.join(line_end) + line_end];
            for input in texts.iter().flat_map(|text| encodings(text)) {
                assert_answers(&run_with(&mut subject.command(), &input), ANSWERS, &[6]);
                subject.scratch.write("à b/ça va.scenario", input);
                assert_answers(&subject.on_file("à b/ça va.scenario"), ANSWERS, &[6]);
            }
        }
    });
}

#[test]
fn mixed_line_ends_are_counted() {
    in_every_mode(|subject| {
        assert_answers(
            &run_with(&mut subject.command(), "x\n\rx\r\r\nx\r\n\nx"),
            "",
            &[1, 3, 5, 7],
        );
    });
}

#[test]
fn marks_count_only_whole_and_at_the_start() {
    let inputs: [(&[u8], &[usize]); 9] = [
        (b"", &[]),
        (b"\xEF\xBB\xBF", &[]),
        (b"\xFF\xFE", &[]),
        (b"\xEF\xBB", &[1]),
        (b"\xFF\nx", &[1, 2]),
        (b"\n\xEF\xBB\xBFtick", &[2]),
        (b"tick\xC2", &[1]),
        // Half a code unit, then code units that have a letter or a line feed as one byte.
        (b"\xFF\xFE\n\0t", &[2]),
        (b"\xFF\xFEt\x01i\0c\0k\0\n\0%\0\n\x01x\0", &[1]),
    ];
    in_every_mode(|subject| {
        for (input, refused) in inputs {
            println!("{input:?}");
            assert_answers(&run_with(&mut subject.command(), input), "", refused);
        }
    });
}

#[test]
fn input_may_come_a_byte_at_a_time() {
    in_every_mode(|subject| {
        for input in encodings(&LINES.join("\r\n")) {
            let mut child = subject.spawn(Stdio::piped());
            let mut first_line = [0; UP.len()];
            child.stdout.as_mut().unwrap().read_exact(&mut first_line).unwrap();
            for byte in input {
                child.stdin.as_mut().unwrap().write_all(&[byte]).unwrap();
                std::thread::sleep(Duration::from_micros(300));
            }
            let mut ran = finish(child);
            ran.stdout.insert_str(0, str::from_utf8(&first_line).unwrap());
            assert_answers(&ran, ANSWERS, &[6]);
        }
    });
}

#[test]
fn junk_is_refused_and_the_next_line_is_read() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut input = Vec::new();
    for _ in 0..500 {
        let start = random.choice(["$", "C |> log ! Set($", "show C.$", "tick \0"]).unwrap();
        let junk = (0..random.usize(..400)).map(|_| random.u8(..));
        input.extend(start.bytes().chain(junk.filter(|byte| !b"\r\n".contains(byte))));
        input.push(b'\n');
    }
    input.extend(b"show C");
    in_every_mode(|subject| {
        let ran = run_with(&mut subject.command(), &input);
        assert_answers(&ran, "0 C.N = 0\n", &Vec::from_iter(1..=500));
        assert!(
            !ran.stderr.contains(|character: char| character.is_control() && character != '\n')
        );
    });
}

#[test]
fn a_line_may_have_65536_bytes_and_no_more() {
    let padded = |line: &str, length: usize| line.to_owned() + &" ".repeat(length - line.len());
    let lines = [
        padded("C |> log ! Set(1)", 65_536),
        padded("C |> log ! Set(2)", 65_537),
        padded("quit %", 65_537),
        "x".repeat(65_536),
        "show C".to_owned(),
        padded("tick", 300_000),
    ];
    in_every_mode(|subject| {
        for input in unicode_encodings(&lines.join("\r\n")) {
            let ran = run_with(&mut subject.command(), input);
            assert_answers(&ran, "0 C: Log |> log ! Is(1)\n0 C.N = 1\n", &[2, 3, 4, 6]);
            assert!(ran.stderr.len() < 1000, "a refusal is short even where the line is huge");
        }
    });
}

#[test]
fn a_refusal_names_the_word_at_fault() {
    let input = "Nobody |> log ! Set(1)\nC |> nowhere ! Set(1)\nC |> log ! Sett(1)\n\
        C |> log ! Set(true)\nshow C.Missing\nhello";
    in_every_mode(|subject| {
        let ran = run_with(&mut subject.command(), input);
        assert_answers(&ran, "", &[1, 2, 3, 4, 5, 6]);
        let words = ["Nobody", "nowhere", "Sett", "true", "Missing", "hello"];
        for (line, word) in ran.stderr.lines().zip(words) {
            assert!(line.contains(word), "{line}");
        }
    });
}

#[test]
fn output_is_flushed_before_each_wait() {
    in_every_mode(|subject| {
        let mut child = subject.spawn(Stdio::piped());
        let (sender, lines) = mpsc::channel();
        let output = BufReader::new(child.stdout.take().unwrap());
        std::thread::spawn(move || output.lines().try_for_each(|line| sender.send(line.unwrap())));
        let mut exchange = |input: &str, answer: &str| {
            child.stdin.as_mut().unwrap().write_all(input.as_bytes()).unwrap();
            assert_eq!(lines.recv_timeout(PATIENCE).as_deref(), Ok(answer));
        };
        exchange("", UP.trim_end());
        // A CR ends its line at once, and half a line holds back no answer to the one before.
        exchange("C |> log ! Set(1)\r", "0 C: Log |> log ! Is(1)");
        exchange("\nC |> log ! Set(2)\nshow", "0 C: Log |> log ! Is(2)");
        exchange(" C\nquit\n", "0 C.N = 2");
        assert_eq!(lines.recv_timeout(PATIENCE), Err(mpsc::RecvTimeoutError::Disconnected));
        assert_eq!(finish(child).status, Some(0));
    });
}

/// A process that is stopped while it waits on a full pipe finds its write cut short.
#[test]
fn interrupted_and_partial_writes_lose_nothing() {
    in_every_mode(|subject| {
        let mut child = subject.spawn(Stdio::piped());
        child.stdin.take().unwrap().write_all(b"C |> log ! Count(20000)").unwrap();
        let (mut output, mut received) = (child.stdout.take().unwrap(), String::new());
        while (&mut output).take(9001).read_to_string(&mut received).unwrap() > 0 {
            let script = r#"kill -s STOP "$0" && kill -s CONT "$0""#;
            run(Command::new("sh").args(["-c", script, &child.id().to_string()])).success();
        }
        assert_answers(&Ran { stdout: received, ..finish(child) }, &counting_to(20_000), &[]);
    });
}

#[test]
fn output_that_will_not_wait_is_whole_or_reported() {
    in_every_mode(|subject| {
        let (mut ours, theirs) = UnixStream::pair().unwrap();
        theirs.set_nonblocking(true).unwrap();
        let mut child = subject.spawn(OwnedFd::from(theirs));
        child.stdin.take().unwrap().write_all(b"C |> log ! Count(30000)").unwrap();
        std::thread::sleep(Duration::from_millis(200));
        let mut received = String::new();
        ours.read_to_string(&mut received).unwrap();
        let (ran, whole) = (finish(child), UP.to_owned() + &counting_to(30_000));
        if received == whole {
            assert_eq!(ran.status, Some(0));
        } else {
            assert!(whole.starts_with(&received));
            assert_gave_up(&ran, "write");
        }
    });
}

#[track_caller]
fn assert_gave_up(ran: &Ran, verb: &str) {
    assert_eq!(ran.status, Some(2), "{}", ran.stderr);
    assert!(ran.stderr.contains("cannot") && ran.stderr.contains(verb), "{}", ran.stderr);
}

#[test]
fn a_full_disk_is_reported() {
    in_every_mode(|subject| {
        for mut command in [subject.command(), subject.through_laris()] {
            let full = File::options().write(true).open("/dev/full").unwrap();
            command.stdin(Stdio::null()).stdout(full).stderr(Stdio::piped());
            assert_gave_up(&finish(command.spawn().unwrap()), "write");
        }
    });
}

#[test]
fn a_closed_pipe_is_reported() {
    in_every_mode(|subject| {
        let mut child = subject.spawn(Stdio::piped());
        child.stdout.take().unwrap().read_exact(&mut [0; UP.len()]).unwrap();
        // More than a pipe holds, in case another test's child has its end open for a moment.
        child.stdin.take().unwrap().write_all(b"C |> log ! Count(20000)").unwrap();
        assert_gave_up(&finish(child), "write");
    });
}

#[test]
fn a_full_standard_error_does_not_stop_the_run() {
    in_every_mode(|subject| {
        let input = File::open(subject.scratch.write("input", "nonsense\nshow C")).unwrap();
        let full = File::options().write(true).open("/dev/full").unwrap();
        let output = subject.command().stdin(input).stderr(full).output().unwrap();
        assert_eq!(output.stdout, format!("{UP}0 C.N = 0\n").as_bytes());
        assert_eq!(output.status.code(), Some(1));
    });
}

#[test]
fn input_that_cannot_be_read_is_reported() {
    in_every_mode(|subject| {
        let missing = subject.on_file("missing.scenario");
        assert_gave_up(&missing, "missing.scenario");
        assert_eq!(missing.stdout, "");

        let folder = File::open(subject.scratch.path("")).unwrap();
        let mut command = subject.command();
        command.stdin(folder).stdout(Stdio::piped()).stderr(Stdio::piped());
        assert_gave_up(&finish(command.spawn().unwrap()), "read");
    });
}
