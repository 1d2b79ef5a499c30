//! What was written against the first release's library, and a section whose detection is lost.

use std::fs;

use crate::importing::{PLAIN, import};
use crate::support::{Scratch, repository, run, run_with};

/// What an imported station, or any other source, prints.
fn output(source: &str, input: &str) -> String {
    let scratch = Scratch::new();
    scratch.write("s.laris", source);
    run_with(scratch.laris().args(["run", "--interpret", "s.laris"]), input).success()
}

const ALL_CLEAR: &str = "T1 |> inf ! Clear()\nT2 |> inf ! Clear()\nT3 |> inf ! Clear()\n";

#[test]
fn the_bindings_of_five_columns_still_complete_the_library_file_that_they_were_written_for() {
    let library = fs::read_to_string(repository("compiler/import/library/signalling.laris"));
    let released = library.unwrap() + &import(PLAIN, &["--system-only"]).success();
    let input = format!(
        "{ALL_CLEAR}R1 |> log ! Request()\nW1 |> inf ! Detected(normal)
        W2 |> inf ! Detected(reverse)\nT1 |> inf ! Occupied()\nR1 |> log ! Cancel()\ntick 200"
    );
    let before = output(&released, &input);
    assert!(before.contains("Aspect(A, proceed)"), "{before}");
    assert_eq!(before, output(&import(PLAIN, &[]).success(), &input));
}

/// Such lines are in the recording of a controller that has only some of the components.
#[test]
fn every_telegram_between_the_first_release_s_components_is_still_taken() {
    let input = "A |> peer ! Proceed()\nA |> peer ! Stop(Log)
        T1 |> peer ! Reserve(Log, 0)\nT1 |> peer ! Free(Log)\nT1 |> peer ! Throw(Log, W1, 0, normal)
        W1 |> peer ! Set(Log, 0, normal)\nR1 |> peer ! Reserved()\nR1 |> peer ! Denied(held)
        R1 |> peer ! Thrown(true)\nR1 |> peer ! Stopped()\nR1 |> peer ! Entered(0)
        R1 |> peer ! Vacated(0)\nR1 |> peer ! Unsure(0)\nR1 |> peer ! Arrived(0)
        R1 |> peer ! Astray(0)";
    let library = fs::read_to_string(repository("compiler/import/library/signalling.laris"));
    let before = output(&(library.unwrap() + &import(PLAIN, &["--system-only"]).success()), input);
    assert!(before.contains("Aspect(A, proceed)"), "{before}");
    assert_eq!(before, output(&import(PLAIN, &[]).success(), input));
}

#[test]
fn the_loss_and_return_of_a_device_is_no_train() {
    let scratch = Scratch::new();
    scratch.write("t.csv", PLAIN);
    run(scratch.laris().args(["import", "t.csv", "-o", "s.laris", "--site", "s.toml"])).success();
    let [source, site] =
        ["s.laris", "s.toml"].map(|it| fs::read_to_string(scratch.path(it)).unwrap());
    let lost = site.lines().find(|line| line.starts_with("lost") && line.contains("T3")).unwrap();
    let lost = String::from_iter(lost.split('"').skip(1).step_by(2).map(|it| format!("{it}\n")));
    let set = format!("{ALL_CLEAR}R2 |> log ! Request()\n");
    let after = |input: &str| output(&source, &format!("{set}{input}T3 |> inf ! Clear()\n"));
    assert!(after("T3 |> inf ! Occupied()\n").contains("Released(R2)"));
    let printed = after(&lost);
    assert!(printed.contains("Aspect(B, danger)") && !printed.contains("Released"), "{printed}");
}
