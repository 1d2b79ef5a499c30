//! Writes a site file for the gateway, with all of the field on one Modbus device.

use std::collections::{BTreeSet, HashMap};

use indexmap::IndexSet;

use super::table::csv;
use crate::remark::Remark;
use crate::route::Kind;
use crate::station::Station;

/// The longest time that a site file may give, in seconds.
const MAX_DURATION: u32 = 3600;

const OPERATOR: &str = r#"[broker]
address = "127.0.0.1:1883"
name = "station"

[[peer]]
name = "desk"
components = "Log"
accept = [
  "_ |> log ! Request()", "_ |> log ! Cancel()", "_ |> log ! Release()",
  "_ |> log ! Block()", "_ |> log ! Unblock()",SWING
]
lost = [] # Routes that are set stay set without an operator.

[[device]]
name = "field"
address = "127.0.0.1:5020"
heartbeat = { coil = 0 }
watchdog = "750ms"
"#;

/// A site file, and the list of its addresses for whoever wires the cabinet.
#[derive(Debug)]
#[non_exhaustive]
pub struct Site {
    /// The site file, as TOML.
    pub file: String,
    /// The addresses, as CSV.
    pub addresses: String,
}

struct Writer<'a> {
    station: &'a Station,
    tables: String,
    rows: Vec<Vec<String>>,
    /// How many addresses of each of Modbus's four tables are in use.
    used: HashMap<&'static str, usize>,
    /// The names as the station's table spells them, where they differ.
    written: HashMap<&'a str, &'a str>,
}

pub(crate) fn site(station: &Station, executable: &str) -> Result<Site, Remark> {
    let heartbeat = ["output", "coil", "0", "heartbeat", "", "", "toggles while the gateway runs"];
    let header =
        ["direction", "table", "address", "kind", "component", "name in the table", "values"];
    let mut writer = Writer {
        station,
        tables: String::new(),
        rows: [header, heartbeat].map(|row| row.map(str::to_owned).to_vec()).to_vec(),
        used: HashMap::from([("coil", 1)]),
        written: station
            .renamings
            .iter()
            .map(|it| (it.name.as_str(), it.written.as_str()))
            .collect(),
    };
    station.sections.iter().for_each(|section| writer.section(section));
    station.points.iter().for_each(|(point, ends)| writer.point(point, ends));
    station.crossings.keys().for_each(|crossing| writer.crossing(crossing));
    let unwired = writer.signals();
    if let Some(table) =
        writer.used.iter().filter(|(_, used)| **used > 1 << 16).map(|(it, _)| it).min()
    {
        return Err(Remark::general(format!(
            "one Modbus device has too few addresses of `{table}`"
        )));
    }
    let swing = if station.points.is_empty() { "" } else { r#" "_ |> log ! Swing(_)","# };
    let file = format!(
        "# Written by `laris import`. Put in the addresses of the broker and the device.\n\
         version = 1\ntick = \"1s\"\n{unwired}\n[[channel]]\nexecutable = {}\n\n{}{}",
        // A string of JSON is one of TOML too, but for this character.
        serde_json::Value::from(executable).to_string().replace('\u{7F}', "\\u007F"),
        OPERATOR.replace("SWING", swing),
        writer.tables
    );
    Ok(Site { file, addresses: csv(writer.rows.into_iter()) })
}

impl Writer<'_> {
    /// Gives a component the next address of a table.
    fn wire(&mut self, table: &'static str, kind: Kind, name: &str, values: &str, keys: &[String]) {
        let direction = if table.contains("input") { "input" } else { "output" };
        let used = self.used.entry(table).or_default();
        let address = std::mem::replace(used, *used + 1).to_string();
        self.tables +=
            &format!("\n[[device.{direction}]]\n{table} = {address}\n{}\n", keys.join("\n"));
        let written = self.written.get(name).unwrap_or(&name);
        let row = [direction, table, &address, &kind.to_string(), name, written, values];
        self.rows.push(row.map(str::to_owned).to_vec());
    }

    /// `Unknown` keeps a loss from passing for a train. `Occupied` after it changes nothing in the
    /// section, and tells the gateway which value is the cautious one.
    fn section(&mut self, name: &str) {
        let [occupied, clear, unknown] =
            ["Occupied()", "Clear()", "Unknown()"].map(|telegram| input(name, telegram));
        let keys = [
            format!("when = {{ 0 = {occupied}, 1 = {clear} }}"),
            format!("lost = [{unknown}, {occupied}]"),
        ];
        self.wire("discrete_input", Kind::Section, name, "0 occupied; 1 clear", &keys);
    }

    fn point(&mut self, name: &str, ends: &IndexSet<String>) {
        let detections = |key: &str| {
            [(1, "normal"), (2, "reverse")].map(|(value, position)| {
                format!("{key}.{value} = {}", input(name, &format!("Detected({position})")))
            })
        };
        let keys =
            [&detections("when")[..], &[format!("lost = {}", input(name, "Lost()"))]].concat();
        self.wire(
            "input_register",
            Kind::Point,
            name,
            "1 detected normal; 2 detected reverse; any other not detected",
            &keys,
        );

        let occupied = Vec::from_iter(ends.iter().map(|end| input(end, "Occupied()")));
        let mut keys = vec![
            "kind = \"command\"".to_owned(),
            "when.0 = []".to_owned(),
            format!("when.1 = {}", output(name, "Move", "normal")),
            format!("when.2 = {}", output(name, "Move", "reverse")),
        ];
        keys.extend(detections("until"));
        keys.push(format!(
            "duration = \"{}s\"",
            self.station.options.point_timeout.get().min(MAX_DURATION)
        ));
        keys.extend([format!("unless = [{}]", occupied.join(", ")), "safe = 0".to_owned()]);
        self.wire(
            "holding_register",
            Kind::Point,
            name,
            "0 no drive; 1 drive normal; 2 drive reverse",
            &keys,
        );
    }

    fn crossing(&mut self, name: &str) {
        let [lost, closed] = ["Lost()", "Closed()"].map(|telegram| input(name, telegram));
        let keys = [format!("when = {{ 0 = {lost}, 1 = {closed} }}"), format!("lost = {lost}")];
        self.wire("discrete_input", Kind::Crossing, name, "0 not proved; 1 proved closed", &keys);
        let [close, open] =
            ["closed", "open"].map(|it| output(name, "Barriers", self.station.library.word(it)));
        let keys = [format!("when.0 = {close}"), format!("when.1 = {open}"), "safe = 0".to_owned()];
        self.wire("coil", Kind::Crossing, name, "0 close; 1 open", &keys);
    }

    /// Wires each signal that a route clears, and gives the key that names the others.
    fn signals(&mut self) -> String {
        let station = self.station;
        let shunt = station.library.word("shunt");
        let mut aspects = HashMap::<_, BTreeSet<_>>::new();
        for route in &station.routes {
            for signal in route.signals.iter().map(|it| &it.name).chain([&route.entry]) {
                aspects.entry(signal).or_default().insert(if route.is_shunt {
                    shunt
                } else {
                    "proceed"
                });
            }
        }
        let mut unwired = String::new();
        for name in &station.signals {
            let Some(shown) = aspects.get(name) else {
                unwired += &format!("  {},\n", output(name, "Aspect", "_"));
                continue;
            };
            // An aspect that no route gives this signal leaves it at danger.
            let never_shown =
                ["danger", "proceed", shunt].into_iter().filter(|it| !shown.contains(it));
            let at_danger =
                Vec::from_iter(never_shown.map(|aspect| output(name, "Aspect", aspect)));
            let mut keys = vec![format!("when.0 = [{}]", at_danger.join(", "))];
            let mut values = "0 danger".to_owned();
            for (value, aspect) in (1..).zip(shown) {
                keys.push(format!("when.{value} = {}", output(name, "Aspect", aspect)));
                values += &format!("; {value} {aspect}");
            }
            keys.push("safe = 0".to_owned());
            self.wire(
                if shown.len() == 1 { "coil" } else { "holding_register" },
                Kind::Signal,
                name,
                &values,
                &keys,
            );
        }
        match unwired.is_empty() {
            true => unwired,
            false => format!("# No route clears these signals.\nunwired = [\n{unwired}]\n"),
        }
    }
}

fn input(receiver: &str, telegram: &str) -> String {
    format!("\"{receiver} |> inf ! {telegram}\"")
}

fn output(sender: &str, telegram: &str, value: &str) -> String {
    format!("\"{sender}: Inf |> inf ! {telegram}(_, {value})\"")
}
