//! With a small `--burst`, input arrives while telegrams are under way, so that requests race.

use std::process::Command;

use crate::monitor::Event;
use crate::support::{Scratch, run, run_with};
use crate::table::{Table, executable};
use crate::traffic::Traffic;

/// Each tick takes one more telegram, and this many are enough to settle.
const SETTLE: &str = "tick 400\n";

fn racing_junction(table: &Table, input: &str) -> String {
    let scratch = Scratch::new();
    let source = table.specification(&["--release-delay", "5"]);
    let output =
        run_with(&mut Command::new(executable(&scratch, &source, &["--burst", "1"])), input)
            .success();
    assert!(output.contains(" busy\n") && !output.contains("panic"));
    output
}

fn show_holders(table: &Table) -> String {
    table.sections.iter().map(|section| format!("show {section}.Holder\n")).collect()
}

fn shown(line: &str) -> Option<&str> {
    line.split_once(" = ").map(|(_, value)| value)
}

#[test]
fn racing_requests_get_all_of_their_sections_or_none() {
    let table = Table::junction();
    let (mut input, mut trials) = (table.all_clear(), Vec::new());
    for first in 0..table.routes.len() {
        for second in (0..table.routes.len()).filter(|&second| second != first) {
            for lead in 0..8 {
                let send = |event: fn(usize) -> Event| {
                    [first, second].map(|it| event(it).line(&table) + "\n")
                };
                input += &send(Event::Request).join(&"tick\n".repeat(lead));
                input += &[SETTLE, &show_holders(&table), &send(Event::Cancel).concat(), SETTLE]
                    .concat();
                trials.push([first, second]);
            }
        }
    }
    let output = racing_junction(&table, &input);
    let mut lines = output.lines().filter(|line| {
        shown(line).is_some() || line.contains("Granted") || line.contains("Refused")
    });
    for routes in trials {
        let answers: Vec<_> = lines.by_ref().take(2).collect();
        let mut holders = vec!["Log"; table.sections.len()];
        for route in routes {
            let name = &table.route_names[route];
            if answers.iter().any(|line| line.ends_with(&format!("Granted({name})"))) {
                for &section in &table.routes[route].sections {
                    assert_eq!(
                        std::mem::replace(&mut holders[section], name),
                        "Log",
                        "{answers:?}"
                    );
                }
            } else {
                assert!(table.share_a_section(routes[0], routes[1]), "{answers:?}");
            }
        }
        let found: Vec<_> = lines.by_ref().take(holders.len()).filter_map(shown).collect();
        assert_eq!(found, holders, "{answers:?}");
    }
}

#[test]
fn no_order_of_input_causes_a_panic_or_leaves_anything_stuck() {
    let table = Table::junction();
    let mut traffic = Traffic::new(&table, 2);
    let mut random = fastrand::Rng::with_seed(3);
    let cancel_all: String =
        (0..table.routes.len()).map(|it| Event::Cancel(it).line(&table) + "\n").collect();
    let (mut input, rounds) = (String::new(), 1000);
    for _ in 0..rounds {
        for _ in 0..40 {
            input += &format!(
                "{}\n{}",
                traffic.anything().line(&table),
                "tick\n".repeat(random.usize(..4))
            );
        }
        input += &[&table.all_clear(), &cancel_all, SETTLE, &show_holders(&table)].concat();
    }
    let output = racing_junction(&table, &input);
    let holders: Vec<_> = output.lines().filter_map(shown).collect();
    assert_eq!(holders, vec!["Log"; rounds * table.sections.len()]);
    let count = |text| output.matches(text).count();
    assert_eq!(count("Granted") + count("Refused"), input.matches("Request").count());
    assert_eq!(count(", proceed)"), count(", danger)"));
    for outcome in [", proceed)", ", pending)", ", cancelled)"] {
        assert!(count(outcome) > 0, "no {outcome}");
    }
}

#[test]
#[ignore = "needs spin"]
fn no_order_of_delivery_leaves_a_route_over_two_points_unsafe_or_stuck() {
    let table = "route,entry,exit,sections,points\nR,A,X,T,V=normal@T W=reverse@T\n";
    let delays = ["--release-delay", "1", "--point-timeout", "1"];
    let scratch = Scratch::new();
    scratch.write("s.laris", Table::parse(table.into()).specification(&delays));
    scratch.write("s.goals", include_str!("two-points.goals"));
    let arguments = ["verify", "s.laris", "--goals", "s.goals", "--bound", "5", "--ticks", "any"];
    run(scratch.laris().args(arguments)).success();
}
