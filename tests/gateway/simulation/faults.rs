//! What happens in a run, and when. Each seed leaves some kinds of fault out, so that the others
//! get far enough to matter.

use std::time::Duration;

use fastrand::Rng;

use super::ms;
use super::track::{Change, NORMAL, REVERSE};
use crate::logic::Time;

/// After this, no new fault begins, and the site must recover.
pub(super) const CALM: Time = ms(4200);
const FIRST_RUNNING: Time = ms(700);

#[derive(Clone, Copy, Debug)]
pub(super) enum Incident {
    Track(Change),
    Request(u16),
    Line(bool),
    PowerCut {
        device: usize,
        lasts: Duration,
    },
    CableCut {
        device: usize,
        lasts: Duration,
    },
    GatewayStall(Duration),
    ChannelStall(Duration),
    /// The first channel's next output is wrong.
    ChannelFault,
    Kill,
    Signal,
    BrokerGone(Duration),
    /// The broker passes nothing on, and closes no connection.
    BrokerSilent(Duration),
    NeighbourRestart,
    /// The same site is started on another host, which may see only the broker or only the devices.
    SecondStart {
        sees_devices: bool,
        sees_broker: bool,
    },
}

/// How often, in 256 times, a request or a message meets each fate.
#[derive(Clone, Copy, Default)]
pub(super) struct Odds {
    pub(super) request_lost: u8,
    pub(super) answer_lost: u8,
    pub(super) request_slow: u8,
    pub(super) request_refused: u8,
    /// A write takes effect long after `timeout`, which the bounds in time assume that none does.
    pub(super) write_overdue: u8,
    pub(super) message_lost: u8,
    pub(super) message_repeated: u8,
    pub(super) message_late: u8,
}

pub(super) fn up_to(random: &mut Rng, most: Duration) -> Duration {
    Duration::from_micros(random.u64(..=most.as_micros() as u64))
}

fn moment(random: &mut Rng) -> Time {
    FIRST_RUNNING + up_to(random, CALM - FIRST_RUNNING)
}

/// Trains, requests and keys, which are no faults.
fn traffic(random: &mut Rng, plan: &mut Vec<(Time, Incident)>) {
    plan.push((ms(0), Incident::Line(true)));
    for _ in 0..random.usize(3..9) {
        let (time, lasts) = (moment(random), ms(random.u64(20..1200) << random.u8(..2)));
        let position = if random.bool() { NORMAL } else { REVERSE };
        let mut pulse = |start, on: Change, off: Change| {
            plan.extend([(start, Incident::Track(on)), (start + lasts, Incident::Track(off))]);
        };
        let [enters, leaves] = [false, true].map(|is_clear| Change::T { is_clear });
        let [arrives, departs] = [false, true].map(|is_clear| Change::P { is_clear });
        match random.u8(..12) {
            0 => pulse(time, arrives, departs),
            1 => pulse(time, Change::Key { is_down: true }, Change::Key { is_down: false }),
            2 => pulse(time, Change::Flank(REVERSE), Change::Flank(NORMAL)),
            3 => pulse(time, Change::Stuck(true), Change::Stuck(false)),
            4 => {
                pulse(time, enters, leaves);
                pulse(time + lasts / 2, arrives, departs);
            }
            5 | 6 => {
                pulse(time + up_to(random, ms(300)), enters, leaves);
                plan.push((time, Incident::Request(position)));
            }
            7 => plan.push((time, Incident::Track(Change::Lie(position)))),
            8 => plan
                .extend([(time, Incident::Line(false)), (time + 2 * lasts, Incident::Line(true))]),
            _ => plan.push((time, Incident::Request(position))),
        }
    }
}

pub(super) fn draw(random: &mut Rng) -> (Vec<(Time, Incident)>, Odds) {
    let mut plan = Vec::new();
    traffic(random, &mut plan);
    // A second start can be told from a restart only while the first gateway is heard.
    if random.u8(..16) == 0 {
        let sight = random.u8(1..4);
        let second = Incident::SecondStart { sees_devices: sight & 1 != 0, sees_broker: sight > 1 };
        plan.push((moment(random).max(ms(2200)), second));
        return (plan, Odds::default());
    }
    for _ in 0..random.usize(..4) {
        let (device, lasts) = (random.usize(..2), ms(random.u64(10..1400) << random.u8(..2)));
        let incident = match random.u8(..15) {
            0 | 1 => Incident::PowerCut { device, lasts },
            2..5 => Incident::CableCut { device, lasts },
            5 | 6 => Incident::GatewayStall(lasts),
            7 | 8 => Incident::ChannelStall(lasts),
            9 => Incident::ChannelFault,
            10 => Incident::Kill,
            11 => Incident::Signal,
            12 => Incident::BrokerGone(lasts),
            13 => Incident::BrokerSilent(3 * lasts),
            _ => Incident::NeighbourRestart,
        };
        plan.push((
            if random.u8(..10) == 0 { up_to(random, ms(900)) } else { moment(random) },
            incident,
        ));
    }
    let mut odds =
        |one_in: u8, most: u8| if random.u8(..one_in) == 0 { random.u8(1..=most) } else { 0 };
    let odds = Odds {
        request_lost: odds(8, 4),
        answer_lost: odds(8, 4),
        request_slow: odds(3, 24),
        request_refused: odds(10, 4),
        write_overdue: odds(12, 24),
        message_lost: odds(6, 24),
        message_repeated: odds(6, 64),
        message_late: odds(6, 32),
    };
    if odds.write_overdue > 0 {
        plan.push((moment(random), Incident::Signal));
    }
    (plan, odds)
}
