//! The parts that random designs are made of. Each design has the first and only a few of the others,
//! so that it stays small and those few meet often.

/// A flow sends only to flows of a lower rank, so that the system settles.
pub(crate) type Rank = usize;
pub(crate) const INPUT_RANK: Rank = 3;

pub(crate) struct Feature {
    pub(crate) name: &'static str,
    pub(crate) variables: &'static str,
    /// Procedures and flows that are always the same.
    pub(crate) members: &'static str,
    /// Flows with random bodies: the heading, the rank, and statements of which the body starts with one.
    pub(crate) flows: &'static [(&'static str, Rank, &'static [&'static str])],
    /// Each with the lowest rank of a body in which it can stand.
    pub(crate) statements: &'static [(Rank, &'static str)],
    /// Conditions on one component, for bodies and goals. A `#` stands before each of its names.
    pub(crate) tests: &'static [&'static str],
    /// Conditions for goals, on the components `x` and `y` or the index `i`.
    pub(crate) relations: &'static [&'static str],
    /// What a goal can have after `x sends`.
    pub(crate) sends: &'static [&'static str],
    pub(crate) inputs: &'static [&'static str],
}

const NOTHING: Feature = Feature {
    name: "",
    variables: "",
    members: "",
    flows: &[],
    statements: &[],
    tests: &[],
    relations: &[],
    sends: &[],
    inputs: &[],
};

pub(crate) const FEATURES: [Feature; 17] = [
    Feature {
        name: "telling",
        variables: "A, B: Bool",
        flows: &[
            ("inf? Go()", INPUT_RANK, &["skip"]),
            ("inf? Put(b: Bool)", INPUT_RANK, &["A := b", "A := b; Peer |> peer ! Tell(b)"]),
            ("peer? Tell(b: Bool)", 0, &["B := b", "B := b", "B := B | b", "B := b ^ A"]),
        ],
        statements: &[
            (0, "A := true"),
            (0, "A := false"),
            (0, "B := A ^ IsOdd"),
            (0, "Inf |> inf ! Out(A)"),
            (1, "Peer |> peer ! Tell(A)"),
            (1, "Peer |> peer ! Tell(true); Peer |> peer ! Tell(false)"),
            (1, "List[0] |> peer ! Tell(B)"),
        ],
        tests: &["#A", "#B", "#IsOdd"],
        sends: &["Inf |> inf ! Out(true)", "* |> peer ! Tell(false)", "y |> peer ! Tell(true)"],
        inputs: &["Go()", "Put(*)"],
        ..NOTHING
    },
    Feature {
        name: "cases and calls",
        variables: "C: Colour",
        members: "proc paint(c: Colour) = if A then C := c else clean()
                  proc clean() = C := red; B := false",
        statements: &[
            (0, "paint(green)"),
            (0, "paint(blue)"),
            (0, "clean()"),
            (0, "case C in {red: C := green green: C := blue; A := false otherwise: B := true}"),
        ],
        tests: &["#C == red", "#C == green", "#C == blue"],
        relations: &["x.C == y.C"],
        ..NOTHING
    },
    Feature {
        name: "a shared counter",
        variables: "N: Int; Holds: Bool",
        members: "mes peer? Up() = N := N + 1
                  mes peer? Down() = N := N - 1
                  proc hold() = if ~Holds then {Holds := true; Peer |> peer ! Up()}
                  proc free() = if Holds then {Holds := false; Peer |> peer ! Down()}
                  mes inf? Hold(b: Bool) = if b then hold() else free()",
        statements: &[(1, "hold()"), (1, "free()"), (1, "if N == 0 then A := true"), (3, "N := 0")],
        tests: &["#N == 0", "#N > 0", "#N < 0", "#N > 1", "#Holds"],
        inputs: &["Hold(*)"],
        ..NOTHING
    },
    Feature {
        name: "a counter that is reset",
        variables: "Debt: Int",
        flows: &[(
            "peer? Pay()",
            0,
            &["if Debt > -1 then Debt := Debt - 1", "Debt := 1; Debt := Debt - 1; B := true"],
        )],
        statements: &[(1, "Peer |> peer ! Pay()"), (1, "List[0] |> peer ! Pay()")],
        tests: &["#Debt == 0", "#Debt < 0"],
        ..NOTHING
    },
    Feature {
        name: "a place in a list",
        variables: "K: Int",
        flows: &[("peer? At(n: Int)", 0, &["K := n", "if n > K then K := n", "B := n == K"])],
        statements: &[
            (0, "if K < Count then K := K + 1"),
            (0, "if K < Count then K := K + 1 else K := 0"),
            (0, "if K > 0 then K := K - 1"),
            (0, "A := Flags[K]"),
            (1, "List[K] |> peer ! Tell(Flags[K])"),
            (1, "List[K] |> peer ! At(K)"),
        ],
        tests: &["#K == 0", "#K == 1", "#K >= #Count", "#K > #Count", "#Flags[#K]"],
        relations: &["x.K > i", "x.K == i", "y.K == i", "x.K == y.K", "x.Flags[i]"],
        sends: &["y |> peer ! At(i)", "* |> peer ! At(1)"],
        ..NOTHING
    },
    Feature {
        name: "counted loops",
        variables: "Marks: Bool[Int]; Last: Int",
        members: "mes peer? Mark(n: Int; b: Bool) = Marks[n] := b
                  mes peer? Poll(asker: Component; n: Int) = asker |> peer ! Mark(n, A)",
        statements: &[
            (0, "i := 0; while i < Count do {Marks[i] := Flags[i] | A; i := i + 1}"),
            (0, "i := 0; B := true; while i < Count do {B := B ^ Marks[i]; i := i + 1}"),
            (0, "i := 0; while i <= Count do {if Flags[i] then Last := i; i := i + 1}"),
            (0, "i := 0; while i < Count do {Marks[i + 1] := Marks[i]; i := i + 1}; Last := i"),
            (0, "i := 0; while i < Count do {A := ~A; i := i + 1}"),
            (0, "i := 0; while i < Count ^ Flags[i] do {Marks[i] := A; i := i + 1}; Last := i"),
            (1, "i := 0; while i < Count ^ ~Marks[i] do {List[i] |> peer ! Tell(A); i := i + 1}"),
            (0, "Marks[*] := false; Marks[Count - 1] := A"),
            (1, "i := 0; while i < Count do {List[i] |> peer ! Tell(Flags[i]); i := i + 1}"),
            (2, "i := 0; while i < Count do {List[i] |> peer ! Poll(self, i); i := i + 1}"),
        ],
        tests: &["#Marks[0]", "#Marks[1]", "#Marks[#Count]", "#Last == 0", "#Last == #Count"],
        relations: &["x.Marks[i]", "x.Flags[i]", "x.Last == i"],
        ..NOTHING
    },
    Feature {
        name: "a round of questions",
        variables: "Ayes, Noes: Int",
        members: "mes peer? Vote(asker: Component) = asker |> peer ! Ballot(A)
                  mes peer? Ballot(b: Bool) =
                    if b then {if Ayes < 3 then Ayes := Ayes + 1} else {if Noes < 3 then Noes := Noes + 1}
                  mes inf? Call() = vars i: Int
                    Ayes := 0; Noes := 0; while i < Count do {List[i] |> peer ! Vote(self); i := i + 1}",
        statements: &[(1, "if Ayes == Count then Peer |> peer ! Tell(true)")],
        tests: &["#Ayes > 0", "#Ayes > 1", "#Noes > 0", "#Noes > 1", "#Noes == #Count"],
        inputs: &["Call()"],
        ..NOTHING
    },
    Feature {
        name: "other loops and recursion",
        variables: "Sum: Int",
        members: "proc down(n: Int) = if n > 0 then {B := ~B; down(n - 1)} else A := B",
        statements: &[
            (0, "down(Count)"),
            (0, "i := Count; Sum := 0; while i > 0 do {i := i - 1; Sum := Sum + 1}"),
            (0, "i := 0; while ~Flags[i] ^ i < 2 do i := i + 1; Sum := i"),
            (1, "i := Count; while i > 0 do {i := i - 1; List[i] |> peer ! Tell(i == 1)}"),
        ],
        tests: &["#Sum == 0", "#Sum == 1", "#Sum > 1", "#Sum == #Count"],
        ..NOTHING
    },
    Feature {
        name: "a lock",
        variables: "Holder: Component; Owns, Clashed: Bool",
        members: "mes peer? Grant() = Owns := true
                  mes inf? Lock(b: Bool) =
                    if b then Peer |> peer ! Ask(self) else {Owns := false; Peer |> peer ! Free(self)}",
        flows: &[
            (
                "peer? Ask(asker: Component)",
                1,
                &[
                    "if Holder == Log then {Holder := asker; asker |> peer ! Grant()}",
                    "Clashed := Holder /= Log ^ Holder /= asker; Holder := asker",
                    "if Holder /= asker then {Holder := asker; asker |> peer ! Grant()}",
                ],
            ),
            (
                "peer? Free(asker: Component)",
                0,
                &["if Holder == asker then Holder := Log", "B := Holder /= asker"],
            ),
        ],
        statements: &[
            (1, "Holder |> peer ! Tell(A)"),
            (1, "Owns := false; Peer |> peer ! Free(self)"),
            (2, "List[0] |> peer ! Ask(self)"),
        ],
        tests: &["#Owns", "#Clashed", "#Holder == Log", "#Holder == #Peer", "#Holder == X0"],
        relations: &["y.Holder == x", "x.Holder == y", "x.Holder == y.Holder", "x.Peer == y.Peer"],
        sends: &["y |> peer ! Grant()"],
        inputs: &["Lock(*)"],
    },
    Feature {
        name: "components as data",
        variables: "Seen: Bool[Component]; Next: Component",
        flows: &[
            (
                "peer? Meet(other: Component)",
                1,
                &["Seen[other] := true", "if other /= self then Next := other", "B := Seen[other]"],
            ),
            ("inf? Know(other: Component)", INPUT_RANK, &["if other /= self then Next := other"]),
        ],
        statements: &[
            (0, "Seen[Next] := A"),
            (1, "Next |> peer ! Tell(Seen[Next])"),
            (1, "if self /= X1 then X1 |> peer ! Tell(A)"),
            (2, "Peer |> peer ! Meet(self)"),
            (2, "List[0] |> peer ! Meet(Next)"),
        ],
        tests: &["#Seen[#Peer]", "#Seen[#Next]", "#Next == Log", "#Next == #Peer", "#Next == X1"],
        relations: &["x.Seen[y]", "y.Seen[x]", "x.Next == y", "x.Next == y.Next"],
        sends: &["* |> peer ! Meet(y)"],
        inputs: &["Know(X0)", "Know(X2)"],
        ..NOTHING
    },
    Feature {
        name: "internal telegrams and chains",
        variables: "Waits: Bool",
        members: "mes peer? Pass(n: Int) = if n > 0 then Peer |> peer ! Pass(n - 1) else B := ~B",
        flows: &[("? Later(b: Bool)", 2, &["Waits := false", "Waits := false; B := b"])],
        statements: &[
            (3, "Waits := true; ! Later(A)"),
            (1, "Peer |> peer ! Pass(Count)"),
            (1, "List[0] |> peer ! Pass(1)"),
        ],
        tests: &["#Waits"],
        sends: &["* |> peer ! Pass(0)"],
        ..NOTHING
    },
    Feature {
        name: "timeouts",
        variables: "T: Timeout; Y: Cycler; Rang: Bool",
        flows: &[
            ("? Ring(b: Bool)", 2, &["Rang := b", "Rang := true"]),
            ("? Beat()", 1, &["Rang := false", "Rang := ~Rang"]),
        ],
        statements: &[
            (0, ">># T 2 ! Ring(A)"),
            (0, ">># T Count ! Ring(true)"),
            (0, ">># T 1 ! Beat()"),
            (0, "@ Y 2 ! Beat()"),
            (0, "stop T"),
            (0, "stop Y"),
        ],
        tests: &["#Rang", "active #T", "active #Y", "value #T == 1"],
        ..NOTHING
    },
    Feature {
        name: "timers",
        variables: "W: Timer",
        statements: &[(0, "start W"), (0, "if A then start W else stop W"), (0, "B := value W > 1")],
        tests: &["active #W", "value #W > 0", "value #W >= 2"],
        ..NOTHING
    },
    Feature {
        name: "arithmetic",
        variables: "M: Int",
        statements: &[
            (0, "M := (M + 1) mod 3"),
            (0, "M := (M * 2) mod 5"),
            (0, "M := Count - 2"),
            (0, "M := (0 - M) div 2"),
            (0, "M := (M + Count) mod 4"),
        ],
        tests: &["#M == 0", "#M == 1", "#M < 0", "#M >= 2", "#M > #Count"],
        relations: &["x.M < y.M"],
        ..NOTHING
    },
    Feature {
        name: "arrays as values",
        variables: "Row: Int[3]; Way: Port",
        members: "mes left? Copy(row: Int[3]) = Row := row
                  mes right? Copy(row: Int[3]) = Row[0] := row[1]; Way := left",
        statements: &[
            (0, "Row[Count - 1] := 1"),
            (0, "Row := {(1, 2), (*, Row[0])}: Int[3]"),
            (0, "Way := right"),
            (1, "if Way /= log then Peer |> Way ! Copy(Row)"),
            (1, "List[0] |> left ! Copy(Row)"),
        ],
        tests: &["#Row[0] == 0", "#Row[0] == 2", "#Row[1] > 0", "#Way == left"],
        sends: &["* |> left ! Copy(*)"],
        ..NOTHING
    },
    Feature {
        name: "failures",
        variables: "Pair: Bool[2]",
        members: "mes inf? Odd() = A := true",
        statements: &[
            (0, "A := true; B := 1 div (Count - 1) == 1; A := false"),
            (0, "if B then Pair[Count] := true"),
            (0, "if A then i := 9223372036854775806 + Count"),
            (1, "if A then Peer |> peer ! Odd()"),
            (1, "if B then X0 |> peer ! Tell(A)"),
        ],
        tests: &["#Pair[1]"],
        ..NOTHING
    },
    Feature {
        name: "panics",
        variables: "Busy: Bool",
        members: "mes inf? Strange() = skip
                  mes inf? Risk() = vars i: Int Busy := true; ! Done(); if A then i := 1 div 0",
        flows: &[("? Done()", 1, &["Busy := false"])],
        statements: &[
            (2, "Busy := true; ! Done()"),
            (2, "Busy := true; ! Done(); if B then i := 1 div 0"),
            (1, "Peer |> peer ! Strange(); Peer |> peer ! Tell(A)"),
            (1, "Peer |> peer ! Tell(true); Peer |> peer ! Strange()"),
            (0, "if A ^ B then i := 1 div 0"),
        ],
        tests: &["#Busy"],
        inputs: &["Risk()"],
        ..NOTHING
    },
];
