//! One device, a millisecond at a time: breaks of every kind, and a point that is in place already.

use std::time::Duration;

use laris_syntax::Sources;

use super::Field;
use crate::logic::events::{Action, Answer, DeviceEvent, Request, Time};
use crate::site::{self, Role, Site, Table};

const SITE: &str = "version = 1\ntick = '1s'\nchannel = [{ executable = 'none' }]
[[device]]\nname = 'room'\naddress = 'room:1'\ntimeout = '200ms'
heartbeat = { coil = 15, period = '100ms' }\nwatchdog = '1s'
[[device.input]]\ninput_register = 0\nlost = 'W |> inf ! Lost()'
when = { 1 = 'W |> inf ! At(normal)', 2 = 'W |> inf ! At(reverse)' }
[[device.output]]\nholding_register = 0\nsafe = 0\nduration = '5s'
when = { 0 = [], 1 = 'W: Inf |> inf ! Move(normal)', 2 = 'W: Inf |> inf ! Move(reverse)' }
until = { 1 = 'W |> inf ! At(normal)', 2 = 'W |> inf ! At(reverse)' }";

#[derive(Clone, Copy, Debug, PartialEq)]
enum Break {
    Refusing,
    Closing,
    Silent,
    Exception(u8),
}

const BREAKS: [Break; 6] = [
    Break::Refusing,
    Break::Closing,
    Break::Silent,
    Break::Exception(4),
    Break::Exception(6),
    Break::Exception(11),
];

fn site() -> Site {
    let mut sources = Sources::default();
    let file = sources.add_text("site.toml", SITE);
    let site = site::read(&sources, file, ".".as_ref(), Role::Controller);
    site.unwrap_or_else(|errors| panic!("{errors:?}"))
}

struct Bench<'a> {
    field: Field<'a>,
    now: Time,
    broken: Option<Break>,
    /// What befalls only the readings of the heartbeat.
    unreadable: Option<Break>,
    has_rival: bool,
    lie: u16,
    drive: u16,
    writes: usize,
}

impl<'a> Bench<'a> {
    fn new(site: &'a Site) -> Bench<'a> {
        let mut field = Field::new(&site.devices, true);
        (field.mode.may_write, field.released) = (true, Some(Time::ZERO));
        let (broken, unreadable, now) = (None, None, Time::ZERO);
        Bench { field, now, broken, unreadable, has_rival: false, lie: 1, drive: 0, writes: 0 }
    }

    fn run(&mut self, milliseconds: u64) {
        for _ in 0..milliseconds {
            self.now += Duration::from_millis(1);
            let mut actions = Vec::new();
            self.field.advance(self.now, &mut actions);
            for stimulus in std::mem::take(&mut self.field.stimuli) {
                self.field.observe(&stimulus, &mut actions);
            }
            self.field.request(Some(self.now), false, self.now, &mut actions);
            for action in actions {
                if let Some(event) = self.reply(action) {
                    self.field.handle(0, event, self.now, &mut Vec::new());
                }
            }
        }
    }

    fn reply(&mut self, action: Action) -> Option<DeviceEvent> {
        let closed = DeviceEvent::Closed("closed".into());
        let request = match action {
            Action::Connect(_) if self.broken == Some(Break::Refusing) => return Some(closed),
            Action::Connect(_) => return Some(DeviceEvent::Connected),
            Action::Send { request, .. } => request,
            _ => return None,
        };
        let is_look = matches!(request, Request::Read { first, .. } if first.table == Table::Coil);
        let answer = match (self.broken.or(self.unreadable.filter(|_| is_look)), request) {
            (Some(Break::Refusing | Break::Closing), _) => return Some(closed),
            (Some(Break::Silent), _) => return None,
            (Some(Break::Exception(code)), _) => Answer::Refused(code),
            (None, _) if is_look => {
                let is_odd_beat = self.now.as_millis() / 100 % 2 == 1;
                Answer::Values(vec![(self.has_rival && is_odd_beat).into()])
            }
            (None, Request::Read { .. }) => Answer::Values(vec![self.lie]),
            (None, request) => {
                self.writes += 1;
                match request {
                    Request::WriteSingle { point, value } if !point.is_bit() => self.drive = value,
                    _ => {}
                }
                Answer::Written
            }
        };
        Some(DeviceEvent::Answered(answer))
    }

    fn throw(&mut self, position: &str) {
        let telegram = format!("W: Inf |> inf ! Move({position})").parse().unwrap();
        self.field.settle(&[telegram], self.now, &mut Vec::new());
    }
}

#[test]
fn after_any_break_a_gateway_writes_only_if_no_other_has_taken_over() {
    let site = site();
    // The short breaks are within the watchdog. The long ones end at each step of a reconnection.
    let lengths = || [400, 700].into_iter().chain(3000..3010).chain([3050, 3095, 3099]);
    let at_start = BREAKS.map(|kind| (0, kind));
    let later = BREAKS.into_iter().chain([Break::Exception(2)]).map(|kind| (1000, kind));
    for (start, kind) in later.chain(at_start) {
        for (length, has_rival) in lengths().flat_map(|length| [(length, true), (length, false)]) {
            let mut bench = Bench::new(&site);
            bench.run(start);
            bench.broken = Some(kind);
            bench.run(length);
            (bench.broken, bench.has_rival, bench.writes) = (None, has_rival, 0);
            bench.run(1000);
            let outcome = (bench.field.taken().is_some(), bench.writes == 0);
            assert_eq!(outcome, (has_rival, has_rival), "{kind:?} at {start} for {length}");
        }
    }
}

#[test]
fn a_device_whose_heartbeat_cannot_be_read_is_driven() {
    let site = site();
    for kind in BREAKS.into_iter().chain([Break::Exception(1), Break::Exception(2)]) {
        let mut bench = Bench::new(&site);
        bench.unreadable = Some(kind);
        bench.run(2000);
        bench.throw("reverse");
        bench.run(100);
        assert_eq!(bench.drive, 2, "{kind:?}");
    }
}

#[test]
fn a_point_that_is_in_place_is_driven_for_a_watchdog() {
    let site = site();
    let mut bench = Bench::new(&site);
    bench.run(1000);
    for _ in 0..2 {
        bench.throw("normal");
        bench.run(950);
        assert_eq!(bench.drive, 1);
        bench.run(150);
        assert_eq!(bench.drive, 0);
    }
}

#[test]
fn an_old_detection_does_not_cut_a_stroke_short() {
    let site = site();
    // The detection goes late, because it lags or because a stroke the other way has begun.
    for (throws, lag) in [(&["normal"][..], 800), (&["reverse", "normal", "normal"], 2000)] {
        let mut bench = Bench::new(&site);
        bench.run(1000);
        for position in throws {
            bench.throw(position);
            bench.run(50);
        }
        bench.run(lag);
        bench.lie = 0;
        bench.run(2000);
        assert_eq!(bench.drive, 1);
        bench.lie = 1;
        bench.run(50);
        assert_eq!(bench.drive, 0);
    }
}
