//! The graph's edges against what really is sent.

use std::collections::HashSet;
use std::io::sink;

use laris_generator::{Case, Profile};
use laris_interpreter::{Event, Heading, Interpreter, Observer, Sender, run_observed};
use laris_model::{Limits, Link};
use laris_syntax::Sources;

#[derive(Default)]
struct Sent(HashSet<Link>);

impl Observer for Sent {
    fn observe(&mut self, _: i64, event: Event) {
        if let Event::Queued { sender: Sender::Component(sender), telegram, .. }
        | Event::Printed { sender, telegram } = event
            && let Heading::External(port, id) = telegram.heading
        {
            let (receiver, port) = (Some(telegram.receiver), Some(port));
            self.0.insert(Link { sender, receiver, port, telegram: id });
        }
    }
}

#[test]
fn every_telegram_of_a_random_run_has_its_link() {
    let mut checked = 0;
    for seed in 0..200 {
        let (case, mut sources) = (Case::generate(seed, Profile::Full), Sources::default());
        sources.add_bytes("random.laris", case.specification().as_bytes());
        let specification = laris_model::check(&sources).specification.unwrap();
        let limits = Limits { burst: 200, steps: 200, ..Limits::for_specification(&specification) };
        let (interpreter, mut sent) = (Interpreter::new(&specification, limits), Sent::default());
        let input = case.scenario();
        let input = &mut input.as_bytes();
        run_observed(&interpreter, &sources, false, input, &mut sink(), &mut sink(), &mut sent);
        let links = laris_model::links(&specification);
        for real in &sent.0 {
            let allows = |link: &Link| {
                let (receiver, port) = (link.receiver.or(real.receiver), link.port.or(real.port));
                Link { receiver, port, ..*link } == *real
            };
            assert!(links.iter().any(allows), "seed {seed} sends {real:?}");
        }
        checked += sent.0.len();
    }
    assert!(checked > 1000, "only {checked} links were used");
}
