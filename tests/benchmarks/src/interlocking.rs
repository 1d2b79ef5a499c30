//! The workloads that are shaped like parts of an interlocking: their bindings and scenarios.

use fastrand::Rng;

use crate::workloads::{Workload, braces, lines, list, literal, system, system_with};

/// At a `size` of 20, each takes C 20 to 50 ms.
pub(crate) fn all(size: usize) -> Vec<Workload> {
    let workloads = [broadcast, supervision, periods, sparse, tables, procedures, input, logging];
    workloads.map(|workload| workload(size, &mut Rng::with_seed(1))).into()
}

fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

fn broadcast(size: usize, random: &mut Rng) -> Workload {
    let (nodes, mut bindings, mut first) = (8, Vec::new(), 0);
    for area in 0..nodes {
        let count = 40 + 8 * area;
        let members = list((0..count).map(|index| (index, first + index)));
        bindings.push(format!("A{area} area({members}, {count})"));
        bindings.extend((first..first + count).map(|member| {
            let kind = if member * member % 7 == 2 { "heater" } else { "signal" };
            format!("N{member} {kind}(A{area}, {})", 20 + member % 30)
        }));
        first += count;
    }
    let orders = ["halt", "resume", "dim", "brighten", "frost", "thaw", "test", "census"];
    Workload {
        name: "a broadcast with `case`",
        files: "broadcast",
        nodes,
        system: system(bindings.into_iter()),
        table: String::new(),
        scenario: lines(size * 5000, |_| {
            let (area, order) = (random.usize(..nodes), pick(random, &orders));
            format!("A{area} |> log ! Issue({order}, {})", random.u8(1..16))
        }),
    }
}

fn supervision(size: usize, _: &mut Rng) -> Workload {
    let nodes = 300;
    let pair = |node: usize| {
        [
            format!("P{node} point(M{node}, {}, {})", 8 + node % 13, 30 + node % 50),
            format!("M{node} machine(P{node}, {})", 2 + node % 5),
        ]
    };
    Workload {
        name: "time-outs set and stopped",
        files: "supervision",
        nodes,
        system: system((0..nodes).flat_map(pair)),
        table: String::new(),
        scenario: lines(size, |_| "tick 1600".to_owned()),
    }
}

fn periods(size: usize, _: &mut Rng) -> Workload {
    let (nodes, monitors) = (2000, 10);
    let device = |node| format!("N{node} device(M{}, {})", node % monitors, 100 + node * 37 % 901);
    let bindings = (0..monitors).map(|monitor| format!("M{monitor} monitor()"));
    Workload {
        name: "periods from 100 to 1,000",
        files: "periods",
        nodes,
        system: system(bindings.chain((0..nodes).map(device))),
        table: String::new(),
        scenario: lines(size, |line| format!("tick 25000\nM{} |> log ! Report()", line % monitors)),
    }
}

fn sparse(size: usize, random: &mut Rng) -> Workload {
    let nodes = 16;
    let next = |node| if node + 1 == nodes { "Log".to_owned() } else { format!("N{}", node + 1) };
    let area = |node| format!("N{node} area({}, {})", next(node), 20 + node * 67 % 180);
    Workload {
        name: "sparse arrays",
        files: "sparse",
        nodes,
        system: system((0..nodes).map(area)),
        table: String::new(),
        scenario: lines(size * 2500, |line| {
            if line % 100 == 99 {
                return format!("N{} |> log ! Report()", random.usize(..nodes));
            }
            let (area, train, delay) =
                (random.u8(..4), random.u32(100..100_000), random.u16(..600));
            format!("N{area} |> log ! Offer({train}, {delay})")
        }),
    }
}

/// A table of small numbers with two indices, in which 0 stands for the background.
struct Table(Vec<Vec<u8>>);

impl Table {
    fn new(rows: usize, columns: usize, mut cell: impl FnMut(usize, usize) -> u8) -> Table {
        Table((0..rows).map(|row| (0..columns).map(|column| cell(row, column)).collect()).collect())
    }

    fn entries(&self, name: fn(u8) -> String) -> impl Iterator<Item = String> {
        self.0.iter().enumerate().flat_map(move |(row, cells)| {
            let cells = cells.iter().enumerate().filter(|&(_, &cell)| cell != 0);
            cells.map(move |(column, &cell)| format!("({row}, {column}, {})", name(cell)))
        })
    }

    fn in_c(&self) -> String {
        braces(self.0.iter().map(|cells| braces(cells.iter().map(u8::to_string))))
    }
}

fn tables(size: usize, random: &mut Rng) -> Workload {
    let (nodes, routes, points) = (12, 40, 12);
    let (mut bindings, mut table) = (Vec::new(), String::new());
    for node in 0..nodes {
        let needs = Table::new(routes, points, |_, _| random.u8(..12).saturating_sub(9));
        let conflicts = Table::new(routes, routes, |one, other| {
            let mut lies = needs.0[one].iter().zip(&needs.0[other]);
            u8::from(lies.any(|(&one, &other)| one != 0 && other != 0))
        });
        let headway =
            Table::new(
                routes,
                routes,
                |_, _| if random.u8(..25) == 0 { random.u8(100..) } else { 0 },
            );
        let lie = |lie| if lie == 1 { "normal" } else { "reverse" }.to_owned();
        let headways = headway.entries(|seconds| seconds.to_string());
        bindings.push(format!(
            "N{node} box(N{}, {}, {}, {})",
            (node + 1) % nodes,
            literal("Bool[40, 40]", conflicts.entries(|_| "true".to_owned())),
            literal("Lie[40, 12]", needs.entries(lie)),
            literal("Int[Int, Int]", headways.chain(["(*, *, 90)".to_owned()])),
        ));
        table += &(braces([conflicts, needs, headway].iter().map(Table::in_c)) + ",\n");
    }
    Workload {
        name: "two-index arrays",
        files: "tables",
        nodes,
        system: system(bindings.into_iter()),
        table,
        scenario: lines(size * 800, |_| {
            let (node, route) = (random.usize(..nodes), random.usize(..routes));
            format!("N{node} |> log ! Run({route}, {})", random.u8(10..50))
        }),
    }
}

fn procedures(size: usize, random: &mut Rng) -> Workload {
    let nodes = 50;
    let row = |cell: &dyn Fn(usize) -> usize| {
        literal("Int[32]", (0..32).map(|i| format!("({i}, {})", cell(i))))
    };
    let block = |node: usize| {
        let limits = row(&|i| 10 + (node + i * i) % 35);
        let lengths = row(&|i| 100 + (node * 31 + i * 57) % 400);
        format!("N{node} block(N{}, {limits}, {lengths})", (node + 1) % nodes)
    };
    Workload {
        name: "procedures with array arguments",
        files: "procedures",
        nodes,
        system: system((0..nodes).map(block)),
        table: String::new(),
        scenario: lines(size * 800, |_| {
            let (node, section) = (random.usize(..nodes), random.u8(..32));
            format!("N{node} |> log ! Run({section}, {})", random.u8(10..50))
        }),
    }
}

/// Names of 2 to 15 letters, as stations have them, and the same as a peer's table.
fn names(count: usize, random: &mut Rng) -> (Vec<String>, String) {
    let stems = ["S", "Ut", "Asd_W", "North_", "Yard_Exit_", "Harbour_Line"];
    let names: Vec<_> =
        (0..count).map(|number| format!("{}{number}", pick(random, &stems))).collect();
    let table = lines(count, |number| format!("NAME({:?}),", names[number]));
    (names, table)
}

fn input(size: usize, random: &mut Rng) -> Workload {
    let nodes = 400;
    let (names, table) = names(nodes, random);
    let scenario = lines(size * 20_000, |line| {
        let telegram = match random.u8(..50) {
            0 => return String::new(),
            1..3 => return format!("% Batch {line}, as the concentrator passed it on"),
            3 => "log ! Report()".to_owned(),
            4..20 => {
                format!("inf ! Count({}, {})", pick(random, &["up", "down"]), random.u8(2..200))
            }
            20..30 => format!("inf ! Temperature({})", random.i16(-250..450)),
            30..42 => {
                let aspect = pick(random, &["danger", "caution", "preliminary", "proceed"]);
                format!("inf ! Lamps({aspect}, {}, {})", random.u8(..10) > 0, random.bool())
            }
            _ => {
                let (train, towards) = (random.u32(100..100_000), &names[random.usize(..nodes)]);
                format!("log ! Describe({train}, {towards}, {})", random.bool())
            }
        };
        let comment = if random.u8(..5) == 0 { format!("  % frame {line}") } else { String::new() };
        format!("{} |> {telegram}{comment}", names[random.usize(..nodes)])
    });
    Workload {
        name: "varied input with comments",
        files: "input",
        nodes,
        system: system(names.iter().map(|name| format!("{name} field()"))),
        table,
        scenario,
    }
}

fn logging(size: usize, random: &mut Rng) -> Workload {
    let nodes = 200;
    let (names, table) = names(nodes, random);
    let signal =
        |node: usize| format!("{} signal({}, {})", names[node], 3 + node % 18, 20 + node % 30);
    Workload {
        name: "heavy logging",
        files: "logging",
        nodes,
        system: system_with("Recorder", (0..nodes).map(signal)),
        table,
        scenario: lines(size, |_| "tick 1500".to_owned()),
    }
}
