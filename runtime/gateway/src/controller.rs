//! Gives the interlocking its ticks and its telegrams, and passes on what it agrees to send.

use std::collections::BTreeSet;
use std::convert::Infallible;
use std::time::Duration;

use tokio::time::{Instant, sleep_until};

use crate::channels::{Channels, START_TIME, after_time};
use crate::field::Field;
use crate::interface::{Holes, Interface};
use crate::log;
use crate::network::{Network, News, Stimulus};
use crate::site::{Placed, Site};
use crate::telegram::Telegram;

/// Any error of its methods means that the site must go to the safe state.
pub(crate) struct Controller<'a> {
    site: &'a Site,
    interface: &'a Interface,
    channels: Channels,
    field: Field,
    network: Network<'a>,
    /// When the next tick is due. Only the period is ever added, so that lateness does not add up.
    due: Instant,
}

fn lines(telegrams: &[Placed<Telegram>], comment: &str) -> String {
    telegrams.iter().map(|telegram| format!("{} % {comment}\n", telegram.value)).collect()
}

impl<'a> Controller<'a> {
    pub(crate) fn start(
        site: &'a Site,
        interface: &'a Interface,
        field: Field,
    ) -> Result<Controller<'a>, String> {
        let (channels, network) = (Channels::start(site)?, Network::start(site));
        Ok(Controller { site, interface, channels, field, network, due: Instant::now() })
    }

    /// Waits for every device to be read or found lost, and gives the lines that say so. No output
    /// may rest on the defaults of an interlocking that has not heard the field.
    pub(crate) async fn survey(field: &mut Field) -> String {
        let mut lines = String::new();
        while !field.is_known() {
            let report = field.next_report().await;
            lines += &field.lines(report);
        }
        lines
    }

    pub(crate) async fn run(&mut self, survey: String) -> Result<Infallible, String> {
        // A peer may have sent to this gateway before it was there, so each counts as lost at first.
        let lost: String = (0..self.site.peers.len()).map(|peer| self.lost(peer)).collect();
        self.pass_on(&(lost + &survey), START_TIME.max(self.site.overrun)).await?;
        let started = Instant::now();
        self.due = started + self.site.tick;
        self.field.renew_lease(self.due + self.site.overrun)?;
        log::note("running");
        loop {
            // A peer that is not there has its `lost` served before any output leaves its safe value.
            if self.network.is_known() {
                self.field.release();
            }
            let (report, stimulus) = tokio::select! {
                () = sleep_until(self.due) => (None, None),
                report = self.field.next_report() => (Some(report), None),
                stimulus = self.network.wait() => (None, Some(stimulus?)),
                fault = self.channels.fault() => return Err(fault),
            };
            // A tick that is made up must not run out a clock that an earlier reading would stop.
            let now = Instant::now();
            for report in report.into_iter().chain(self.field.waiting_reports()) {
                self.catch_up(report.made).await?;
                self.check_lag(report.made.max(started), "the inputs")?;
                let lines = self.field.lines(report);
                self.step(lines, None).await?;
            }
            self.catch_up(now).await?;
            if let Some(stimulus) = stimulus {
                self.hear(stimulus).await?;
            }
        }
    }

    /// Sends the field to the safe state first, and then lets go of the rest.
    pub(crate) async fn stop(self) {
        drop(self.field);
        tokio::join!(self.network.close(), self.channels.end());
    }

    fn check_lag(&self, since: Instant, what: &str) -> Result<(), String> {
        match self.site.overrun {
            overrun if since.elapsed() > overrun => {
                Err(format!("halt overrun: {what} fell more than {overrun:?} behind"))
            }
            _ => Ok(()),
        }
    }

    /// Makes the ticks that were due by `time`.
    async fn catch_up(&mut self, time: Instant) -> Result<(), String> {
        self.check_lag(self.due, "the ticks")?;
        let mut lines = String::new();
        while self.due <= time {
            lines += "tick\n";
            self.due += self.site.tick;
        }
        self.field.renew_lease(self.due + self.site.overrun)?;
        self.step(lines, None).await
    }

    async fn hear(&mut self, stimulus: Stimulus) -> Result<(), String> {
        let (peers, interface) = (&self.site.peers, self.interface);
        let admit = |peer: usize, telegram: &Telegram| {
            interface.check_input(telegram, Holes::default())?;
            let is_accepted = peers[peer].accept.iter().any(|one| one.value.matches(telegram));
            if is_accepted { Ok(()) } else { Err(format!("`accept` does not list `{telegram}`")) }
        };
        for (position, news) in self.network.handle(stimulus, admit) {
            let (peer, name) = (&peers[position], &peers[position].name);
            match news {
                News::Up => {
                    self.step(lines(&peer.restored, &format!("{name} restored")), None).await?
                }
                News::Lost(_) => self.step(self.lost(position), Some(position)).await?,
                News::Telegram(telegram) => {
                    self.step(format!("{telegram} % {name}\n"), None).await?
                }
            }
        }
        Ok(())
    }

    fn lost(&self, peer: usize) -> String {
        let peer = &self.site.peers[peer];
        lines(&peer.lost, &format!("{} lost", peer.name))
    }

    /// Serves some input lines. Where that sends a telegram into a link that is down, the link's
    /// `lost` follows again; but once only, as the answer to it may well be another such telegram.
    async fn step(&mut self, mut lines: String, lost: Option<usize>) -> Result<(), String> {
        let mut told = BTreeSet::from_iter(lost);
        while !lines.is_empty() {
            let unreached = self.pass_on(&lines, self.site.overrun).await?;
            let untold = unreached.into_iter().filter(|&peer| told.insert(peer));
            lines = untold.map(|peer| self.lost(peer)).collect();
        }
        Ok(())
    }

    /// Gives the peers that a telegram could not be sent to.
    async fn pass_on(&mut self, lines: &str, limit: Duration) -> Result<Vec<usize>, String> {
        let mut unreached = Vec::new();
        for line in self.channels.step(lines, limit).await? {
            log::output(&line);
            if after_time(&line) == "busy" {
                return Err(
                    "the interlocking is `busy`, so its outputs may rest on old inputs".into()
                );
            } else if !line.contains(" |> ") {
                continue;
            }
            let telegram: Telegram =
                after_time(&line).parse().map_err(|cause| format!("in `{line}`: {cause}"))?;
            self.field.apply(&telegram);
            let peers = self.network.peers_for(&telegram);
            unreached.extend(peers.into_iter().filter(|&peer| !self.network.send(peer, &telegram)));
        }
        Ok(unreached)
    }
}
