//! Of two routes, the second is refused exactly when they share a section.

use std::collections::BTreeSet;
use std::process::Command;

use crate::support::{Scratch, run_with};
use crate::table::{Table, executable, shared};

type Pairs = BTreeSet<(usize, usize)>;

fn pairs(table: &Table) -> impl Iterator<Item = (usize, usize)> {
    (0..table.routes.len()).flat_map(|second| (0..second).map(move |first| (first, second)))
}

/// Requests every pair in both orders, and gives those that the executable keeps apart.
fn conflicts(table: &Table) -> Pairs {
    let scratch = Scratch::new();
    let station = executable(&scratch, &table.specification(&[]), &[]);
    let trials: Vec<_> = pairs(table).flat_map(|(a, b)| [[a, b], [b, a]]).collect();
    let mut input = table.all_clear();
    for routes in &trials {
        for telegram in ["Request", "Cancel"] {
            input.extend(
                routes.map(|it| format!("{} |> log ! {telegram}()\n", table.route_names[it])),
            );
        }
        input += "tick 120\n";
    }
    let output = run_with(&mut Command::new(station), input).success();
    let telegrams = output.lines().map(|line| line.split_once(" ! ").expect(line).1);
    let mut answers = telegrams.filter(|it| it.starts_with("Granted") || it.starts_with("Refused"));
    let mut refused = Pairs::new();
    for [first, second] in trials {
        let [first_name, name] = [first, second].map(|route| &table.route_names[route]);
        assert_eq!(answers.next().unwrap(), format!("Granted({first_name})"));
        let expected = if table.share_a_section(first, second) {
            refused.insert((first.min(second), first.max(second)));
            format!("Refused({name}, held)")
        } else {
            format!("Granted({name})")
        };
        assert_eq!(answers.next().unwrap(), expected, "after {first_name}");
    }
    assert_eq!(answers.next(), None);
    refused
}

#[test]
fn the_junction_refuses_exactly_the_routes_that_share_a_section() {
    // All pairs of the 4 routes in the west and of the 8 in the east, and 4 that meet at a platform.
    assert_eq!(conflicts(&Table::junction()).len(), 6 + 28 + 4);
}

#[test]
#[ignore = "needs the shared folder"]
fn shared_real_table_refuses_exactly_the_routes_that_share_a_section() {
    let table = Table::real();
    let refused = conflicts(&table);
    assert_eq!((pairs(&table).count(), refused.len()), (13_041, 4_349));

    let index = |name: &str| table.route_names.get_index_of(name).expect(name);
    let mut published = Pairs::new();
    for line in shared("stations/swtbahn-full-conflicts.csv").lines().skip(1) {
        let (route, others) = line.split_once(',').unwrap();
        let (route, others) = (index(route), others.split_whitespace().map(index));
        published.extend(others.map(|other| (route.min(other), route.max(other))));
    }
    assert_eq!(refused.difference(&published).count(), 14);
    assert_eq!(published.difference(&refused).count(), 4);
    let long_routes = ["route160", "route161"].map(index);
    for (first, second) in refused.symmetric_difference(&published) {
        assert!(long_routes.contains(first) || long_routes.contains(second));
    }
}
