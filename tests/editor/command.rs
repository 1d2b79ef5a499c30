//! `laris fmt` on files.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use laris_syntax::Encoding::*;
use laris_syntax::LineEnd;

use crate::support::{Scratch, laris, repository, run, run_with};

const UNTIDY: &str = "% Zürich €\nLamp\u{A0}={ red,\n\tgreen }";
const TIDY: &str = "% Zürich €\nLamp = {red, green}\n";

#[test]
fn encodings_and_line_ends_are_kept() {
    let scratch = Scratch::new();
    for encoding in [Utf8, Utf8WithMark, Utf16LittleEndian, Utf16BigEndian, Windows1252] {
        for end in [LineEnd::Lf, LineEnd::CrLf, LineEnd::Cr] {
            let path = scratch.write("gare à été/t.laris", encoding.encode(UNTIDY, end).unwrap());
            assert_eq!(run(laris().arg("fmt").arg(&path)).success(), "");
            assert_eq!(fs::read(&path).ok(), encoding.encode(TIDY, end));
            assert_eq!(run(laris().args(["fmt", "--check"]).arg(&path)).success(), "");
        }
    }
}

#[test]
fn check_shows_the_difference_and_writes_nothing() {
    let scratch = Scratch::new();
    let path = scratch.write("t.laris", "A = {a}\nB={b}\n");
    scratch.write("mixed.laris", "A = {a}\r\nB = {b}\n");
    let ran = run(scratch.laris().args(["fmt", "--check", "t.laris", "mixed.laris"]));
    let heading =
        |name| format!("--- {name}\t(as it is)\n+++ {name}\t(formatted)\n@@ -1,2 +1,2 @@\n");
    let expected = &*format!(
        "{} A = {{a}}\n-B={{b}}\n+B = {{b}}\n{} A = {{a}}\r\n-B = {{b}}\n+B = {{b}}\r\n",
        heading("t.laris"),
        heading("mixed.laris")
    );
    assert_eq!((ran.status, ran.stdout.as_str()), (Some(1), expected));
    assert_eq!(fs::read_to_string(path).unwrap(), "A = {a}\nB={b}\n");
}

#[test]
fn a_file_that_cannot_be_formatted_is_left_alone_and_the_others_are_done() {
    for (bytes, cause) in [
        (&b"LSC u()= vars initial N = 1 panic skip"[..], "error[E007]"),
        (b"A={a", "error[E005]"),
        (b"\x7FELF\0\0\0", "error[E001]"),
        (b"\xEF\xBB\xBFA={a} % \xE9", "break its encoding"),
    ] {
        let scratch = Scratch::new();
        let (bad, good) = (scratch.write("bad.laris", bytes), scratch.write("good.laris", UNTIDY));
        let ran = run(laris().arg("fmt").args([&bad, &good]));
        assert!(ran.status == Some(1) && ran.stderr.contains(cause), "{ran:?}");
        assert_eq!(fs::read(&bad).unwrap(), bytes);
        assert_eq!(fs::read_to_string(good).unwrap(), TIDY);
        assert_eq!(run(scratch.laris().args(["fmt", "absent", "bad.laris"])).status, Some(2));
    }
}

#[test]
fn a_failed_write_loses_nothing() {
    let scratch = Scratch::new();
    let text = "A={a}".repeat(1000);
    let path = scratch.write("t.laris", &text);
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", "trap '' XFSZ; ulimit -f 1; exec \"$0\" fmt \"$1\""]);
    let ran = run(shell.arg(env!("CARGO_BIN_EXE_laris")).arg(&path));
    assert!(ran.status == Some(2) && ran.stderr.contains("cannot write"), "{ran:?}");
    assert_eq!(fs::read_to_string(&path).unwrap(), text);
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 1);
}

#[test]
fn links_and_permissions_are_respected() {
    let scratch = Scratch::new();
    let path = scratch.write("t.laris", UNTIDY);
    std::os::unix::fs::symlink(&path, scratch.path("link.laris")).unwrap();
    for (mode, status, text) in [(0o440, 2, UNTIDY), (0o640, 0, TIDY)] {
        fs::set_permissions(&path, fs::Permissions::from_mode(mode)).unwrap();
        assert_eq!(run(scratch.laris().args(["fmt", "link.laris"])).status, Some(status));
        assert_eq!(fs::read_to_string(&path).unwrap(), text);
        assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, mode);
    }
}

#[test]
fn a_dash_formats_standard_input() {
    for (input, output) in [(UNTIDY, TIDY), (TIDY, TIDY), ("", ""), (" \n\n", ""), ("\n%", "%\n")] {
        assert_eq!(run_with(laris().args(["fmt", "-"]), input).success(), output);
    }
}

fn sources_under(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let all = paths.flat_map(|path| if path.is_dir() { sources_under(&path) } else { vec![path] });
    all.filter(|path| path.extension().is_some_and(|extension| extension == "laris")).collect()
}

#[test]
fn the_examples_and_the_library_are_formatted() {
    for folder in ["examples", "compiler/import/library"] {
        run(laris().args(["fmt", "--check"]).args(sources_under(&repository(folder)))).success();
    }
}
