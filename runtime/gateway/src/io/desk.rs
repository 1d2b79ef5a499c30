//! The operator's side: a gateway with standard input and output in place of an interlocking.

use std::io::{self, BufRead, Read};

use tokio::sync::mpsc::{self, Receiver};

use super::broker::Broker;
use super::log;
use super::system::{Clock, Signals, identity};
use crate::logic::{Action, Alarm, BrokerEvent, Network, News, Time};
use crate::site::Site;
use crate::status::Status;
use crate::telegram::Telegram;

/// With this many telegrams unconfirmed, input waits: a long file must not queue up past the
/// link's timeout.
const MAX_UNCONFIRMED: usize = 16;

fn read_lines(mut hear: impl FnMut(&str)) -> io::Result<()> {
    let (mut input, mut bytes) = (io::stdin().lock(), Vec::new());
    // UTF-16 cannot be split at a byte, and comes from files, which end.
    if let [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] = input.fill_buf()? {
        input.read_to_end(&mut bytes)?;
    }
    while input.read_until(b'\n', &mut bytes).map(|_| !bytes.is_empty())? {
        let text = laris_syntax::decode(&bytes).text;
        text.lines().flat_map(|line| line.split('\r')).for_each(&mut hear);
        bytes.clear();
    }
    Ok(())
}

fn input_lines() -> Receiver<io::Result<String>> {
    let (tell, lines) = mpsc::channel(1);
    std::thread::spawn(move || {
        if let Err(cause) = read_lines(|line| drop(tell.blocking_send(Ok(line.to_owned())))) {
            drop(tell.blocking_send(Err(cause)));
        }
    });
    lines
}

struct Desk<'a> {
    site: &'a Site,
    network: Network<'a>,
    actions: Vec<Action>,
    is_open: bool,
    lines_read: usize,
    has_input: bool,
    awaits_receipts: bool,
    status: Status,
}

impl Desk<'_> {
    /// Sends the telegram on a line, if there is one. Tells whether every link took it.
    fn send(&mut self, line: &str, now: Time) -> Result<bool, String> {
        let text = line.split('%').next().unwrap_or_default().trim();
        if text.is_empty() {
            return Ok(true);
        }
        let telegram: Telegram = text.parse()?;
        let peers = match &self.site.peers[..] {
            [only] if only.components.is_empty() => vec![0],
            _ => self.network.peers_for(&telegram),
        };
        if peers.is_empty() {
            return Err(format!("no peer has `{}` among its `components`", telegram.receiver));
        }
        let is_unsent = |&peer: &usize| !self.network.send(peer, &telegram, now, &mut self.actions);
        Ok(peers.into_iter().filter(is_unsent).count() == 0)
    }

    fn take_line(&mut self, line: Option<String>, now: Time) {
        (self.has_input, self.lines_read) = (line.is_some(), self.lines_read + 1);
        let sent = self.send(&line.unwrap_or_default(), now);
        let refuse =
            |cause: &_| log::note(format_args!("line {}: refused: {cause}", self.lines_read));
        if sent.inspect_err(refuse) != Ok(true) {
            self.status = Status::Failed;
        }
    }

    /// Takes what the broker has to say, if anything, and does what is due.
    fn advance(&mut self, event: Option<BrokerEvent>, now: Time) {
        let Desk { site, network, actions, .. } = self;
        let backlogs = network.backlogs();
        if let Some((peer, payload)) = event.and_then(|event| network.handle(event, now, actions)) {
            network.receive(peer, &payload, |_| Ok(()), now, actions);
        }
        network.advance_claim(now, actions);
        if !self.is_open && network.has_looked(now) {
            self.is_open = true;
            network.open(now);
        }
        network.advance(now, actions);
        for (peer, news) in network.take_news(actions) {
            let name = &site.peers[peer].name;
            actions.push(Action::Output(match news {
                News::Up => format!("% {name} restored"),
                News::Telegram(state) if state.sender.is_some() => {
                    // A long report comes in parts, so an earlier receipt may be ahead of its end.
                    self.awaits_receipts = false;
                    format!("% {name} state: {state}")
                }
                News::Telegram(telegram) => format!("{telegram} % {name}"),
                News::Lost(_) => {
                    if backlogs.get(peer).is_some_and(|&backlog| backlog > 0) {
                        self.status = Status::Failed;
                    }
                    format!("% {name} lost")
                }
            }));
        }
    }

    fn backlog(&self) -> usize {
        self.network.backlogs().iter().sum()
    }

    /// Whether the input has ended, and each telegram is answered or its link lost.
    fn is_done(&mut self, now: Time) -> bool {
        if self.has_input || self.backlog() > 0 || !self.network.is_known() {
            return false;
        }
        if !std::mem::replace(&mut self.awaits_receipts, true) {
            self.network.ask_for_receipts(now, &mut self.actions);
        }
        self.backlog() == 0
    }

    fn act(&mut self, broker: &Broker) {
        for action in self.actions.drain(..) {
            match action {
                Action::Output(line) => log::output(line),
                Action::Note(line) => log::note(line),
                action => broker.act(action),
            }
        }
    }
}

pub(crate) async fn run(site: &Site, mut signals: Signals) -> Status {
    let (clock, identity, mut lines) = (Clock::start(), identity(), input_lines());
    let mut broker = Broker::start(site, identity, true);
    let mut desk = Desk {
        site,
        network: Network::new(site, identity),
        actions: Vec::new(),
        is_open: false,
        lines_read: 0,
        has_input: true,
        awaits_receipts: false,
        status: Status::Success,
    };
    let mut event = None;
    let (status, note) = loop {
        let now = clock.now();
        desk.advance(event.take(), now);
        if let Some(cause) = desk.network.taken() {
            break (Status::Taken, Some(format!("error: {cause}")));
        } else if desk.is_done(now) {
            break (desk.status, None);
        }
        desk.act(&broker);
        let mut alarm = Alarm::after(now);
        desk.network.set_alarm(&mut alarm);
        let takes_input = desk.is_open && desk.has_input && desk.backlog() < MAX_UNCONFIRMED;
        tokio::select! {
            () = signals.next() => break (Status::Success, Some("stopping on a signal".into())),
            line = lines.recv(), if takes_input => match line.transpose() {
                Ok(line) => desk.take_line(line, clock.now()),
                Err(cause) => break (Status::Halted, Some(format!("error: cannot read the input: {cause}"))),
            },
            heard = broker.next() => match heard {
                Ok(heard) => event = Some(heard),
                Err(cause) => break (Status::Halted, Some(format!("error: {cause}"))),
            },
            () = clock.sleep_until(alarm.next) => {}
        }
    };
    desk.actions.extend(note.map(Action::Note));
    desk.network.close(clock.now(), &mut desk.actions);
    desk.act(&broker);
    broker.close().await;
    status
}
