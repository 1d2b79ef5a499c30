//! `--backend c` on Linux: the same command line, manifest and statuses as Cranelift's executables.

use std::fs;
use std::process::Command;

use crate::live::Live;
use crate::support::{C_WARNINGS, Ran, Scratch, repository, run, run_with};
use crate::{awkward_inputs, crossing, fixture};

/// The same source from both back ends, as `native` and `c`.
fn twins(source: &str, flags: &[&str]) -> Scratch {
    let (scratch, compiler) = (Scratch::new(), format!("cc {C_WARNINGS}"));
    for (name, backend) in [("native", &[][..]), ("c", &["--cc", &compiler])] {
        let mut laris = scratch.laris();
        run(laris.arg("build").arg(fixture(source)).args(flags).args(backend).args(["-o", name]))
            .success();
    }
    scratch
}

fn execute(scratch: &Scratch, name: &str, arguments: &[&str], input: &[u8]) -> Ran {
    let mut command = Command::new(scratch.path(name));
    run_with(command.current_dir(scratch.path("")).args(arguments), input)
}

#[test]
fn it_answers_any_arguments_and_any_input_as_a_native_one_does() {
    let scratch = twins("echo.laris", &["--line-bytes", "40"]);
    let compare = |arguments: &[&str], input: &[u8]| {
        let [native, mut c] = ["native", "c"].map(|name| execute(&scratch, name, arguments, input));
        c.stdout = c.stdout.replace(" --backend c", "").replace("\"backend\":\"c\",", "");
        assert_eq!(c, native, "{arguments:?} on {input:?}");
    };
    scratch.write("scenario", "E |> inf ! Say(1)");
    for arguments in [
        "--help",
        "-V",
        "--manifest",
        "scenario",
        "scenario other",
        "absent",
        ".",
        "--frob",
        "--tick",
        "--tick --record",
        "--tick 0s",
        "--tick=1.5",
        "--tick 1.0001us",
        "--tick 1..5s",
        "--tick 18446744074s",
        "--tick 1s --tick 2s",
        "--overrun 1s",
        "--record scenario",
        "--tick=100.5s --overrun 250000000us",
    ] {
        compare(&Vec::from_iter(arguments.split(' ')), b"tick 2\nE |> inf ! Say(5)\n");
    }
    let long = format!("tick {:35}\ntick {:36}\n% {:99}", 1, 1, 1);
    awkward_inputs().iter().chain([&long.into_bytes()]).for_each(|input| compare(&[], input));

    let manifest = execute(&scratch, "c", &["--manifest"], b"").success();
    assert!(manifest.contains("\"backend\":\"c\""), "{manifest}");
    let mut full = Command::new("sh");
    let ran = run(full.current_dir(scratch.path("")).args(["-c", "./c scenario >/dev/full"]));
    let complaint = "error: cannot write the output: no space left\n";
    assert_eq!((ran.status, &*ran.stderr), (Some(2), complaint));
}

#[test]
fn it_ticks_records_and_halts_for_an_overrun() {
    let scratch = twins("ticking.laris", &["-O0", "--steps", "1000000000000"]);
    let start = |arguments: &[&str]| {
        Live::start(Command::new(scratch.path("c")).current_dir(scratch.path("")).args(arguments))
    };
    let mut live = start(&["--tick", "5ms", "--overrun", "100s", "--record", "run"]);
    live.output.until("Beat(3)");
    live.say("digest");
    live.output.until(" digest ");
    live.signal("TERM");
    assert_eq!(live.status(), Some(0));
    assert_eq!(execute(&scratch, "native", &["run"], b"").success(), live.output.whole());

    let mut live = start(&["--tick", "5ms", "--overrun", "50ms", "--record", "stuck"]);
    // Under load it may have overrun already, and then nobody reads this.
    let _ = std::io::Write::write_all(live.child.stdin.as_mut().unwrap(), b"T |> inf ! Spin()\n");
    assert_eq!(live.status(), Some(3));
    assert!(live.output.whole().ends_with(" halt overrun\n"));
    assert!(fs::read_to_string(scratch.path("stuck")).unwrap().ends_with("% halt overrun\n"));
}

#[test]
fn a_missing_or_failing_compiler_is_named() {
    let scratch = Scratch::new();
    for (flags, path, cause) in [
        (&["--backend", "c"][..], "", "`cc` is not installed; install the package `gcc`"),
        (&["--target", "armv7m-qemu-mps2"], "", "the package `gcc-arm-none-eabi`"),
        (&["--target", "riscv32-qemu-virt"], "", "the package `gcc-riscv64-unknown-elf`"),
        (&["--cc", "absent -O3"], "", "`absent` is not installed; the usual one is `cc`"),
        (&["--cc", "false"], "/bin", "`false` has failed"),
        (&["--cc", "true"], "/bin", "`true` has not written"),
        (&["--cc", "cc -E"], "/bin:/usr/bin", "`cc -E` has written no executable"),
        (&["--cc", "cc -c -O0"], "/bin:/usr/bin", "has written no executable"),
    ] {
        let mut laris = scratch.laris();
        let ran =
            run(laris.env("PATH", path).env_remove("CC").arg("build").arg(crossing()).args(flags));
        assert!(ran.status == Some(2) && ran.stderr.contains(cause), "{ran:?}");
    }
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 0);
}

#[test]
fn flags_that_do_not_suit_the_back_end_are_refused() {
    let scratch = Scratch::new();
    for (flags, cause) in [
        ("--backend cranelift --target riscv32-qemu-virt", "Cranelift has no back end"),
        ("--backend cranelift --cc cc", "--cc is for --backend c"),
        ("--backend c --target riscv64-qemu-virt", "32-bit boards only"),
        ("--target riscv32-qemu-virt --emit lib", "`--emit exe` and `--emit c`"),
        ("--backend c -g", "-g is Cranelift's"),
        ("--backend c --report", "an image for a 32-bit board"),
        ("--emit c --trace", "a library has none"),
        ("--emit c --cc cc", "compiles nothing"),
        ("--emit c -o crossing.h", "--emit c writes two files"),
    ] {
        let ran = run(scratch.laris().arg("build").arg(crossing()).args(flags.split(' ')));
        assert!(ran.status == Some(2) && ran.stderr.contains(cause), "{flags}: {ran:?}");
    }
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 0);
}

#[test]
#[ignore = "needs Clang"]
fn clang_takes_the_deepest_nesting_and_the_longest_names() {
    let (scratch, name) = (Scratch::new(), "v".repeat(5000));
    let nested = format!("{}{name} := 1{}", "if X + 1 > 0 then {".repeat(255), "}".repeat(255));
    let chain =
        Vec::from_iter((0..300).map(|at| format!("if X + 1 == {} then X := {at}", 300 - at)));
    let source = format!(
        "LSC a () = vars X, {name}: Int initial {nested}; {} panic skip\n\
         System s = External components = {{}} External ports = {{}} A a()",
        chain.join(" else ")
    );
    let mut laris = scratch.laris();
    laris.arg("run").arg(scratch.write("deep.laris", source));
    let ran = run_with(laris.args(["-O0", "--cc", &format!("clang {C_WARNINGS}")]), "show A");
    assert_eq!(ran.success(), format!("0 A.X = 299\n0 A.{name} = 1\n"));
}

#[test]
#[ignore = "needs targets/setup"]
fn the_examples_pass_their_tests_here_and_on_each_board() {
    for [target, compiler] in crate::support::c_modes() {
        let mut laris = crate::support::laris();
        laris.arg("test").arg(repository("examples")).args(["-O0", &target, &compiler]);
        run(&mut laris).success();
    }
}
