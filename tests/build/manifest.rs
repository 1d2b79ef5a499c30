//! What `--manifest` tells programs about an executable, and what a board's image holds instead.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Scratch, run};

const YARD: &str = "
    Way = {up, down}
    LSC track (Next: Component) = vars Seen: Int
      initial skip
      mes inf ? Train(way: Way; axles: Int[3]) = Seen := axles[0]; Next |> a ! Enter(way)
      mes a ? Enter(way: Way) = Inf |> inf ! Entered(way)
      mes log ? Enter(way: Way) = Far |> line ! Entered(way); ! Note()
      mes ? Note() = skip
      panic skip
    LSC relay () = vars initial skip
      mes log ? Pass(to: Component; at: Port) = to |> at ! Passed()
      panic skip
    LSC unbound () = vars initial Log |> log ! Never() panic skip
    System yard = External components = {Far} External ports = {line}
      T1 track(T2) R relay() T2 track(T1)";

fn built(flags: &[&str]) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("yard.laris", YARD);
    run(scratch.laris().args(["build", "yard.laris", "-o", "yard"]).args(flags)).success();
    scratch
}

fn manifest(flags: &[&str]) -> Value {
    let line = run(Command::new(built(flags).path("yard")).arg("--manifest")).success();
    assert!(line.ends_with('\n') && line.lines().count() == 1, "{line}");
    serde_json::from_str(&line).unwrap()
}

#[test]
fn it_lists_what_enters_and_leaves_at_both_levels() {
    for (flag, level) in [("-O0", 0), ("-O2", 2)] {
        let found = manifest(&[flag]);
        assert_eq!((&found["manifest"], &found["level"]), (&json!(1), &json!(level)));
        assert_eq!(found["outside"], json!(["Log", "Inf", "Far"]));
        assert_eq!(found["types"], json!({"Way": ["up", "down"]}));
        assert_eq!(found["telegrams"]["Train"], json!(["Way", "Int[3]"]));
        assert_eq!(found["telegrams"]["Pass"], json!(["Component", "Port"]));
        assert_eq!(found["commands"], json!(["tick", "show", "digest", "checksum", "quit"]));
        let ports = found["ports"].as_array().unwrap();
        assert!(["log", "inf", "a", "line"].iter().all(|port| ports.contains(&json!(port))));
        let mut lscs = json!([
            {
                "name": "track",
                "components": ["T1", "T2"],
                "takes": {"Train": ["inf"], "Enter": ["a", "log"]},
                "sends": {"Entered": {"receivers": ["Far", "Inf"], "ports": ["inf", "line"]}},
            },
            {
                "name": "relay",
                "components": ["R"],
                "takes": {"Pass": ["log"]},
                "sends": {"Passed": {"receivers": null, "ports": null}},
            },
        ]);
        if level == 0 {
            // Nothing has looked at the bindings, so `Next` may be outside.
            lscs[0]["sends"]["Enter"] = json!({"receivers": null, "ports": ["a"]});
        }
        assert_eq!(found["lscs"], lscs, "{flag}");
    }
}

#[test]
fn it_agrees_with_the_flags_and_with_version() {
    let flags = ["--queue=7", "--burst=8", "--steps=9", "--depth=10", "--array-entries=11"];
    let found = manifest(&[&flags[..], &["--line-bytes=120"]].concat());
    let limits = json!({
        "queue": 7, "burst": 8, "steps": 9, "depth": 10, "array_entries": 11, "line_bytes": 120,
    });
    assert_eq!(found["limits"], limits);

    let [system, sources, compiler, target] =
        ["system", "sources_sha256", "compiler", "target"].map(|key| found[key].as_str().unwrap());
    let start = format!(
        "system: {system}\nsources: sha256 {sources}\ncompiler: laris {compiler} -O2\ntarget: {target}\n"
    );
    let version = run(Command::new(built(&flags).path("yard")).arg("--version")).success();
    assert!(system == "yard" && version.starts_with(&start), "{found}\n{version}");
}

#[test]
#[ignore = "needs targets/setup and binutils"]
fn a_board_s_image_holds_the_same_in_a_section() {
    for board in ["aarch64-qemu-virt", "riscv64-qemu-virt"] {
        let image = built(&["--target", board]);
        let mut readelf = Command::new("readelf");
        let dump = run(readelf.args(["-p", ".laris.manifest"]).arg(image.path("yard"))).success();
        let found: Value = serde_json::from_str(&dump[dump.find('{').expect(&dump)..]).unwrap();
        let mut expected = manifest(&[]);
        expected["target"] = json!(board);
        assert_eq!(found, expected);
    }
}
