//! Coverage as an LCOV tracefile, as `geninfo(1)` describes it.

use std::collections::HashMap;

use super::{Coverage, File, Kind, Share};

impl Coverage {
    /// A record for each file. A flow is a function, named as in `signal/mes/log?Request`.
    pub fn lcov(&self) -> String {
        let records = self.files.iter().map(|(name, file)| {
            let name = name.replace(['\n', '\r'], "\u{FFFD}");
            format!(
                "TN:\nSF:{name}\n{}{}{}end_of_record\n",
                functions(file),
                branches(file),
                lines(file)
            )
        });
        records.collect()
    }
}

fn functions(file: &File) -> String {
    let (mut places, mut counts) = (String::new(), String::new());
    for lsc in file.lscs.values() {
        for flow in lsc.points.iter().filter(|point| point.kind == Kind::Flow) {
            let heading = flow.name.replacen(' ', "/", 1).replace(' ', "");
            places += &format!("FN:{},{}/{heading}\n", flow.line, lsc.name);
            counts += &format!("FNDA:{},{}/{heading}\n", flow.count, lsc.name);
        }
    }
    let Share { reached, all } = Share::of(file.points(), Kind::Flow);
    format!("{places}{counts}FNF:{all}\nFNH:{reached}\n")
}

fn branches(file: &File) -> String {
    let mut branches = Vec::from_iter(file.points().filter(|point| point.kind == Kind::Branch));
    branches.sort_by_key(|branch| branch.line);
    let (mut text, mut on_line) = (String::new(), HashMap::new());
    for branch in branches {
        let number = on_line.entry(branch.line).and_modify(|number| *number += 1).or_insert(0);
        let taken = if branch.chances == 0 { "-".to_owned() } else { branch.count.to_string() };
        text += &format!("BRDA:{},0,{number},{taken}\n", branch.line);
    }
    let Share { reached, all } = Share::of(file.points(), Kind::Branch);
    format!("{text}BRF:{all}\nBRH:{reached}\n")
}

fn lines(file: &File) -> String {
    let counts = file.line_counts();
    let text: String = counts.iter().map(|(line, count)| format!("DA:{line},{count}\n")).collect();
    let reached = counts.values().filter(|&&count| count > 0).count();
    format!("{text}LF:{}\nLH:{reached}\n", counts.len())
}
