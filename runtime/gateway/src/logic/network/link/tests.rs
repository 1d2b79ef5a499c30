//! Two ends of a link, over a wire that does its worst.

use super::*;

const TIMEOUT: Duration = Duration::from_secs(1);
const HEARTBEAT: Duration = Duration::from_millis(200);

struct Pair {
    now: Time,
    ends: [Link; 2],
    /// What each end has sent and the wire still holds.
    wires: [VecDeque<Message>; 2],
}

fn numbered(number: u64) -> Telegram {
    format!("A |> p ! T({number})").parse().unwrap()
}

impl Pair {
    fn new() -> Pair {
        let now = Time::ZERO;
        Pair {
            now,
            ends: [0, 1].map(|seed| Link::new(TIMEOUT, Rng::with_seed(seed), now)),
            wires: Default::default(),
        }
    }

    fn up() -> Pair {
        let mut pair = Pair::new();
        pair.pass(1);
        assert_eq!(pair.news(), [[News::Up], [News::Up]]);
        pair
    }

    fn take(&mut self, from: usize) -> Option<Message> {
        self.wires[from].extend(self.ends[from].outbox.drain(..));
        self.wires[from].pop_front()
    }

    fn give(&mut self, from: usize, message: Message) {
        self.ends[1 - from].receive(message, |_| Ok(()), self.now);
    }

    fn beat(&mut self) {
        self.now += HEARTBEAT;
        for end in &mut self.ends {
            end.expire(self.now);
            end.beat(self.now);
        }
    }

    /// Lets heartbeats pass over a sound wire.
    fn pass(&mut self, heartbeats: usize) {
        for _ in 0..heartbeats {
            self.beat();
            while let Some((from, message)) = (0..2).find_map(|from| Some((from, self.take(from)?)))
            {
                self.give(from, message);
            }
        }
    }

    fn news(&mut self) -> [Vec<News>; 2] {
        self.ends.each_mut().map(|end| std::mem::take(&mut end.news))
    }

    fn assert_both_lost_and_restored(&mut self) {
        for news in self.news() {
            assert!(matches!(news[..], [News::Lost(_), News::Up]), "{news:?}");
        }
    }
}

#[test]
fn telegrams_wait_for_a_peer_that_starts_in_time() {
    let mut pair = Pair::new();
    assert!(pair.ends[0].send(numbered(1), pair.now));
    pair.pass(20);
    assert_eq!(pair.news(), [vec![News::Up], vec![News::Up, News::Telegram(numbered(1))]]);
    assert_eq!(pair.ends[0].backlog(), 0);
}

#[test]
fn a_last_telegram_that_is_dropped_is_missed_by_both_ends() {
    let mut pair = Pair::up();
    pair.ends[0].send(numbered(1), pair.now);
    pair.take(0);
    pair.pass(1);
    pair.assert_both_lost_and_restored();
}

#[test]
fn a_restart_loses_the_link() {
    let mut pair = Pair::up();
    pair.ends[1] = Link::new(TIMEOUT, Rng::with_seed(2), pair.now);
    pair.pass(1);
    assert!(matches!(pair.news()[0][..], [News::Lost(_), News::Up]));
}

#[test]
fn a_repeated_heartbeat_does_not_keep_a_link_alive() {
    let mut pair = Pair::up();
    pair.beat();
    let heartbeat = pair.take(0).unwrap();
    for _ in 0..5 {
        pair.give(0, heartbeat.clone());
        pair.beat();
    }
    assert!(matches!(pair.news()[1][..], [News::Lost(_)]));
}

#[test]
fn a_growing_delay_loses_the_link() {
    let mut pair = Pair::up();
    for round in 0..12 {
        pair.beat();
        for from in (0..2).filter(|from| *from == 1 || round % 2 == 0) {
            let message = pair.take(from).unwrap();
            pair.give(from, message);
        }
    }
    assert!(matches!(pair.news()[0][..], [News::Lost(_), ..]));
}

/// Whatever is dropped, delayed or replayed: telegrams never repeat or go back, one is skipped
/// only across a loss at the receiver, the sender hears of it too, and a sound wire mends all.
#[test]
fn no_telegram_vanishes_unnoticed() {
    let mut seed = 1_u64;
    let mut roll = |sides: usize| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (seed >> 33) as usize % sides
    };
    for _ in 0..300 {
        let (mut pair, mut sent, mut seen) = (Pair::up(), 0, Vec::<(usize, Message)>::new());
        for _ in 0..300 {
            let from = roll(2);
            match roll(40) {
                0 => drop(pair.take(from)),
                1 if pair.wires[from].len() > 1 => pair.wires[from].swap(0, 1),
                2..6 if !seen.is_empty() => {
                    let (from, message) = seen[roll(seen.len())].clone();
                    pair.give(from, message);
                }
                6..8 => pair.beat(),
                8..14 => {
                    sent += 1;
                    pair.ends[0].send(numbered(sent), pair.now);
                }
                _ => {
                    if let Some(message) = pair.take(from) {
                        seen.push((from, message.clone()));
                        pair.give(from, message);
                    }
                }
            }
        }
        pair.pass(15);
        assert!(pair.ends[0].send(numbered(sent + 1), pair.now));
        pair.pass(1);

        let [sender, receiver] = pair.news();
        let (mut last, mut may_skip) = (0, false);
        for news in receiver {
            match news {
                News::Up => {}
                News::Lost(_) => may_skip = true,
                News::Telegram(telegram) => {
                    let number: u64 = telegram.arguments[0].to_string().parse().unwrap();
                    let sender_knows = sender.iter().any(|news| matches!(news, News::Lost(_)));
                    assert!(number == last + 1 || number > last && may_skip && sender_knows);
                    (last, may_skip) = (number, false);
                }
            }
        }
        assert_eq!(last, sent + 1);
    }
}
