//! The Driebergen yard of the LARIS report under traffic. Its source is the report's, so it is read
//! from outside the repository, and it has no peer.

use std::path::Path;
use std::{env, fs, io};

use fastrand::Rng;

use crate::bench::Outcome;
use crate::workloads::{Workload, lines};

pub(crate) const NAME: &str = "Driebergen under traffic";
/// Its place in the folder that `LARIS_SHARED` names.
pub(crate) const SOURCE: &str = "conformance/driebergen/repaired.laris";

/// The two lines on which routes lead over the crossing: the monitor at the entry, and the section.
const ROUTES: [(&str, &str); 2] = [("Am46300Wa", "T102A"), ("Am46300Wc", "T104A")];
/// The section of the third line, which trains pass with no route.
const THIRD_SECTION: &str = "T94B";

/// Nothing, if the source is not there.
pub(crate) fn workload(size: usize) -> Outcome<Option<Workload>> {
    let Some(folder) = env::var_os("LARIS_SHARED") else { return Ok(None) };
    let path = Path::new(&folder).join(SOURCE);
    let system = match fs::read_to_string(&path) {
        Ok(source) => source,
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(None),
        Err(cause) => return Err(format!("cannot read {}: {cause}", path.display()).into()),
    };
    let mut random = Rng::with_seed(1);
    let sections = [ROUTES[0].1, ROUTES[1].1, THIRD_SECTION];
    let all_clear = lines(sections.len(), |line| detection(sections[line], true));
    let scenario = all_clear + &lines(size * 1000, |_| train(&mut random));
    Ok(Some(Workload {
        name: NAME,
        files: "driebergen",
        nodes: 10,
        system,
        table: String::new(),
        scenario,
    }))
}

fn detection(section: &str, is_clear: bool) -> String {
    format!("{section} |> inf ! X04({is_clear})")
}

/// The lines for one train: its route is locked, it approaches and passes, and the route is released.
fn train(random: &mut Rng) -> String {
    let wait = |random: &mut Rng| format!("tick {}", random.u8(1..7));
    if random.u8(..4) == 0 {
        let [enter, leave] = [false, true].map(|is_clear| detection(THIRD_SECTION, is_clear));
        return [enter, wait(random), leave, wait(random)].join("\n");
    }
    let (monitor, section) = ROUTES[random.usize(..ROUTES.len())];
    let route = random.u8(1..40);
    let send = |telegram: &str| format!("{monitor} |> a ! {telegram}");
    let approach = |state: &str| send(&format!("E02(Wd46300, {state}, {route}, 0)"));
    let mut lines = vec![
        send("A01()"),
        send("A04(normal)"),
        send(&format!("A06({route}, {})", random.u16(50..900))),
        wait(random),
        send(&format!("A07({}, {})", 10 * random.u8(4..15), 10 * random.u8(4..15))),
    ];
    for _ in 0..random.u8(2..6) {
        lines.extend([approach("occupied"), wait(random)]);
    }
    lines.extend([detection(section, false), approach("complete_unoccupied"), wait(random)]);
    lines.extend([detection(section, true), send("B04()"), send("C02(0)"), wait(random)]);
    lines.join("\n")
}
