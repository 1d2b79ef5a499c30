//! The style, by example.

use crate::formatted;
use crate::support::repository;

#[test]
fn every_construct_has_its_layout() {
    let read = |name| std::fs::read_to_string(repository("tests/editor/style").join(name)).unwrap();
    assert_eq!(formatted(&read("before.laris")), read("after.laris"));
    assert_eq!(formatted(&read("after.laris")), read("after.laris"));
}
