//! The release archive.

use std::path::Path;
use std::process::Command;

use crate::TARGETS;
use crate::support::{Scratch, repository, run};

#[test]
#[ignore = "needs targets/setup, and laris-gateway built"]
fn unpacked_elsewhere_it_builds_for_every_target_with_no_path() {
    let (scratch, binaries) = (Scratch::new(), Path::new(env!("CARGO_BIN_EXE_laris")).parent());
    let mut release = Command::new(repository("targets/release"));
    let archive =
        run(release.arg(scratch.path("")).env("LARIS_BINARIES", binaries.unwrap())).success();
    let mut tar = Command::new("tar");
    run(tar.current_dir(scratch.path("")).args(["--strip-components=1", "-xf", archive.trim()]))
        .success();

    let alone = |program: &str, arguments: &[&str]| {
        let mut command = Command::new(scratch.path(program));
        run(command.env_clear().env("PATH", "").current_dir(scratch.path("")).args(arguments))
            .success()
    };
    for (target, machine) in TARGETS.into_iter().zip([62, 183, 243, 183, 243]) {
        for kind in ["lib", "exe"] {
            let source = "examples/crossing/crossing.laris";
            alone(
                "bin/laris",
                &["build", source, "--target", target, "--emit", kind, "-o", target],
            );
        }
        assert_eq!(std::fs::read(scratch.path(target)).unwrap()[18], machine, "{target}");
    }
    assert!(alone("bin/laris-gateway", &["--help"]).contains("laris-gateway"));
    for (file, word) in [
        ("share/man/man1/laris.1", "LARIS"),
        ("share/man/man1/laris-build.1", "report"),
        ("share/bash-completion/completions/laris", "--target"),
        ("share/zsh/site-functions/_laris", "--target"),
        ("share/fish/vendor_completions.d/laris.fish", "target"),
    ] {
        assert!(std::fs::read_to_string(scratch.path(file)).unwrap().contains(word), "{file}");
    }
}
