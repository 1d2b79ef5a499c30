//! Input lines: telegrams, ticks and questions, and now and then a malformed one.

use crate::cuts::{self, optional};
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
    let dice = plan.dice;
    // Few components get most of the input, so that their state builds up.
    let favourites = dice.several(1, 4, |_| dice.pick(&plan.bound));
    let component = || dice.pick(if dice.chance(75) { &favourites } else { &plan.bound });
    let malformed = if !plan.temper.finite && dice.chance(25) { 8 } else { 0 };
    let mut lines = dice.several(plan.most(4, 15), plan.most(12, 50), |_| {
        dice.weighted(&[
            (60, &|| Some(telegram(plan, &component()))),
            (22, &|| Some(tick(plan))),
            (6, &|| Some(show(plan, &component()))),
            (3, &|| Some("digest".to_owned())),
            (malformed, &|| Some(damage(plan, &telegram(plan, &component())))),
            (malformed / 4, &|| Some(damage(plan, &show(plan, &component())))),
            (malformed / 4, &|| {
                let lines =
                    ["tick 0", "tick -1", "tick 01", "tick 1 1", "tick 9223372036854775808"];
                Some(dice.pick(&lines).to_owned())
            }),
        ])
    });
    lines.extend(favourites.iter().map(|name| format!("show {name}")));
    lines.push("digest".to_owned());
    if dice.chance(5) {
        lines.extend(["quit".to_owned(), "tick".to_owned()]);
    }
    let lines: Vec<_> = lines.iter().map(|line| optional(&format!("{line}\n"))).collect();
    lines.chunks(8).map(|chunk| optional(&chunk.concat())).collect()
}

fn telegram(plan: &Plan, receiver: &str) -> String {
    let (dice, externals) = (plan.dice, &plan.externals);
    // Those of a low rank set off the most.
    let external =
        &externals[dice.count(0, externals.len() - 1).min(dice.count(0, externals.len()))];
    let port = dice.pick(if plan.risky() { &PORTS } else { &external.ports[..] });
    let arguments: Vec<_> = external.signature.types.iter().map(|ty| literal(plan, ty)).collect();
    format!("{receiver} |> {port} ! {}({})", external.signature.name, arguments.join(", "))
}

fn tick(plan: &Plan) -> String {
    let (dice, scale) = (plan.dice, plan.temper.time_scale);
    let ticks = match dice.between(0, 9) {
        0..=2 => return "tick".to_owned(),
        3..=5 => dice.between(1, 7),
        6 => dice.between(1, 4 * scale),
        _ => (scale * dice.between(1, 3) + dice.between(-2, 1)).max(1),
    };
    format!("tick {ticks}")
}

fn show(plan: &Plan, component: &str) -> String {
    let lsc = plan.lscs.iter().find(|lsc| lsc.instances.iter().any(|name| name == component));
    let names = lsc.into_iter().flat_map(|lsc| {
        lsc.variables.iter().map(|one| &one.name).chain(lsc.clocks.iter().map(|(name, _)| name))
    });
    match plan.dice.any(names) {
        Some(name) if plan.dice.chance(50) => format!("show {component}.{name}"),
        _ => format!("show {component}"),
    }
}

fn literal(plan: &Plan, ty: &Type) -> String {
    let dice = plan.dice;
    if !ty.is_array() {
        return scalar(plan, ty.element);
    }
    let datum = |index: &Index| match *index {
        _ if dice.chance(15) => "*, ".to_owned(),
        Index::Range(size) => format!("{}, ", dice.between(0, size - i64::from(!plan.risky()))),
        Index::Basic(ty) => format!("{}, ", scalar(plan, ty)),
    };
    let entries = dice.several(0, plan.temper.literal_entries + dice.count(0, 2), |_| {
        format!(
            "({}{})",
            ty.indices.iter().map(datum).collect::<String>(),
            scalar(plan, ty.element)
        )
    });
    let suffix = if dice.chance(25) { format!(": {ty}") } else { String::new() };
    format!("{{{}}}{suffix}", cuts::list(&entries, ", ", ""))
}

fn scalar(plan: &Plan, ty: Basic) -> String {
    let dice = plan.dice;
    if ty != Basic::Int {
        return dice.pick(&plan.values(ty));
    }
    let value = match dice.any(plan.landmarks.borrow().iter()) {
        Some(landmark) if dice.chance(18) => landmark.saturating_add(dice.between(-1, 1)),
        _ if dice.chance(4) || plan.risky() => plan.edge_integer(),
        _ => plan.small_integer(),
    };
    cuts::or_else(&value.to_string(), "0")
}

/// A line with one slip. It may happen to be right all the same.
fn damage(plan: &Plan, line: &str) -> String {
    let (dice, line) = (plan.dice, cuts::text(line));
    let (before, after) = line.split_at(dice.count(0, line.len() - 1));
    match dice.between(0, 3) {
        0 => before.to_owned(),
        1 => format!("{before}{}", &after[1..]),
        2 => format!("{line} {}", dice.pick(&JUNK)),
        _ => format!("{before}{}{after}", dice.pick(&JUNK)),
    }
}
