//! The worked examples, the scenarios that `laris import` writes and a random run reach all of the
//! library between them.

use std::fs;

use crate::monitor::{Event, Kind};
use crate::soak::ODDITIES;
use crate::support::{Scratch, repository, run};
use crate::table::Table;
use crate::traffic::Traffic;

/// Input that races, with now and then a panic.
fn disorder(table: &Table, burst: u64) -> String {
    let (mut traffic, mut random) = (Traffic::new(table, burst), fastrand::Rng::with_seed(burst));
    let mut text = format!("% flags: --burst {burst} --queue 100000\n");
    for step in 0..3000 {
        let kind = [Kind::Section, Kind::Point, Kind::Crossing, Kind::Route][random.usize(..4)];
        let route = random.usize(..table.routes.len());
        let events = match random.u8(..16) {
            0 => vec![Event::Upset(kind, random.usize(..kind.names(table).len()))],
            1..4 => vec![traffic.anything_else()],
            4..7 => vec![Event::Request(route)],
            7..9 => {
                vec![Event::Request(route), Event::Tick(random.u64(1..20)), Event::Cancel(route)]
            }
            _ => vec![traffic.anything()],
        };
        text.extend(events.into_iter().map(|event| event.line(table) + "\n"));
        text += &format!("tick {}\n", 1 << random.u8(..5));
        text.extend((step % 30 == 0).then(|| table.all_clear()));
    }
    text
}

#[test]
fn the_library_is_reached_in_full() {
    let scratch = Scratch::new();
    let files =
        |folder: &str| fs::read_dir(repository(folder)).unwrap().map(|it| it.unwrap().path());
    let name = |path: &std::path::Path| path.file_name().unwrap().to_str().unwrap().to_owned();
    for part in ["types.laris", "elements.laris", "route.laris"] {
        let path = repository(&format!("compiler/import/library/{part}"));
        scratch.write(part, fs::read(path).unwrap());
    }
    let add = |station: &str, scenario: &str, text: &str| {
        let lines = text.lines().filter(|line| !line.starts_with("% specification:"));
        scratch.write(
            &format!("{station}-{scenario}"),
            String::from_iter(lines.map(|it| format!("{it}\n"))),
        );
    };
    let stations = [
        ("junction", Table::junction()),
        ("passing-loop", Table::passing_loop()),
        ("oddities", Table::parse(ODDITIES.into())),
    ];
    for (station, table) in &stations {
        let hold_off = if *station == "oddities" { "50" } else { "0" };
        let system =
            table.specification(&["--system-only", "--all-parameters", "--hold-off", hold_off]);
        scratch.write(&format!("{station}.laris"), system);
        let imported = Scratch::new();
        imported.write("t.csv", &table.text);
        run(imported.laris().args([
            "import",
            "t.csv",
            "-o",
            "t.laris",
            "--scenarios",
            ".",
            "--hold-off",
            hold_off,
        ]))
        .success();
        let by_hand = (*station != "oddities").then(|| files(&format!("examples/{station}")));
        for path in fs::read_dir(imported.path("."))
            .unwrap()
            .map(|it| it.unwrap().path())
            .chain(by_hand.into_iter().flatten())
        {
            if path.extension().is_some_and(|ending| ending == "scenario" || ending == "trace") {
                add(station, &name(&path), &fs::read_to_string(&path).unwrap());
            }
        }
    }
    add("oddities", "late.scenario", include_str!("late.scenario"));
    // Its expectations judge it. A trace is there to take its `busy` lines.
    add("oddities", "late.trace", "");
    add("passing-loop", "disorder.scenario", &disorder(&stations[1].1, 1));
    add("oddities", "disorder.scenario", &disorder(&stations[2].1, 2));
    run(scratch.laris().args([
        "test",
        "-O0",
        "--filter",
        "disorder",
        "--filter",
        "late",
        "--bless",
        "--accept-panics",
    ]))
    .success();
    let ran = run(scratch.laris().args(["test", "-O0", "--coverage", "--min-coverage", "100"]));
    assert_eq!(ran.status, Some(0), "{}", ran.stdout);
}
