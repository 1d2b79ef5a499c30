//! What a workload is, and those that each try one mechanism: the bindings and the scenario that go
//! with their files.

use std::fmt::Write;

pub(crate) struct Workload {
    pub(crate) name: &'static str,
    /// The stem of its files in `workloads`.
    pub(crate) files: &'static str,
    pub(crate) nodes: usize,
    pub(crate) system: String,
    /// What its C peer includes as `STEM-table.h`.
    pub(crate) table: String,
    pub(crate) scenario: String,
}

pub(crate) fn system(bindings: impl Iterator<Item = String>) -> String {
    system_with("", bindings)
}

pub(crate) fn system_with(externals: &str, bindings: impl Iterator<Item = String>) -> String {
    let heading = format!(
        "System benchmark =\n  External components = {{{externals}}}\n  External ports = {{}}\n"
    );
    bindings.fold(heading, |system, binding| system + "  " + &binding + "\n")
}

pub(crate) fn lines(count: usize, mut line: impl FnMut(usize) -> String) -> String {
    (0..count).fold(String::new(), |mut text, number| {
        let _ = writeln!(text, "{}", line(number));
        text
    })
}

pub(crate) fn list(entries: impl Iterator<Item = (usize, usize)>) -> String {
    literal("Component[Int]", entries.map(|(index, node)| format!("({index}, N{node})")))
}

pub(crate) fn literal(of_type: &str, entries: impl Iterator<Item = String>) -> String {
    format!("{}: {of_type}", braces(entries))
}

pub(crate) fn braces(items: impl Iterator<Item = String>) -> String {
    format!("{{{}}}", items.collect::<Vec<_>>().join(", "))
}

/// The hops of all telegrams together in one input line, which is within `--burst`.
pub(crate) const HOPS_IN_A_LINE: usize = 900_000;

pub(crate) fn ring(name: &'static str, nodes: usize, telegrams: usize, size: usize) -> Workload {
    Workload {
        name,
        files: "ring",
        nodes,
        system: system((0..nodes).map(|node| format!("N{node} node(N{})", (node + 1) % nodes))),
        table: String::new(),
        scenario: lines(size, |line| {
            format!(
                "N{} |> log ! Launch({telegrams}, {})",
                line * 37 % nodes,
                HOPS_IN_A_LINE / telegrams
            )
        }),
    }
}

fn fan(size: usize) -> Workload {
    let nodes = 100;
    let hub = format!("H0 hub({}, {nodes})", list((0..nodes).map(|node| (node, node))));
    let workers = (0..nodes).map(|node| format!("N{node} worker(H0, {})", node % 7));
    Workload {
        name: "fan-out and fan-in",
        files: "fan",
        nodes,
        system: system([hub].into_iter().chain(workers)),
        table: String::new(),
        scenario: lines(size, |_| "H0 |> log ! Poll(4500)".to_owned()),
    }
}

fn cyclers(size: usize) -> Workload {
    let nodes = 1000;
    Workload {
        name: "1,000 cyclers",
        files: "cyclers",
        nodes,
        system: system((0..nodes).map(|node| format!("N{node} node({})", 1 + node * 7 % 20))),
        table: String::new(),
        scenario: lines(size, |line| {
            format!("tick 4001\nN{} |> log ! Report()", line * 37 % nodes)
        }),
    }
}

fn watchdogs(size: usize) -> Workload {
    let nodes = 1000;
    let next = |node| if node + 1 == nodes { "Log".to_owned() } else { format!("N{}", node + 1) };
    let watchers =
        (0..nodes).map(|node| format!("N{node} node({}, {})", next(node), 20 + node % 40));
    Workload {
        name: "time-outs set again",
        files: "watchdogs",
        nodes,
        system: system(["P0 pacer(N0)".to_owned()].into_iter().chain(watchers)),
        table: String::new(),
        scenario: lines(size, |_| {
            "P0 |> log ! Pace(1)\ntick 700\nP0 |> log ! Pace(22)\ntick 30".to_owned()
        }),
    }
}

fn lists(size: usize) -> Workload {
    let nodes = 100;
    let binding = |node: usize| {
        let count = 16 + node % 17;
        let neighbour =
            |i: usize| (node + if i % 2 == 1 { i + 1 } else { 2 * nodes - i } / 2) % nodes;
        format!("N{node} node({}, {count})", list((1..=count).map(|i| (i, neighbour(i)))))
    };
    Workload {
        name: "loops over lists",
        files: "lists",
        nodes,
        system: system((0..nodes).map(binding)),
        table: String::new(),
        scenario: lines(size, |line| {
            format!("N{} |> log ! Launch({})", line * 37 % nodes, 30_000 + line)
        }),
    }
}

fn arrays(size: usize) -> Workload {
    let nodes = 100;
    let tour = |node: usize| list((0..20).map(|i| (i, (node + 1 + 3 * i) % nodes)));
    Workload {
        name: "arrays in telegrams",
        files: "arrays",
        nodes,
        system: system(
            (0..nodes).map(|node| format!("N{node} node({}, {})", tour(node), 1 + node % 5)),
        ),
        table: String::new(),
        scenario: lines(size * 100, |line| format!("N{} |> log ! Launch(4000)", line * 37 % nodes)),
    }
}

/// At a `size` of 100, each takes C a few tenths of a second.
pub(crate) fn all(size: usize) -> Vec<Workload> {
    vec![
        ring("ping-pong", 2, 1, size),
        ring("ring of 1,000, one telegram", 1000, 1, size),
        ring("ring of 1,000, 500 telegrams", 1000, 500, size),
        fan(size),
        cyclers(size),
        watchdogs(size),
        lists(size),
        arrays(size),
    ]
}
