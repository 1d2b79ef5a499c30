//! What `laris verify` says where SPIN or the compiler is missing, or does not do its job.

use std::os::unix::fs::PermissionsExt;

use crate::support::{Ran, Scratch, run};
use crate::{RACE_GOALS, assert_has, folder, race};

fn script(scratch: &Scratch, name: &str, body: &str) {
    let path = scratch.write(name, format!("#!/bin/sh\n{body}\n"));
    std::fs::set_permissions(path, std::fs::Permissions::from_mode(0o755)).unwrap();
}

fn verify(scratch: &Scratch) -> Ran {
    let mut command = scratch.laris();
    run(command
        .args(["verify", "a.laris", "--goals", "a.goals"])
        .env("PATH", scratch.path("bin"))
        .env_remove("CC"))
}

#[test]
fn a_missing_tool_is_named() {
    let scratch = folder(&race(), RACE_GOALS);
    let ran = verify(&scratch);
    assert_eq!(ran.status, Some(2));
    assert_has(&ran.stderr, "install SPIN");
    script(&scratch, "bin/spin", "");
    assert_has(&verify(&scratch).stderr, "SPIN needs a C compiler");
}

/// A stand-in for the verifier that SPIN generates, which ends in each way but a good one.
#[test]
fn nothing_holds_after_a_search_that_did_not_end_well() {
    // The states, the reports and the moves.
    let summary = "echo 17 0 0 >summary";
    let endings = [
        (summary.to_owned(), 0),
        (String::new(), 5),
        (format!("{summary}; exit 1"), 5),
        (format!("echo 'Warning: Search not completed'; {summary}"), 5),
        (format!("echo 'error: max search depth too small'; {summary}"), 5),
        (format!("echo 'pan:1: assertion violated - invalid array index'; {summary}"), 5),
        (summary.replace("17 0 0", "17 1 0"), 5),
        (summary.replace("17 0 0", "17 0 1") + "; echo cut >moves", 5),
        // A run that does not bear out what is said of it.
        (
            String::from(
                "echo 1:0:1 > t; echo 'pan:1: report 4 (at depth 1)'; echo 'pan: wrote t'; echo 17 1 0 >summary",
            ),
            5,
        ),
    ];
    let scratch = folder(&race(), "never green: S.Green");
    let steps = crate::on(&scratch, "export --to promela").success().matches("d_step").count();
    let table: String = (1..=steps).map(|id| format!("echo 'state 9 [id {id} tp 2]'; ")).collect();
    script(&scratch, "bin/spin", "");
    script(&scratch, "bin/cc", &format!("/bin/cp '{}' pan", scratch.path("pan").display()));
    for (ending, status) in endings {
        script(&scratch, "pan", &format!("if [ $1 = -d ]; then {table} exit; fi\n{ending}"));
        let ran = verify(&scratch);
        assert_eq!(
            (ran.status, ran.stdout.contains("holds")),
            (Some(status), status == 0),
            "{ending}: {ran:?}"
        );
    }
}
