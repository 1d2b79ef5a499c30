//! Long random runs of compiled stations, under the monitor.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use crate::monitor::Monitor;
use crate::support::Scratch;
use crate::table::{Table, executable, shared};
use crate::traffic::Traffic;

/// Events are made up this many at a time, to save on waiting for the executable.
const BATCH: usize = 8;

/// What the monitor counts at every station.
const OUTCOMES: [&str; 16] = [
    "cleared",
    "granted",
    "granted again",
    "interrupted",
    "moved",
    "occupied out of order",
    "refused, held",
    "refused, occupied",
    "refused, releasing",
    "released after the delay",
    "released at once",
    "released behind a train",
    "timed out",
    "refused, blocked",
    "released by force",
    "swung",
];

/// What it counts where a table has every column.
const FURTHER_OUTCOMES: [&str; 5] = [
    "cleared for a shunt",
    "found the approach clear",
    "opened",
    "released behind a shunt that joined",
    "released in a berth",
];

/// What the worked example lacks: points with two ends, a section passed twice, an overlap that is
/// longer than the next route and has a crossing, and shunts that pass a signal or end on a point.
pub(crate) const ODDITIES: &str = "\
route,entry,exit,sections,points,flank,overlap,signals,crossings,approach,kind
UpMain,A,B,U1 U2,X=normal@U1,,U3 U4,,L@U4,U0,train
UpOn,B,C,U3,,,U4,,L@U4,U2 U1,train
UpOut,C,,U4 U5 U6,V=normal@U5,,,G@U6,L@U4,,train
DownMain,D,E,D3 D2 D1,X=normal@D1,,,,L@D3,,train
Over,A,F,U1 D1 D2,X=reverse@U1,D,,,,U0,train
Balloon,H,,U6 U5 Y1 Y2 Y1 Y3,V=reverse@U5 Z=normal@Y2,,,K@Y2,,,train
Yard,H,,U6 U5 Y1 Y2,V=reverse@U5 Z=reverse@Y2,,,K@Y2,,,shunt
Back,J,,U3,,,,,,U4,shunt
Through,M,,N1 N2 N3 N4,Q=normal@N1 R=normal@N3,,,N@N2 O@N4,,,train
";

/// The tables that have crossings also try the hold-off.
pub(crate) fn hold_off(table: &Table) -> u64 {
    if table.crossings.is_empty() { 0 } else { 200 }
}

pub(crate) fn specification(table: &Table) -> String {
    table.specification(&["--hold-off", &hold_off(table).to_string()])
}

/// Gives the monitor's tally, or else the broken rule with the lines that broke it.
pub(crate) fn soak(
    table: &Table,
    command: &mut Command,
    events: usize,
) -> Result<BTreeMap<&'static str, u64>, String> {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut child = command.spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    let (mut monitor, mut traffic) = (Monitor::new(table, hold_off(table)), Traffic::new(table, 1));
    // The answer to a `show` marks the end of an event's lines. The monitor does not see it.
    let mark = format!("\nshow {}.Showing\n", table.signals[0]);
    let verdict = (0..events).step_by(BATCH).try_for_each(|first| {
        let batch = [(); BATCH].map(|()| traffic.next(&monitor));
        let text: String = batch.iter().map(|event| event.line(table) + &mark).collect();
        input.write_all(text.as_bytes()).unwrap();
        (first..).zip(batch).try_for_each(|(number, event)| {
            let lines: Vec<_> = output.by_ref().take_while(|line| !line.contains(" = ")).collect();
            let verdict = monitor.judge(event, &lines);
            verdict.map_err(|rule| {
                format!("{rule}: event {number}, {}: {lines:#?}", event.line(table))
            })
        })
    });
    drop(input);
    let status = child.wait().unwrap();
    verdict?;
    assert!(status.success(), "{status}");
    Ok(monitor.tally)
}

/// Each outcome has to come up at least once in 20,000 events.
fn keeps_the_rules(table: &Table, events: usize) {
    let scratch = Scratch::new();
    let station = executable(&scratch, &specification(table), &[]);
    let tally = soak(table, &mut Command::new(station), events).unwrap_or_else(|it| panic!("{it}"));
    println!("{events} events: {tally:#?}");
    let has_all_columns = !table.crossings.is_empty();
    for outcome in
        OUTCOMES.into_iter().chain(FURTHER_OUTCOMES.into_iter().filter(|_| has_all_columns))
    {
        let count = tally.get(outcome).copied().unwrap_or_default();
        assert!(count >= events as u64 / 20_000, "only {count} times {outcome}");
    }
}

#[test]
fn the_junction_keeps_the_rules() {
    keeps_the_rules(&Table::junction(), 100_000);
}

#[test]
fn the_passing_loop_keeps_the_rules() {
    keeps_the_rules(&Table::passing_loop(), 60_000);
}

#[test]
fn oddities_keep_the_rules() {
    keeps_the_rules(&Table::parse(ODDITIES.into()), 60_000);
}

#[test]
#[ignore = "needs the shared folder"]
fn shared_real_tables_with_further_columns_keep_the_rules() {
    for name in ["gretz", "swtbahn-lite"] {
        keeps_the_rules(&Table::parse(shared(&format!("stations/{name}.csv"))), 200_000);
    }
}

#[test]
fn a_station_of_the_largest_size_keeps_the_rules() {
    let table = Table::generated(1100);
    let size = (table.routes.len(), table.signals.len(), table.points.len());
    assert_eq!(size, (1100, 242, 199));
    keeps_the_rules(&table, 50_000);
}

#[test]
fn points_that_share_a_section_keep_the_rules() {
    let table = "route,entry,exit,sections,points
R1,A,X,Fan T1,W1=normal@Fan
R2,A,Y,Fan T2,W1=reverse@Fan W2=normal@Fan W3=normal@T2
R3,A,Z,Fan,W2=reverse@Fan W1=reverse@Fan
R4,B,X,T3 T2 Fan,W3=normal@T2 W2=normal@Fan W1=reverse@Fan
R5,B,Y,T3 T2,W3=reverse@T2
";
    keeps_the_rules(&Table::parse(table.into()), 50_000);
}

#[test]
#[ignore = "needs the shared folder"]
fn shared_real_table_keeps_the_rules_for_a_million_events() {
    keeps_the_rules(&Table::real(), 1_000_000);
}
