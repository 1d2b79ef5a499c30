//! `laris import` on tables as text: their forms, their names and their errors.

use std::fs;

use laris_syntax::{Encoding, LineEnd};

use crate::support::{Ran, Scratch, repository, run, run_with};
use crate::table::Table;

const HEADER: &str = "route,entry,exit,sections,points\n";
pub(crate) const PLAIN: &str = "route,entry,exit,sections,points
R1,A,B,T1 T2,W1=normal@T1 W2=reverse@T2
R2,B,C,T3,
";

pub(crate) fn import(table: impl AsRef<[u8]>, flags: &[&str]) -> Ran {
    let scratch = Scratch::new();
    scratch.write("table", table);
    run(scratch.laris().args(["import", "table"]).args(flags))
}

/// The errors for a table, without the file's name.
#[track_caller]
pub(crate) fn errors(table: impl AsRef<[u8]>, flags: &[&str]) -> String {
    let ran = import(table, flags);
    assert_eq!((ran.status, ran.stdout.as_str()), (Some(1), ""), "{}", ran.stderr);
    ran.stderr.replace("error: table: ", "").trim_end().into()
}

/// Runs a specification, which must give no warning.
fn trace(source: &str, input: &str) -> String {
    let scratch = Scratch::new();
    scratch.write("s.laris", source);
    let arguments = ["run", "--interpret", "--deny-warnings", "s.laris"];
    run_with(scratch.laris().args(arguments), input).success()
}

#[test]
fn the_junction_is_what_its_table_gives() {
    let stored = fs::read_to_string(repository("examples/junction/junction.laris")).unwrap();
    assert!(stored == Table::junction().specification(&[]), "import junction.csv again");
}

#[test]
fn the_passing_loop_is_what_its_table_gives() {
    let stored =
        fs::read_to_string(repository("examples/passing-loop/passing-loop.laris")).unwrap();
    assert!(stored == Table::passing_loop().specification(&[]), "import it again");
}

#[test]
fn the_output_is_tidy() {
    let source = Table::generated(90).specification(&[]);
    assert!(source.lines().all(|line| line.len() <= 100 && !line.ends_with(' ')));
    let scratch = Scratch::new();
    scratch.write("s.laris", source);
    run(scratch.laris().args(["fmt", "--check", "s.laris"])).success();
}

#[test]
fn the_system_alone_completes_the_library() {
    let library = ["types", "elements", "route"].map(|part| {
        fs::read_to_string(repository(&format!("compiler/import/library/{part}.laris"))).unwrap()
    });
    let library = library.join("\n");
    let system = import(PLAIN, &["--system-only", "--all-parameters"]).success();
    assert!(!system.contains("LSC"));
    assert_eq!(import(PLAIN, &[]).success(), format!("{library}\n{system}"));
}

#[test]
fn the_delays_can_be_chosen() {
    let source = import(PLAIN, &["--release-delay", "7", "--point-timeout", "3"]).success();
    let input = "T1 |> inf ! Clear()\nT2 |> inf ! Clear()\nT3 |> inf ! Clear()
        R1 |> log ! Request()\nR2 |> log ! Request()\nR2 |> log ! Cancel()\ntick 200";
    let trace = trace(&source, input);
    assert!(trace.contains("\n3 W1: Log |> log ! TimedOut(W1)\n"), "{trace}");
    assert!(trace.ends_with("\n7 R2: Log |> log ! Released(R2)\n"), "{trace}");
    assert_eq!(import(PLAIN, &["--release-delay", "0"]).status, Some(2));
}

#[test]
fn every_form_of_a_table_gives_the_same() {
    let expected = import(PLAIN, &[]).success();
    let forms = [
        PLAIN.replace(',', ";"),
        PLAIN.replace(',', "\t"),
        PLAIN.replace(',', " , ").replace("T1 T2", "T1\u{A0} T2\u{200B}"),
        PLAIN.trim_end_matches([',', '\n']).into(),
        format!("sep=,\nRoutes; east, \"draft\"\n,,,,\n\n{}", PLAIN.replace('\n', "\n,,,,\n\n")),
        PLAIN.replace("R2", &format!("{HEADER}R2")).replace("T3,", "T3,-"),
        ";Points;SECTIONS;Note;Exit; Entry ;\"Route\";
         1;\"W1 = Normal @ T1;\nW2=REVERSE@T2\";T1, T2;\"a \"\"long\"\";\nnote, too\";B;A;R1;x
         ;;;only a note;;;;
         2;;\"T3\";;C;B;R2;"
            .into(),
    ];
    for form in forms {
        assert_eq!(import(&form, &[]).success(), expected, "{form}");
    }
}

#[test]
fn every_encoding_gives_the_same() {
    use Encoding::*;
    let table = format!("Gleis Süd\n{}", PLAIN.replace("R1", "Süd"));
    let expected = import(&table, &[]).success();
    assert!(expected.contains("Su00FCd route("));
    for encoding in [Utf8WithMark, Utf16LittleEndian, Utf16BigEndian, Windows1252] {
        for line_end in [LineEnd::CrLf, LineEnd::Cr] {
            assert_eq!(import(encoding.encode(&table, line_end).unwrap(), &[]).success(), expected);
        }
    }
}

#[test]
fn names_are_mapped_and_listed() {
    let rows =
        "101,stop,101,T-1 normal Holder peer T2_,W 12=reverse@T-1\ntick,signal,Request,a__b,";
    let ran = import(format!("{HEADER}{rows}"), &[]);
    let listed = [
        "route `101` is named route_101",
        "signal `stop` is named signal_stop",
        "signal `101` is named signal_101",
        "section `T-1` is named T_1",
        "section `normal` is named section_normal",
        "section `Holder` is named section_Holder",
        "section `peer` is named section_peer",
        "section `T2_` is named T2",
        "point `W 12` is named W_12",
    ];
    assert_eq!(ran.stderr, listed.map(|line| format!("note: table: {line}\n")).concat());
    let source = ran.success();
    assert!(listed.iter().all(|line| source.contains(line)));
    let trace = trace(&source, "a__b |> inf ! Clear()\ntick |> log ! Request()");
    assert!(trace.ends_with("Aspect(signal, proceed)\n"), "{trace}");
}

#[test]
fn any_word_of_the_library_can_name_a_section() {
    let source = import(PLAIN, &[]).success();
    let library = source.split("System").next().unwrap();
    let words = library.split(|it: char| !it.is_ascii_alphabetic()).chain(["System", "left"]);
    let words: Vec<_> = words.collect::<indexmap::IndexSet<_>>().into_iter().collect();
    let source = import(format!("{HEADER}R1,S1,S2,{},", words.join(" ")), &[]).success();
    assert_eq!(
        trace(&source, "R1 |> log ! Request()"),
        "0 R1: Log |> log ! Refused(R1, occupied)\n"
    );
}

#[test]
fn no_cell_becomes_code() {
    for text in ["x signal()\n  y", "x\r% allow W008", "x\u{2028}\u{1B}[2J\u{202E}y", "x}) LSC y"] {
        let ran = import(format!("{HEADER}\"{text}\",A,B,T1,"), &["--system-only"]);
        for shown in [&ran.stdout, &ran.stderr] {
            assert!(shown.chars().all(|it| matches!(it, '\n' | ' '..='~')), "{shown}");
        }
        let source = ran.success();
        let code = source.lines().filter(|line| !line.trim_start().starts_with('%'));
        let code = code.collect::<String>();
        assert_eq!((code.matches("signal(").count(), code.matches(" LSC").count()), (2, 0));
    }
}

#[test]
fn a_faulty_row_is_named_with_its_column() {
    let cases = [
        ("R1,A,B,T1,", "A (route): route `R1` is in the table twice, first in row 3"),
        (",A,B,T1,", "A (route): the cell is empty; a route needs a name"),
        ("?,A,B,T1,", "A (route): route `?` has no letter or digit to make a name of"),
        ("R3,,B,T1,", "B (entry): the cell is empty; a route needs an entry signal"),
        ("R3,A,#REF!,T1,", "C (exit): the cell holds the spreadsheet error #REF!"),
        ("R3,A,B,T1 #BEZUG! T3,", "D (sections): the cell holds the spreadsheet error #BEZUG!"),
        ("R3,A,B,Err:502,", "D (sections): the cell holds the spreadsheet error Err:502"),
        ("R3,A,B,,", "D (sections): the cell is empty; a route needs at least one section"),
        ("R3,do.,B,T1,", "B (entry): `do.` is not followed up"),
        ("R3,A,B,T-4 T.4,", "D (sections): section `T.4` collides with section `T-4` in row 6"),
        ("R3,A,B,\"T 1, T 2\",", "D (sections): `T 1` could be one section or several"),
        ("R3,A,B,T1,W1=normal@T1 W1=reverse@T1", "E (points): point `W1` is in two positions"),
        ("R3,A,B,T1 T3,W2=N@T1 W2=N@T3", "E (points): point `W2` is in section `T3` here, but has"),
        ("R3,A,B,T1,W2=normal@T2", "E (points): point `W2` is in `T2`, which is no section of"),
        ("R3,A,B,T1,W1=left@T1", "E (points): point `W1` is set to `left`, which is neither"),
        ("R3,A,B,T 4,W3=normal@T 4", "E (points): `4` follows the last point"),
        ("R3,A,B,T1,W3=normal", "E (points): no row says which section point `W3` lies in"),
        ("R3,A,B,T1,W1", "E (points): expected NAME=normal@SECTION"),
        ("R3,A,B,T1,W1@T1 W3=normal@T1", "E (points): expected NAME=normal@SECTION"),
        ("R3,A,B,T1,W1=normal@T1,W3=normal@T1", "F: this row has more cells than the header"),
        ("R3,A,B,T1,,\"a\nR4,A,B,T1,", "F: the quotation mark that opens this cell is not closed"),
    ];
    for (row, expected) in cases {
        let found = errors(format!("\"A title on\r\ntwo lines\"\r\n{PLAIN}\r\n{row}\n"), &[]);
        assert!(found.starts_with(&format!("row 6, column {expected}")), "{row}: {found}");
        assert_eq!(found.lines().count(), 1, "{found}");
    }
}

#[test]
fn what_is_no_table_is_refused() {
    let cases: [(&[u8], &str); 8] = [
        (b"", "no row has the headings route, entry, exit, sections, points"),
        (b"title\nroute;entry;exit;sections\n", "row 2 has no column `points`"),
        (HEADER.as_bytes(), "there is no route under the header in row 1"),
        (b"route,entry,exit,sections,points,Exit", "row 1, column F (exit): a second column has"),
        (b"r\0o\0", "this is not text"),
        (b"\xEF\xBB\xBFr\xE9", "some bytes are not in the encoding"),
        (b"\xD0\xCF\x11\xE0", "this is an .xls file"),
        (b"PK\x03\x04 cut short", "this cannot be read as an .xlsx or .ods workbook"),
    ];
    for (table, expected) in cases {
        let found = errors(table, &[]);
        assert!(found.starts_with(expected), "{found}");
    }
}

#[test]
fn errors_are_counted_past_a_hundred() {
    let found = errors(HEADER.to_owned() + &"R,A,B,T,\n".repeat(131), &[]);
    assert_eq!((found.lines().count(), found.lines().last()), (101, Some("and 30 more")));
}

#[test]
fn likely_mistakes_get_a_warning() {
    let cases = [
        ("R3,D,C,t1,", "D (sections): section `t1` differs only in case from `T1` in row 2"),
        ("R3,A,C,T4,", "D (sections): the first section past signal `A` is `T4` here, but `T1`"),
        ("R3,D,C,T3-T4,", "D (sections): `T3-T4` looks like a list, but is one section"),
        ("R3,D,C,T03,", "D (sections): section `T03` differs only in zeros from `T3` in row 3"),
        ("R3,D,C,AB AA/AB,", "D (sections): `AA/AB` looks like a list, but is one section"),
        ("R3,D,C,101 102 101102,", "D (sections): `101102` looks like a list, but is one section"),
        ("R3,\"D, E\",C,T4,", "B (entry): `D, E` looks like a list, but is one signal"),
        ("R3,D,C,Track 4,", "D (sections): `Track 4` is taken to be two sections"),
        ("R3,D,C,Up>Down,", "D (sections): `Up>Down` looks like a list, but is one section"),
        ("R3,D,C,T4,W3 W4=normal@T4", "E (points): `W3 W4` looks like a list, but is one point"),
        ("R3,D,C,T2 T1,W2=normal@T2", "E (points): this route sets no point in section `T1`, wh"),
    ];
    for (row, expected) in cases {
        let ran = import(format!("{PLAIN}{row}"), &[]);
        let expected = format!("warning: table: row 4, column {expected}");
        assert!(ran.stderr.starts_with(&expected), "{}", ran.stderr);
        assert_eq!((ran.status, ran.stderr.matches("warning").count()), (Some(0), 1));
    }
}

#[test]
fn nothing_of_a_route_is_passed_over_in_silence() {
    let spilt = errors("route,entry,exit,points,sections,notes\nR1,A,B,,T1,T2,", &[]);
    assert!(spilt.starts_with("row 2, column F: this row has more cells"), "{spilt}");
    assert_eq!(import(PLAIN.replace("@T2", "@T2,,"), &[]).success(), import(PLAIN, &[]).success());

    let noted = PLAIN.replace("points", "points,notes");
    let cases = [
        (noted.replace("T1 W2", "T1,W2"), "row 2, column F: this cell seems to set a point"),
        (
            noted.replace("@T2", "@T2,\"").replace("T3,", "T3,,\""),
            "row 2, column F: this cell runs on",
        ),
        (
            PLAIN.replace("route", "ruote") + PLAIN,
            "row 1 has no column `route`, so it is no header",
        ),
    ];
    for (table, expected) in cases {
        let shown = import(table, &[]).stderr;
        assert!(shown.starts_with(&format!("warning: table: {expected}")), "{shown}");
    }
}

#[test]
fn a_failure_leaves_the_files_as_they_were() {
    let scratch = Scratch::new();
    let files = [("good.csv", PLAIN), ("bad.csv", HEADER), ("out.laris", "% mine")];
    let paths = files.map(|(name, text)| scratch.write(name, text));
    let status = |table, output| run(scratch.laris().args(["import", table, "-o", output])).status;
    assert_eq!(status("bad.csv", "out.laris"), Some(1));
    assert_eq!(status("absent.csv", "out.laris"), Some(2));
    assert_eq!(status("good.csv", "good.csv"), Some(2));
    assert_eq!(paths.map(|path| fs::read_to_string(path).unwrap()), files.map(|(_, text)| text));
}
