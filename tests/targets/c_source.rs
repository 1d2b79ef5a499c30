//! `--emit c`: what is written, and what C compilers make of it.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::crossing;
use crate::support::{C_WARNINGS, Ran, Scratch, repository, run};

fn emit(scratch: &Scratch, source: &Path, flags: &[&str]) -> Ran {
    run(scratch.laris().arg("build").arg(source).args(["--emit", "c"]).args(flags))
}

fn compiler(scratch: &Scratch, program: &str) -> Command {
    let mut command = Command::new(program);
    command.current_dir(scratch.path("")).arg("-std=c99").args(C_WARNINGS.split(' '));
    command
}

#[test]
fn it_reads_beside_its_source() {
    let scratch = Scratch::new();
    assert_eq!(emit(&scratch, &crossing(), &[]).stderr, "");
    let source = fs::read_to_string(scratch.path("crossing.c")).unwrap();
    let flow = "    /* line 54: TrainPresent := present */\n    my->TrainPresent_ = present_;\n";
    assert!(source.contains("/* crossing.laris:53: mes field ? Train */") && source.contains(flow));
    // The crossing has no arithmetic and no arrays.
    assert!(!source.contains("multiply") && !source.contains("readMap"));
    assert_eq!(Vec::from_iter(source.matches("#include")).len(), 1);
}

#[test]
fn recursion_is_pointed_out() {
    let ran = emit(&Scratch::new(), &repository("tests/c/everything.laris"), &[]);
    assert!(ran.status == Some(0) && ran.stderr.contains("`down` of `all` recurses"), "{ran:?}");
}

#[test]
fn a_source_compiles_with_its_own_header_only() {
    let scratch = Scratch::new();
    emit(&scratch, &crossing(), &[]).success();
    emit(&scratch, &crossing(), &["--queue", "9", "-o", "other.c"]).success();
    fs::rename(scratch.path("other.h"), scratch.path("crossing.h")).unwrap();
    let ran = run(compiler(&scratch, "cc").args(["-fsyntax-only", "crossing.c"]));
    assert!(ran.stderr.contains("the header is from another build"), "{ran:?}");
}

#[test]
fn a_file_of_the_users_is_not_replaced() {
    for name in ["crossing.c", "crossing.h"] {
        let scratch = Scratch::new();
        let path = scratch.write(name, "int mine;\n");
        let ran = emit(&scratch, &crossing(), &[]);
        assert!(ran.status == Some(2) && ran.stderr.contains("did not write it"), "{ran:?}");
        assert_eq!(fs::read_to_string(path).unwrap(), "int mine;\n");
        assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 1);
    }
}

#[test]
fn a_name_stays_text_or_is_refused() {
    let (scratch, text) = (Scratch::new(), fs::read_to_string(crossing()).unwrap());
    let awkward = scratch.write("*??-\"\\é\n.laris", &text);
    emit(&scratch, &awkward, &["-o", "plain.c"]).success();
    run(compiler(&scratch, "cc").args(["-fsyntax-only", "plain.c"])).success();
    assert!(emit(&scratch, &awkward, &[]).stderr.contains("C cannot include a header called"));
    assert_eq!(emit(&scratch, &crossing(), &["-o", "stdint.c"]).status, Some(1));

    let clash = text.replace("System crossing", "System on").replace("Lights", "DONE");
    let ran = emit(&scratch, &scratch.write("on.laris", clash), &[]);
    assert!(ran.status == Some(1) && ran.stderr.contains("`on_DONE` would be both"), "{ran:?}");
}

#[test]
fn too_much_memory_is_refused_by_name() {
    let scratch = Scratch::new();
    let huge = "LSC a () = vars X: Int[9000000000000, 9000000000000] initial X[1, 1] := X[2, 2] \
        panic skip System s = External components = {} External ports = {} A a()";
    let everything = repository("tests/c/everything.laris");
    for (source, flags, culprit) in [
        (scratch.write("huge.laris", huge), &[][..], "the variable `X` of `a`"),
        (crossing(), &["--queue", "18446744073709551615"], "telegrams of --queue"),
        (everything, &["--depth", "4000000000"], "the stack of `all`"),
    ] {
        let ran = emit(&scratch, &source, flags);
        assert!(ran.status == Some(1) && ran.stderr.contains(culprit), "{ran:?}");
    }
}

#[test]
#[ignore = "needs Clang"]
fn neither_gcc_nor_clang_warns_of_any_case() {
    let (scratch, mut names) = (Scratch::new(), Vec::new());
    for entry in fs::read_dir(repository("tests/cases")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension() == Some("laris".as_ref()) {
            emit(&scratch, &path, &[]).success();
            names.push(path.with_extension("c").file_name().unwrap().to_owned());
        }
    }
    assert!(names.len() > 40);
    for program in ["gcc", "clang"] {
        run(compiler(&scratch, program).arg("-fsyntax-only").args(&names)).success();
    }
}

#[test]
#[ignore = "needs targets/setup, and Clang"]
fn it_needs_no_library_and_no_int_of_32_bits() {
    let scratch = Scratch::new();
    emit(
        &scratch,
        &repository("tests/c/everything.laris"),
        &["--queue", "2", "--array-entries", "2"],
    )
    .success();
    for (program, machine) in [
        ("arm-none-eabi-gcc", &["-mcpu=cortex-r5", "-mbig-endian"]),
        ("riscv64-unknown-elf-gcc", &["-march=rv32imac", "-mabi=ilp32"]),
    ] {
        run(compiler(&scratch, program).args(machine).args([
            "-ffreestanding",
            "-Os",
            "-c",
            "everything.c",
        ]))
        .success();
        let undefined =
            run(Command::new("nm").arg("--undefined-only").arg(scratch.path("everything.o")));
        assert_eq!(undefined.success(), "", "{program}");
    }
    let narrow =
        ["--target=msp430", "-ffreestanding", "-Wconversion", "-fsyntax-only", "everything.c"];
    run(compiler(&scratch, "clang").args(narrow)).success();
}
