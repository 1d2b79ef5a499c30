//! The HTML page.

use crate::support::Scratch;
use crate::{FLOW, bench, results};

#[test]
fn draws_each_distribution_and_fetches_nothing() {
    let scratch = Scratch::new();
    let samples = [(FLOW, 120, 90), (FLOW, 5020, 10), (FLOW + 1, 20, 4)];
    scratch.write("run", results(&["? A", "? B", "? C"], &samples));
    let page = bench(&scratch, "--read run --html").success();
    let paths = page.split(r#"<path class="bars" d=""#).skip(1);
    let bars = paths.map(|path| path.split('"').next().unwrap().matches('M').count());
    assert_eq!(bars.collect::<Vec<_>>(), [2, 1]);
    for part in ["<td>100 ns</td>", "<td>5.00 µs</td>", "&lt;10 ns", "<dd>? C</dd>"] {
        assert!(page.contains(part), "{part}: {page}");
    }
    for outside in ["<script", "<link", "src=", "href=", "url(", "@import"] {
        assert!(!page.contains(outside), "{outside}");
    }
}

#[test]
fn text_from_a_run_stays_text() {
    let scratch = Scratch::new();
    scratch.write("run", results(&["<b>&\u{1B}[2J", "<i>"], &[(FLOW, 120, 1)]));
    let table = bench(&scratch, "--read run --html page.html").success();
    assert!(table.contains("<b>&?[2J"), "{table}");
    let page = std::fs::read_to_string(scratch.path("page.html")).unwrap();
    assert!(page.contains("&lt;b&gt;&amp;") && page.contains("&lt;i&gt;"), "{page}");
    assert!(!page.contains("<b>") && !page.contains("<i>"), "{page}");
}
