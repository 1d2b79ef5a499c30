//! Geographic route requests: lines of 20 to 50 elements, in pairs that a crossover joins.

use std::ops::Range;

use fastrand::Rng;

use crate::workloads::{Workload, lines, system};

const LINES: usize = 24;
const PORTS: [&str; 3] = ["a", "b", "c"];

/// The kinds between the two signals of a line, with the range of each one's parameter. Tracks are
/// as common as they are on a railway.
const KINDS: [(&str, Range<usize>); 14] = [
    ("track", 50..900),
    ("track", 50..900),
    ("track", 50..900),
    ("track", 50..900),
    ("track", 50..900),
    ("track", 50..900),
    ("bridge", 60..120),
    ("crossing", 6..20),
    ("derailer", 40..100),
    ("shunt", 2000..6000),
    ("balise", 10..50),
    ("platform", 100..400),
    ("curve", 70..140),
    ("tunnel", 200..2000),
];

struct Element {
    kind: &'static str,
    figure: usize,
    /// The ports that face west and east.
    sides: [usize; 2],
    /// For each port, the neighbour and its port.
    links: [Option<(usize, usize)>; 3],
}

#[derive(Default)]
struct Layout {
    elements: Vec<Element>,
    /// The elements of each line, from west to east.
    lines: Vec<Range<usize>>,
}

pub(crate) fn workload(size: usize) -> Workload {
    let mut random = Rng::with_seed(1);
    let mut layout = Layout::default();
    for _ in 0..LINES / 2 {
        let length = random.usize(20..=50);
        let crossover = random.usize(2..length - 2);
        let [first, second] = [(); 2].map(|()| layout.add_line(length, crossover, &mut random));
        layout.join((first, 2), (second, 2));
    }
    let elements = || layout.elements.iter().enumerate();
    Workload {
        name: "geographic route requests",
        files: "geographic",
        nodes: layout.elements.len(),
        system: system(elements().map(|(number, element)| element.binding(number))),
        table: elements().map(|(_, element)| element.in_c(&layout)).collect(),
        scenario: layout.scenario(size * 1200, &mut random),
    }
}

impl Layout {
    /// Gives the line's point, whose tip faces west on an even line and east on an odd one.
    fn add_line(&mut self, length: usize, crossover: usize, random: &mut Rng) -> usize {
        let (line, first) = (self.lines.len(), self.elements.len());
        for place in 0..length {
            let (kind, figure, sides) = if place == 0 || place == length - 1 {
                ("signal", 0, [0, 0])
            } else if place == crossover {
                ("point", line ^ 1, [line % 2, 1 - line % 2])
            } else {
                let (kind, figures) = KINDS[random.usize(..KINDS.len())].clone();
                (kind, random.usize(figures), if random.bool() { [0, 1] } else { [1, 0] })
            };
            self.elements.push(Element { kind, figure, sides, links: [None; 3] });
            if place > 0 {
                let west = first + place - 1;
                self.join((west, self.elements[west].sides[1]), (first + place, sides[0]));
            }
        }
        self.lines.push(first..first + length);
        first + crossover
    }

    fn join(&mut self, one: (usize, usize), other: (usize, usize)) {
        self.elements[one.0].links[one.1] = Some(other);
        self.elements[other.0].links[other.1] = Some(one);
    }

    /// A route is cancelled just before its line is asked for again. Some meet another route, and
    /// some an occupied track. Now and then an element is asked for its state.
    fn scenario(&self, routes: usize, random: &mut Rng) -> String {
        let mut last_entries = [None; LINES];
        lines(routes, |_| {
            let line = random.usize(..LINES);
            let elements = self.lines[line].clone();
            let entry = if random.bool() { elements.start } else { elements.end - 1 };
            let goal = if random.u8(..6) == 0 { line ^ 1 } else { line };
            let mut text = format!("E{entry} |> log ! Set({goal})");
            if random.u8(..8) == 0 {
                let element = random.usize(elements.start + 1..elements.end - 1);
                text = if ["track", "bridge"].contains(&self.elements[element].kind) {
                    let report = format!("E{element} |> inf ! Report");
                    format!("{report}(true)\n{text}\n{report}(false)")
                } else {
                    format!("{text}\nE{element} |> log ! Inspect()")
                };
            }
            match last_entries[line].replace(entry) {
                Some(last) => format!("E{last} |> log ! Cancel()\n{text}"),
                None => text,
            }
        })
    }
}

impl Element {
    fn binding(&self, number: usize) -> String {
        let links = || self.links.iter().flatten();
        let mut arguments: Vec<_> = links().map(|(element, _)| format!("E{element}")).collect();
        arguments.extend(links().map(|&(_, port)| PORTS[port].to_owned()));
        arguments.extend((self.kind != "signal").then(|| self.figure.to_string()));
        format!("E{number} {}({})", self.kind, arguments.join(", "))
    }

    fn in_c(&self, layout: &Layout) -> String {
        let link = |&(element, port): &(usize, usize)| {
            format!("{{{element}, {port}, {}}}", layout.elements[element].kind.to_uppercase())
        };
        let links: Vec<_> = self.links.iter().flatten().map(link).collect();
        let (links, kind) = (links.join(", "), self.kind.to_uppercase());
        format!("{{.links = {{{links}}}, .kind = {kind}, .figure = {}}},\n", self.figure)
    }
}
