//! Results as JUnit XML, which CI servers read.

use std::time::Duration;

use crate::Fault;
use crate::markup::escaped;

/// What came of one test.
pub struct Verdict {
    /// The path of its scenario.
    pub scenario: String,
    /// None if it passed.
    pub faults: Vec<Fault>,
    /// How long it ran.
    pub time: Duration,
}

impl Verdict {
    /// Its folder, and its name there without the ending.
    fn names(&self) -> (&str, &str) {
        let path = self.scenario.strip_suffix(".scenario").unwrap_or(&self.scenario);
        path.rsplit_once('/').unwrap_or((".", path))
    }
}

/// A report with a suite for each folder.
pub fn junit(verdicts: &[Verdict]) -> String {
    let mut sorted = Vec::from_iter(verdicts);
    sorted.sort_by_key(|verdict| verdict.names());
    let mut xml = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned();
    xml += &format!("<testsuites name=\"laris test\" {}>\n", totals(&sorted));
    for suite in sorted.chunk_by(|one, next| one.names().0 == next.names().0) {
        let folder = escaped(suite[0].names().0);
        xml += &format!("  <testsuite name=\"{folder}\" {} skipped=\"0\">\n", totals(suite));
        for verdict @ Verdict { scenario, faults, time } in suite {
            let (name, time) = (escaped(verdict.names().1), time.as_secs_f64());
            xml +=
                &format!("    <testcase classname=\"{folder}\" name=\"{name}\" time=\"{time:.3}\"");
            let Some(first) = faults.first() else {
                xml += "/>\n";
                continue;
            };
            let all = faults.iter().map(|fault| fault.heading(scenario) + "\n" + &fault.detail);
            let (message, all) = (escaped(&first.message), escaped(&String::from_iter(all)));
            xml += &format!(
                ">\n      <failure message=\"{message}\">{all}</failure>\n    </testcase>\n"
            );
        }
        xml += "  </testsuite>\n";
    }
    xml + "</testsuites>\n"
}

fn totals(verdicts: &[&Verdict]) -> String {
    let failures = verdicts.iter().filter(|verdict| !verdict.faults.is_empty()).count();
    let time = verdicts.iter().map(|verdict| verdict.time).sum::<Duration>().as_secs_f64();
    format!(r#"tests="{}" failures="{failures}" errors="0" time="{time:.3}""#, verdicts.len())
}
