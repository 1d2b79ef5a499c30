//! The same sources give the same bytes, and an image says what it was built from.

use std::fs;
use std::process::Command;

use crate::support::{Scratch, run};
use crate::{HOST, TARGETS, crossing};

fn check_reproducible(target: &str) {
    for flags in [&["-O2"][..], &["-O0", "-g"], &["--emit", "lib", "-g"]] {
        let build = |path: &str, is_absolute: bool, threads: &str| {
            let scratch = Scratch::new();
            let absolute = scratch.write(path, fs::read(crossing()).unwrap());
            let mut command = scratch.laris();
            command.arg("build").arg(if is_absolute { absolute } else { path.into() });
            command.args(["--target", target, "-o", "out"]).args(flags);
            run(command.env("RAYON_NUM_THREADS", threads)).success();
            (fs::read(scratch.path("out")).unwrap(), fs::read(scratch.path("out.h")).ok())
        };
        let first = build("crossing.laris", false, "1");
        assert!(first == build("some where/crossing.laris", true, "7"), "{target} {flags:?}");
    }
}

#[test]
fn the_folder_and_the_threads_change_no_byte() {
    check_reproducible(HOST);
}

#[test]
#[ignore = "needs targets/setup"]
fn nor_do_they_on_the_other_targets() {
    TARGETS.into_iter().filter(|&target| target != HOST).for_each(check_reproducible);
}

#[test]
#[ignore = "needs binutils"]
fn an_executable_says_what_it_came_from_and_what_it_takes() {
    let (scratch, text) = (Scratch::new(), fs::read_to_string(crossing()).unwrap());
    let (lscs, system) = text.split_at(text.find("System crossing").unwrap());
    let parts = [format!("\u{FEFF}{}", lscs.replace('\n', "\r\n")), system.to_owned()];
    let files = [scratch.write("a.laris", &parts[0]), scratch.write("b.laris", &parts[1])];
    run(scratch.laris().arg("build").args(files).args(["--queue", "32", "--depth", "0"])).success();
    let sum = run(Command::new("sha256sum").arg(scratch.write("both", parts.concat()))).success();

    let ask = |flag| run(Command::new(scratch.path("a")).arg(flag)).success();
    let version = format!(
        "system: crossing\nsources: sha256 {}\ncompiler: laris {} -O2\ntarget: {HOST}\n\
         limits: --queue 32 --burst 1000000 --steps 1000000 --depth 0 --array-entries 256\n",
        &sum[..64],
        env!("CARGO_PKG_VERSION"),
    );
    assert_eq!(ask("--version"), version);
    let help = ask("--help");
    assert!(help.contains("takes inf ! Approach(Bool)") && help.contains("sends Motor(Bool)"));

    let read = run(Command::new("readelf").args(["-p", ".laris"]).arg(scratch.path("a"))).success();
    assert!(version.lines().all(|line| read.contains(line)), "{read}");
    let symbols = run(Command::new("nm").arg(scratch.path("a"))).success();
    assert!(symbols.contains(" Barrier.mes.command.Lower\n"), "{symbols}");
}

#[test]
#[ignore = "needs binutils"]
fn line_tables_change_no_code() {
    let scratch = Scratch::new();
    let code = |flags: &[&str]| {
        run(scratch.laris().arg("build").arg(crossing()).arg("--emit=obj").args(flags)).success();
        run(Command::new("readelf").args(["-x", ".text"]).arg(scratch.path("crossing.o"))).success()
    };
    assert!(code(&[]) == code(&["-g"]));
}
