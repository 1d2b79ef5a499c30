//! Small random protocols with goals. They have what slices have to get right: several bindings of one
//! LSC, questions and answers, lists in parameters, loops, counters, arrays, clocks and panics.

use fastrand::Rng;

const LSCS: [&str; 2] = ["one", "two"];

struct Writer {
    random: Rng,
    may_fail: bool,
}

/// A specification and its goals file.
pub(crate) fn design(seed: u64) -> (String, String) {
    let mut random = Rng::with_seed(seed);
    let mut writer = Writer { may_fail: random.u8(..4) == 0, random };
    let count = writer.random.usize(2..=4);
    let lscs = LSCS.map(|name| writer.lsc(name)).concat();
    let bindings: String = (0..count).map(|at| writer.binding(at, count)).collect();
    let system = format!("System s = External components = {{}} External ports = {{}}\n{bindings}");
    (format!("Colour = {{red, green, blue}}\n{lscs}{system}"), writer.goals(count))
}

impl Writer {
    fn pick<'t>(&mut self, texts: &[&'t str]) -> &'t str {
        texts[self.random.usize(..texts.len())]
    }

    fn test(&mut self, owner: &str) -> String {
        let tests = [
            "#A",
            "#A",
            "~#A",
            "#B",
            "~#B",
            "#C == green",
            "#C /= red",
            "#N > 0",
            "#N < 0",
            "#N == 2",
            "#K == 1",
            "#K >= #Count",
        ];
        let rarer = [
            "#Who == #Peer",
            "#Who /= Log",
            "#Seen[#Peer]",
            "#Marks[1]",
            "#Marks[#K]",
            "active #T",
            "value #W > 1",
        ];
        let is_rare = self.random.u8(..4) == 0;
        self.pick(if is_rare { &rarer } else { &tests }).replace('#', owner)
    }

    /// A flow sends only to flows of a lower rank, so that the system settles.
    fn statement(&mut self, rank: usize, own: &[&str], depth: usize) -> String {
        let plain = [
            "A := true",
            "A := false",
            "B := A",
            "B := ~B",
            "C := green",
            "C := blue",
            "C := red",
            "N := 0",
            "K := 0",
            "Who := Log",
            "if N < 2 then N := N + 1",
            "if N > -1 then N := N - 1",
            "if K < Count then K := K + 1",
            "Marks[K] := A",
            "stop T",
            "Inf |> inf ! Out(A, K)",
            "start W",
            "tidy()",
            "{i := 0; while i < Count do {B := B ^ Marks[i]; i := i + 1}}",
        ];
        let telling = [
            "Peer |> peer ! Tell(A)",
            "Who |> peer ! Tell(true)",
            "List[K] |> peer ! Tell(B)",
            "{i := K; while i < Count do {List[i] |> peer ! Tell(false); i := i + 1}}",
        ];
        let asking = [
            "Peer |> peer ! Ask(self, K)",
            "List[K] |> peer ! Ask(self, K)",
            "! Later()",
            ">># T 2 ! Later()",
        ];
        match self.random.usize(..12) {
            0..3 if depth > 0 => {
                let (test, then) = (self.test(""), self.block(rank, own, depth - 1));
                format!(
                    "{{if {test} then {{{then}}} else {{{}}}}}",
                    self.statement(rank, own, depth - 1)
                )
            }
            3..6 if !own.is_empty() => format!("{{{}}}", self.pick(own)),
            6 if rank > 0 => self.pick(&telling).to_owned(),
            7..9 if rank > 1 => self.pick(&asking).to_owned(),
            9 if self.may_fail && self.random.u8(..3) == 0 => {
                self.pick(&["B := 1 div K == 1", "Peer |> peer ! Odd()"][..=rank.min(1)]).to_owned()
            }
            _ => format!("{{{}}}", self.pick(&plain)),
        }
    }

    fn block(&mut self, rank: usize, own: &[&str], depth: usize) -> String {
        Vec::from_iter((0..self.random.usize(1..=2)).map(|_| self.statement(rank, own, depth)))
            .join("; ")
    }

    fn lsc(&mut self, name: &str) -> String {
        let asked = [
            "asker |> peer ! Tell(A)",
            "Who := asker",
            "Seen[asker] := true",
            "K := n",
            "if Who == asker then A := true",
        ];
        let bodies = [
            ("initial", 0, &[][..]),
            ("mes inf? Go() =", 2, &[]),
            ("mes inf? Put(b: Bool) =", 2, &["A := b"]),
            ("mes peer? Ask(asker: Component; n: Int) =", 1, &asked),
            (
                "mes peer? Tell(b: Bool) =",
                0,
                &["B := b", "if b ^ N < 2 then N := N + 1", "if ~b ^ N > -1 then N := N - 1"],
            ),
            ("mes ? Later() =", 1, &[]),
            ("panic", 0, &[]),
        ];
        let mut text = format!(
            "LSC {name} (Peer: Component; Count: Int; List: Component[Int]) =\n  vars A, B: Bool; C: Colour; N, K: Int; \
             Who: Component; Seen: Bool[Component]; Marks: Bool[Int]; T: Timeout; W: Timer\n"
        );
        for (heading, rank, own) in bodies {
            if heading == "panic" {
                text += "  proc tidy() = if A then C := red else B := false\n  mes inf? Odd() = Inf |> inf ! Out(A, K)\n";
            }
            text += &format!(
                "  {heading} vars i: Int {}\n",
                self.block(rank, own, usize::from(heading.starts_with("mes")))
            );
        }
        text
    }

    fn binding(&mut self, at: usize, count: usize) -> String {
        let mut others: Vec<_> = (0..count).filter(|&other| other != at).collect();
        self.random.shuffle(&mut others);
        let (peer, length) =
            (others[self.random.usize(..others.len())], self.random.usize(1..=others.len().min(2)));
        let list = Vec::from_iter(
            others[..length]
                .iter()
                .enumerate()
                .map(|(index, other)| format!("({index}, X{other})")),
        );
        let lsc = if at < 2 { LSCS[at] } else { self.pick(&LSCS) };
        format!("  X{at} {lsc}(X{peer}, {length}, {{{}}}: Component[Int])\n", list.join(", "))
    }

    fn goals(&mut self, count: usize) -> String {
        let allowances = ["", "allow panic\n", "allow panic\nallow halt\n", "allow panic X0\n"];
        let mut text =
            format!("version 2\n{}", if self.may_fail { self.pick(&allowances) } else { "" });
        for _ in 0..self.random.usize(1..=2) {
            let (receiver, telegram) =
                (format!("X{}", self.random.usize(..count)), self.pick(&["Go()", "Put(*)"]));
            text += &match self.random.u8(..6) {
                0 => format!("input for x in one: x |> inf ! {telegram}\n"),
                1 => format!("input {receiver} |> inf ! {telegram} when ~{receiver}.B\n"),
                _ => format!("input {receiver} |> inf ! {telegram}\n"),
            };
        }
        for number in 0..2 {
            let (lsc, settled) = (self.pick(&LSCS), self.pick(&["", "settled "]));
            let [own, again, other] = ["x.", "x.", "y."].map(|owner| self.test(owner));
            let pairs = format!("x in {lsc}, y in {}", self.pick(&LSCS));
            text += &match self.random.u8(..6) {
                0 => format!("never {settled}g{number} for x in {lsc}: ({own}) ^ ({again})\n"),
                1 => format!(
                    "never g{number} for x in {lsc}: x sends Inf |> inf ! Out(true, k) when k > 0 | ({own})\n"
                ),
                2 => format!(
                    "never {settled}g{number} for x = X0, y = x.Peer: ({own}) ^ ({other})\n"
                ),
                3 => format!(
                    "never {settled}g{number} for x = X1, y = x.List[0], i in x.List: i < x.K ^ ({other})\n"
                ),
                4 => format!("never {settled}g{number} for {pairs}: y.Who == x ^ ({own})\n"),
                _ => format!("never {settled}g{number} for {pairs}: ({own}) ^ ({other})\n"),
            };
        }
        text
    }
}
