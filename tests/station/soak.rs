//! Long random runs of compiled stations, under the monitor.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use crate::monitor::Monitor;
use crate::support::{Scratch, run};
use crate::table::{Table, executable};
use crate::traffic::Traffic;

/// Events are made up this many at a time, to save on waiting for the executable.
const BATCH: usize = 8;

/// Everything that the monitor counts.
const OUTCOMES: [&str; 13] = [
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
];

/// Gives the monitor's tally, or else the broken rule with the lines that broke it.
fn soak(
    table: &Table,
    command: &mut Command,
    events: usize,
) -> Result<BTreeMap<&'static str, u64>, String> {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut child = command.spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    let (mut monitor, mut traffic) = (Monitor::new(table), Traffic::new(table, 1));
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

/// Each outcome has to come up at least once in 5,000 events.
fn keeps_the_rules(table: &Table, events: usize) {
    let scratch = Scratch::new();
    let station = executable(&scratch, &table.specification(&[]), &[]);
    let tally = soak(table, &mut Command::new(station), events).unwrap_or_else(|it| panic!("{it}"));
    println!("{events} events: {tally:#?}");
    for outcome in OUTCOMES {
        let count = tally.get(outcome).copied().unwrap_or_default();
        assert!(count >= events as u64 / 5_000, "only {count} times {outcome}");
    }
}

#[test]
fn the_junction_keeps_the_rules() {
    keeps_the_rules(&Table::junction(), 100_000);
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

/// Text of the library, and a fault to put in its place.
const PLANTED: [(&str, &str); 14] = [
    ("initial IsOccupied := true", "initial skip"),
    ("Holder /= Log ^ Holder /= asker", "false"),
    ("else free(Taken)", "else skip"),
    ("if Travelling == 0 then", "if Travelling <= 1 then"),
    ("{Status := undetected; warn()}", "Status := undetected"),
    ("if found /= Lie then warn()", "skip"),
    ("if found == Lie then arrive()", "arrive()"),
    ("TimedOut(self); warn()", "TimedOut(self)"),
    ("Log |> log ! TimedOut(self)", "skip"),
    ("WasCleared ^ ~IsCancelled", "WasCleared"),
    ("ReleaseDelay ReleaseTicks", "ReleaseDelay (ReleaseTicks - 1)"),
    ("then Phase := obstructed", "then release()"),
    ("if place == Head then Head := Head + 1", "Head := place + 1"),
    ("panic replace()", "panic skip"),
];

/// Source with no comments and no regard for layout: a space stands only between two words.
fn squeezed(source: &str) -> String {
    let is_word = |character: char| character.is_alphanumeric() || character == '_';
    let code = source.lines().map(|line| line.split('%').next().unwrap());
    code.flat_map(str::split_whitespace).fold(String::new(), |text, next| {
        let space = if text.ends_with(is_word) && next.starts_with(is_word) { " " } else { "" };
        text + space + next
    })
}

#[test]
fn the_monitor_finds_planted_faults() {
    let (table, scratch) = (Table::junction(), Scratch::new());
    let source = squeezed(&table.specification(&[]));
    let judge = |source: &str| {
        scratch.write("planted.laris", source);
        run(scratch.laris().args(["build", "-O0", "planted.laris"])).success();
        soak(&table, &mut Command::new(scratch.path("planted")), 20_000)
    };
    judge(&source).unwrap();
    for (right, wrong) in PLANTED {
        assert_eq!(source.matches(&squeezed(right)).count(), 1, "{right}");
        let faulty = source.replace(&squeezed(right), &format!(" {wrong} "));
        println!("`{wrong}` for `{right}`: {}", judge(&faulty).expect_err(wrong));
    }
}
