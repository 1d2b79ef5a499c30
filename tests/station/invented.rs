//! Tables made up at random, in which the optional columns meet in ways that nobody planned.

use std::process::Command;

use fastrand::Rng;

use crate::soak::soak;
use crate::support::{Scratch, run};
use crate::table::{POSITIONS, Table};

const ROUTES: usize = 10;
const SECTIONS: usize = 12;

/// Section `Tn` has the signal `Sn` in front of it, and the point `Wn` in it. `W0` has a second end
/// in `T1`, and the crossing `L` lies across `T2` and `T3`.
fn route(number: usize, random: &mut Rng) -> String {
    let mut sections = Vec::from_iter(0..SECTIONS);
    random.shuffle(&mut sections);
    let mut take =
        |most: usize, least: usize| Vec::from_iter(sections.drain(..random.usize(least..=most)));
    let (own, overlap, fouls, flank, held, approach) =
        (take(3, 1), take(2, 0), take(1, 0), take(1, 0), take(1, 0), take(2, 0));
    let exit = overlap.first().or(sections.first()).copied().unwrap_or(SECTIONS);
    let list = |form: &str, numbers: &[usize]| {
        Vec::from_iter(numbers.iter().map(|number| form.replace('#', &number.to_string())))
            .join(" ")
    };
    let mut points = |numbers: &[usize]| {
        let setting = |&number: &usize| {
            let position = POSITIONS[usize::from(random.u8(..4) == 0)];
            let second_end = if number == 0 { format!(" W0={position}@T1") } else { String::new() };
            format!("W{number}={position}@T{number}{second_end}")
        };
        Vec::from_iter(numbers.iter().filter(|&&number| number % 2 == 0).map(setting)).join(" ")
    };
    let is_crossed = |section: &usize| [2, 3].contains(section);
    let way = if own.iter().any(is_crossed) { &own } else { &overlap };
    let crossed = Vec::from_iter(way.iter().copied().filter(is_crossed));
    [
        format!("R{number},S{},S{exit}", own[0]),
        list("T#", &own),
        points(&own),
        list("T#", &fouls),
        format!("{} {}", points(&flank), list("S#", &held)),
        list("T#", &overlap),
        points(&overlap),
        list("S#@T#", &own[random.usize(1..=own.len())..]),
        list("L@T#", &crossed),
        list("T#", &approach),
        format!("R{}", random.usize(..ROUTES)),
        ["train", "train", "shunt"][random.usize(..3)].to_owned(),
    ]
    .join(",")
}

/// `LARIS_STATIONS` asks for more of them.
#[test]
fn invented_stations_keep_the_rules() {
    let count = std::env::var("LARIS_STATIONS").map_or(12, |count| count.parse().unwrap());
    for seed in 0..count {
        let mut random = Rng::with_seed(seed);
        let header = "route,entry,exit,sections,points,fouls,flank,overlap,overlap points,signals,crossings,approach,conflicts,kind\n";
        let rows = (0..ROUTES).map(|number| route(number, &mut random) + "\n");
        let table = Table::parse(header.to_owned() + &String::from_iter(rows));
        let scratch = Scratch::new();
        scratch.write("t.csv", &table.text);
        let hold_off = crate::soak::hold_off(&table).to_string();
        run(scratch.laris().args(["import", "t.csv", "-o", "s.laris", "--hold-off", &hold_off]))
            .success();
        run(scratch.laris().args(["build", "-O0", "s.laris"])).success();
        let verdict = soak(&table, &mut Command::new(scratch.path("s")), 5_000);
        let tally = verdict.unwrap_or_else(|rule| panic!("seed {seed}: {rule}\n{}", table.text));
        assert!(tally.contains_key("released behind a train"), "seed {seed}");
    }
}
