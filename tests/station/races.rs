//! With a small `--burst`, input arrives while telegrams are under way, so that requests race.

use std::process::Command;

use crate::monitor::Event;
use crate::soak::ODDITIES;
use crate::support::{Scratch, run, run_with};
use crate::table::{Table, executable, shared};
use crate::traffic::Traffic;

/// Each tick takes one more telegram, and this many are enough to settle.
const SETTLE: &str = "tick 400\n";

fn racing(table: &Table, input: &str) -> String {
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
    let output = racing(&table, &input);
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
    let output = racing(&table, &input);
    let holders: Vec<_> = output.lines().filter_map(shown).collect();
    assert_eq!(holders, vec!["Log"; rounds * table.sections.len()]);
    let count = |text| output.matches(text).count();
    assert_eq!(count("Granted") + count("Refused"), input.matches("Request").count());
    assert_eq!(count(", proceed)"), count(", danger)"));
    for outcome in [", proceed)", ", pending)", ", cancelled)"] {
        assert!(count(outcome) > 0, "no {outcome}");
    }
}

/// A count that is wrong once keeps routes apart for ever, or no longer does.
#[test]
fn no_order_of_input_leaves_a_claim_behind() {
    for table in [Table::passing_loop(), Table::parse(ODDITIES.into())] {
        let (mut traffic, mut random) = (Traffic::new(&table, 4), fastrand::Rng::with_seed(5));
        let source = table.specification(&[]);
        let locks = source.lines().filter_map(|line| line.trim().strip_suffix(" lock()"));
        let claimed = table.points.iter().chain(&table.crossings).map(String::as_str).chain(locks);
        let show: String = claimed.map(|name| format!("show {name}.Claimants\n")).collect();
        let for_all = |count: usize, event: fn(usize) -> Event| {
            String::from_iter((0..count).map(|it| event(it).line(&table) + "\n"))
        };
        let mut input = String::new();
        for _ in 0..300 {
            for _ in 0..40 {
                let event = match random.u8(..8) {
                    0 => traffic.anything_else(),
                    1 | 2 => Event::Request(random.usize(..table.routes.len())),
                    _ => traffic.anything(),
                };
                input += &format!("{}\ntick {}\n", event.line(&table), 1 << random.u8(..6));
            }
            input += &(table.all_clear() + &for_all(table.sections.len(), Event::Unblock));
            input += &[
                &for_all(table.routes.len(), Event::Cancel),
                SETTLE,
                &show,
                &show_holders(&table),
            ]
            .concat();
        }
        let output = racing(&table, &input);
        assert!(output.lines().filter_map(shown).all(|value| ["0", "Log"].contains(&value)));
        let count = |text| output.matches(text).count();
        assert_eq!(count("Granted") + count("Refused"), input.matches("Request").count());
        assert_eq!(count(", proceed)") + count(", shunt)"), count(", danger)"));
        assert!(count(", proceed)") > 0 && count(", pending)") > 0 && count(", cancelled)") > 0);
    }
}

/// `own-library.laris` is the library as it was before it had any optional rule.
#[test]
#[ignore = "needs the shared folder"]
fn shared_five_columns_give_the_telegrams_that_they_always_gave() {
    for table in [Table::junction(), Table::real()] {
        let (mut traffic, mut input) = (Traffic::new(&table, 6), String::new());
        for _ in 0..500 {
            input += &table.all_clear();
            for step in 0..200 {
                input += &format!(
                    "{}\n{}",
                    traffic.anything().line(&table),
                    "tick 3\n".repeat(step % 3)
                );
            }
        }
        let released =
            shared("released/own-library.laris") + &table.specification(&["--system-only"]);
        for burst in ["1", "2", "5", "1000000"] {
            let [before, now] = [&released, &table.specification(&[])].map(|source| {
                let scratch = Scratch::new();
                let station =
                    executable(&scratch, source, &["--burst", burst, "--queue", "200000"]);
                run_with(&mut Command::new(station), &input).success()
            });
            assert!(before.contains("Released") && before == now, "with a burst of {burst}");
        }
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
