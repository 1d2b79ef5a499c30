//! Small random protocols: three to five bindings of two LSCs, and their inputs.

use fastrand::Rng;

use crate::features::{FEATURES, Feature, INPUT_RANK, Rank};

pub(crate) const LSCS: [&str; 2] = ["one", "two"];
const PARAMETERS: &str =
    "Peer: Component; Count: Int; List: Component[Int]; Flags: Bool[Int]; IsOdd: Bool";

pub(crate) struct Design {
    pub(crate) features: Vec<&'static Feature>,
    pub(crate) bindings: usize,
    pub(crate) source: String,
    /// The start of a goals file: the inputs, and what is allowed.
    pub(crate) environment: String,
}

struct Writer<'w> {
    random: &'w mut Rng,
    features: &'w [&'static Feature],
    bindings: usize,
}

pub(crate) fn pick<T: Clone>(random: &mut Rng, all: &[T]) -> T {
    all[random.usize(..all.len())].clone()
}

impl Design {
    pub(crate) fn new(random: &mut Rng) -> Design {
        let mut others = Vec::from_iter(&FEATURES[1..]);
        random.shuffle(&mut others);
        let features = [&[&FEATURES[0]], &others[..random.usize(1..=2)]].concat();
        let bindings = random.usize(3..=5);
        let mut writer = Writer { random, features: &features, bindings };
        let names = Vec::from_iter(features.iter().map(|feature| feature.name));
        let mut source = format!("% {}\nColour = {{red, green, blue}}\n", names.join(", "));
        source.extend(LSCS.map(|name| writer.lsc(name)));
        source += "System s = External components = {} External ports = {}\n";
        source.extend((0..bindings).map(|at| writer.binding(at)));
        let environment = writer.environment();
        Design { features, bindings, source, environment }
    }
}

impl Writer<'_> {
    fn feature(&mut self) -> &'static Feature {
        pick(self.random, self.features)
    }

    fn test(&mut self) -> String {
        let tests = self.feature().tests;
        let test = pick(self.random, tests).replace('#', "");
        if self.random.bool() { test } else { format!("~({test})") }
    }

    fn statement(&mut self, rank: Rank, may_branch: bool) -> String {
        if may_branch && self.random.u8(..3) == 0 {
            let (test, then) = (self.test(), self.statement(rank, false));
            let otherwise = match self.random.bool() {
                true => format!(" else {}", self.statement(rank, false)),
                false => String::new(),
            };
            return format!("{{if {test} then {then}{otherwise}}}");
        }
        let allowed = Vec::from_iter(self.feature().statements.iter().filter(|it| it.0 <= rank));
        format!("{{{}}}", self.random.choice(allowed).map_or("skip", |it| it.1))
    }

    fn body(&mut self, first: &str, rank: Rank, length: usize) -> String {
        let mut statements = vec![format!("{{{first}}}")];
        statements.extend((0..length).map(|_| self.statement(rank, true)));
        format!("vars i: Int {}", statements.join("; "))
    }

    fn lsc(&mut self, name: &str) -> String {
        let variables = Vec::from_iter(self.features.iter().map(|feature| feature.variables));
        let mut text = format!("LSC {name} ({PARAMETERS}) =\n  vars {}\n", variables.join("; "));
        let (rank, length) = (self.random.usize(..=INPUT_RANK), self.random.usize(..=1));
        text += &format!("  initial {}\n", self.body("skip", rank, length));
        for feature in self.features {
            text.extend(feature.members.lines().map(|line| format!("  {}\n", line.trim())));
            for &(heading, rank, firsts) in feature.flows {
                let length = match firsts {
                    ["skip"] => self.random.usize(2..=3),
                    _ => self.random.usize(..=1),
                };
                let first = pick(self.random, firsts);
                text += &format!("  mes {heading} = {}\n", self.body(first, rank, length));
            }
        }
        let (rank, length) = (self.random.usize(..=1), self.random.usize(..=2));
        text + &format!("  panic {}\n", self.body("skip", rank, length))
    }

    fn binding(&mut self, at: usize) -> String {
        let mut others = Vec::from_iter((0..self.bindings).filter(|&other| other != at));
        // Now and then a list has a component twice.
        others.extend((self.random.u8(..4) == 0).then(|| pick(self.random, &others)));
        self.random.shuffle(&mut others);
        let (peer, count) =
            (pick(self.random, &others), self.random.usize(1..=others.len().min(3)));
        let list = (0..count).map(|index| format!("({index}, X{})", others[index]));
        let flags = (0..count).map(|index| format!("({index}, {})", self.random.bool()));
        let (list, flags) = (Vec::from_iter(list).join(", "), Vec::from_iter(flags).join(", "));
        let lsc = LSCS.get(at).copied().unwrap_or_else(|| pick(self.random, &LSCS));
        let is_odd = self.random.bool();
        format!(
            "  X{at} {lsc}(X{peer}, {count}, {{{list}}}: Component[Int], {{{flags}}}: Bool[Int], {is_odd})\n"
        )
    }

    fn environment(&mut self) -> String {
        let mut text = "version 2\n".to_owned();
        if self.features.iter().any(|feature| ["failures", "panics"].contains(&feature.name)) {
            let allowances =
                ["", "allow panic\n", "allow panic\nallow halt\n", "allow panic X0, X1\n"];
            text += pick(self.random, &allowances);
        }
        let own = self.features[1..].iter().flat_map(|feature| feature.inputs);
        let mut telegrams: Vec<_> = own.copied().chain(["Go()"]).collect();
        telegrams.extend((telegrams.len() == 1 || self.random.bool()).then_some("Put(*)"));
        for telegram in telegrams {
            let [receiver, other] =
                [(); 2].map(|_| format!("X{}", self.random.usize(..self.bindings)));
            let lsc = pick(self.random, &LSCS);
            text += &match self.random.u8(..8) {
                0..3 => format!("input for x in {lsc}: x |> inf ! {telegram}\n"),
                3 => format!("input for x in {lsc}: x |> inf ! {telegram} when ~x.B\n"),
                4 => format!("input {receiver} |> inf ! {telegram} when ~{other}.A\n"),
                _ => format!("input {receiver} |> inf ! {telegram}\n"),
            };
        }
        text
    }
}
