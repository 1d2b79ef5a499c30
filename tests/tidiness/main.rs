//! No subcommand costs the user a file, or leaves anything behind.

mod files;
mod processes;
mod recordings;
#[path = "../support/mod.rs"]
mod support;

use std::process::Command;

use support::{Ran, Scratch, laris, run};

const COUNTER: &str = "\
LSC counter () =
  vars Beat: Cycler; Count: Int
  initial @ Beat 1 ! Step()
  mes ? Step() = Count := (Count + 1) mod 9000000
  mes log? Spin() = while Count >= 0 do Count := (Count + 1) mod 7
  panic skip
System yard = External components = {} External ports = {} C counter()
";

const LAMP: &str = "\
LSC lamp () = vars Lit: Bool initial skip mes log? Go() = Lit := true; Log |> log ! Is(Lit) panic skip
System yard = External components = {} External ports = {} L lamp()
";

/// Runs a shell script in the folder, with `laris` on its path.
fn shell(scratch: &Scratch, script: &str) -> Ran {
    let program = std::path::PathBuf::from(laris().get_program());
    let path = format!("{}:{}", program.parent().unwrap().display(), env!("PATH"));
    run(Command::new("sh").args(["-c", script]).env("PATH", path).current_dir(scratch.path("")))
}
