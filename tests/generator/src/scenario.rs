//! Input lines: telegrams, ticks and questions, and now and then a malformed one.

use crate::cuts::{self, optional};
use crate::focus::Focus;
use crate::plan::{PORTS, Plan};
use crate::types::{Basic, Index, Type};

const JUNK: [&str; 20] = [
    "(",
    ")",
    ",",
    "{",
    "}",
    "*",
    "-",
    ":",
    ".",
    "!",
    "|>",
    "0",
    "x",
    "_",
    " ",
    "%",
    "é",
    "\u{7F}",
    "99999999999999999999",
    "self",
];

pub(crate) fn write(plan: &Plan) -> String {
    let rng = plan.rng;
    // Few components get most of the input, so that their state builds up.
    let favourites = rng.several(1, 4, |_| rng.pick(&plan.bound));
    let component = || rng.pick(if rng.chance(75) { &favourites } else { &plan.bound });
    let malformed = if !plan.temper.finite && rng.chance(25) { 8 } else { 0 };
    let any_line = |_| {
        rng.weighted(&[
            (60, &|| Some(telegram(plan, &component()))),
            (22, &|| Some(tick(plan))),
            (6, &|| Some(show(plan, &component()))),
            (3, &|| Some("digest".to_owned())),
            (malformed, &|| Some(damage(plan, &telegram(plan, &component())))),
            (malformed / 4, &|| Some(damage(plan, &show(plan, &component())))),
            (malformed / 4, &|| {
                let lines =
                    ["tick 0", "tick -1", "tick 01", "tick 1 1", "tick 9223372036854775808"];
                Some(rng.pick(&lines).to_owned())
            }),
        ])
    };
    let mut lines = match plan.temper.focus {
        None => rng.several(plan.most(4, 15), plan.most(12, 50), any_line),
        Some(focus) => focused_lines(plan, focus, &component, &|| any_line(0)),
    };
    lines.extend(favourites.iter().map(|name| format!("show {name}")));
    lines.push("digest".to_owned());
    if rng.chance(5) {
        lines.extend(["quit".to_owned(), "tick".to_owned()]);
    }
    let lines: Vec<_> = lines.iter().map(|line| optional(&format!("{line}\n"))).collect();
    lines.chunks(8).map(|chunk| optional(&chunk.concat())).collect()
}

/// More lines than other cases have, since a line costs far less than a statement to compile.
fn focused_lines(
    plan: &Plan,
    focus: Focus,
    component: &dyn Fn() -> String,
    any_line: &dyn Fn() -> String,
) -> Vec<String> {
    let rng = plan.rng;
    let can_be_busy = plan.temper.limits.iter().any(|(flag, _)| *flag == "--burst");
    let run = |min, max| {
        // Some lines come again, as they do on site.
        let usual = rng.several(1, 6, |_| telegram(plan, &component()));
        rng.several(min, max, |_| match rng.chance(40) {
            true => rng.pick(&usual),
            false => telegram(plan, &component()),
        })
    };
    let (ticks, runs, slips) = match focus {
        Focus::Clocks => (70, 0, 0),
        Focus::Input => (0, 12, 50),
        Focus::Branches => (0, 8, 0),
        _ => (0, 1, 0),
    };
    let stretch = |_| {
        let mut lines = rng.weighted(&[
            (100, &|| Some(vec![any_line()])),
            (ticks, &|| Some(vec![tick(plan)])),
            (runs, &|| Some(run(30, 70))),
            (slips, &|| Some(vec![damage(plan, &telegram(plan, &component()))])),
            (if focus == Focus::LongBodies { 35 } else { 0 }, &|| {
                let [first, second] = [(); 2].map(|()| plan.small_integer());
                Some(vec![format!("{} |> inf ! Long({first}, {second})", component())])
            }),
        ]);
        if rng.chance(if can_be_busy { 50 } else { 12 }) {
            lines.push("digest".to_owned());
        }
        // Each tick settles once more, so that the next telegram finds the queue empty again.
        if can_be_busy && rng.chance(60) {
            lines.push(format!("tick {}", rng.between(1, 8)));
        }
        lines
    };
    let mut lines = rng.several(25, 50, stretch).concat();
    if focus == Focus::Input {
        lines.iter_mut().for_each(|line| *line = respace(plan, line));
    }
    lines
}

/// The line with other spaces between its words, and perhaps a comment or a CR at its end.
fn respace(plan: &Plan, line: &str) -> String {
    let (rng, mut line) = (plan.rng, line.to_owned());
    if rng.chance(50) {
        return line;
    }
    let space = || rng.pick(&["", "", " ", "  ", "\t", "                 "]);
    for (usual, token) in [(" |> ", "|>"), (" ! ", "!"), (", ", ","), ("(", "("), (")", ")")] {
        if rng.chance(40) {
            line = line.replace(usual, &format!("{}{token}{}", space(), space()));
        }
    }
    format!("{}{line}{}{}", space(), space(), rng.pick(&["", "", "\r", "% |> x", "%\r"]))
}

fn telegram(plan: &Plan, receiver: &str) -> String {
    let (rng, externals) = (plan.rng, &plan.externals);
    // Those of a low rank set off the most.
    let external = &externals[rng.count(0, externals.len() - 1).min(rng.count(0, externals.len()))];
    let port = rng.pick(if plan.risky() { &PORTS } else { &external.ports[..] });
    let arguments: Vec<_> = external.signature.types.iter().map(|ty| literal(plan, ty)).collect();
    format!("{receiver} |> {port} ! {}({})", external.signature.name, arguments.join(", "))
}

fn tick(plan: &Plan) -> String {
    let (rng, scale) = (plan.rng, plan.temper.time_scale);
    let ticks = match rng.between(0, 9) {
        0..=2 => return "tick".to_owned(),
        3..=5 => rng.between(1, 7),
        6 => rng.between(1, 4 * scale),
        _ => (scale * rng.between(1, 3) + rng.between(-2, 1)).max(1),
    };
    format!("tick {ticks}")
}

fn show(plan: &Plan, component: &str) -> String {
    let lsc = plan.lscs.iter().find(|lsc| lsc.instances.iter().any(|name| name == component));
    let names = lsc.into_iter().flat_map(|lsc| {
        lsc.variables.iter().map(|one| &one.name).chain(lsc.clocks.iter().map(|(name, _)| name))
    });
    match plan.rng.any(names) {
        Some(name) if plan.rng.chance(50) => format!("show {component}.{name}"),
        _ => format!("show {component}"),
    }
}

fn literal(plan: &Plan, ty: &Type) -> String {
    let rng = plan.rng;
    if !ty.is_array() {
        return scalar(plan, ty.element);
    }
    let datum = |index: &Index| match *index {
        _ if rng.chance(15) => "*, ".to_owned(),
        Index::Range(size) => format!("{}, ", rng.between(0, size - i64::from(!plan.risky()))),
        Index::Basic(ty) => format!("{}, ", scalar(plan, ty)),
    };
    let entries = rng.several(0, plan.temper.literal_entries + rng.count(0, 2), |_| {
        format!(
            "({}{})",
            ty.indices.iter().map(datum).collect::<String>(),
            scalar(plan, ty.element)
        )
    });
    let suffix = if rng.chance(25) { format!(": {ty}") } else { String::new() };
    format!("{{{}}}{suffix}", cuts::list(&entries, ", ", ""))
}

fn scalar(plan: &Plan, ty: Basic) -> String {
    let rng = plan.rng;
    if ty != Basic::Int {
        return rng.pick(&plan.values(ty));
    }
    let is_label = plan.temper.focus == Some(Focus::Branches) && rng.chance(60);
    let value = match rng.any(plan.landmarks.borrow().iter()) {
        Some(landmark) if is_label => landmark.saturating_add(rng.pick(&[0, 0, 0, 0, -1, 1])),
        Some(landmark) if rng.chance(18) => landmark.saturating_add(rng.between(-1, 1)),
        _ if plan.temper.focus == Some(Focus::Input) && rng.chance(30) => {
            rng.between(i64::MIN, i64::MAX) >> rng.between(0, 63)
        }
        _ if rng.chance(4) || plan.risky() => plan.edge_integer(),
        _ => plan.small_integer(),
    };
    cuts::or_else(&value.to_string(), "0")
}

/// A line with one slip. It may happen to be right all the same.
fn damage(plan: &Plan, line: &str) -> String {
    let (rng, line) = (plan.rng, cuts::text(line));
    let (before, after) = line.split_at(rng.count(0, line.len() - 1));
    match rng.between(0, 3) {
        0 => before.to_owned(),
        1 => format!("{before}{}", &after[1..]),
        2 => format!("{line} {}", rng.pick(&JUNK)),
        _ => format!("{before}{}{after}", rng.pick(&JUNK)),
    }
}
