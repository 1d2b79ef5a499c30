//! The loop that gives the logic its events and carries out its actions.

use tokio::sync::mpsc;

use super::broker::Broker;
use super::channels::Channels;
use super::device::Devices;
use super::log;
use super::system::{Clock, Signals, identity};
use crate::logic::{Action, Ending, Event, Gateway, Job};
use crate::site::Site;

pub(crate) async fn run(site: &Site, job: Job<'_>, signals: &mut Signals) -> Ending {
    let (clock, identity) = (Clock::start(), identity());
    let mut gateway = Gateway::new(site, job, identity);
    let (tell, mut events) = mpsc::unbounded_channel();
    let mut channels = Channels::new(site, tell);
    let mut devices = Devices::new(&site.devices, clock);
    let mut broker = Broker::start(site, identity, !matches!(job, Job::Stop));
    let ending = loop {
        let wake = gateway.advance(clock.now());
        for action in gateway.actions.drain(..) {
            match action {
                Action::Connect(device) => devices.connect(device),
                Action::Send { device, request, not_after } => {
                    devices.send(device, request, not_after)
                }
                Action::Close(device) => devices.close(device),
                Action::Step(lines) => channels.step(lines),
                Action::Output(line) => log::output(line),
                Action::Note(line) => log::note(line),
                Action::Publish(..) | Action::Unsubscribe => broker.act(action),
            }
        }
        if let Some(ending) = gateway.ending() {
            break ending;
        }
        let first = tokio::select! {
            biased;
            () = signals.next() => Some(Event::Stop),
            event = devices.next() => Some(event),
            Some(event) = events.recv() => Some(event),
            event = broker.next(), if gateway.has_room() => Some(event.map_or_else(Event::Fault, Event::Broker)),
            () = clock.sleep_until(wake) => None,
        };
        // Each source has its turn in each round, so that none can keep the others waiting.
        let message = gateway.has_room().then(|| broker.try_next()).flatten().map(Event::Broker);
        let waiting = std::iter::from_fn(|| devices.try_next().or_else(|| events.try_recv().ok()));
        for event in first.into_iter().chain(message).chain(waiting) {
            gateway.handle(event, clock.now());
        }
    };
    tokio::join!(broker.close(), channels.end());
    ending
}
