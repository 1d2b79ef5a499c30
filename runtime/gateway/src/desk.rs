//! The operator's side: a gateway with standard input and output in place of an interlocking.

use std::io::{self, BufRead, Read};

use tokio::sync::mpsc::{self, Receiver};

use crate::network::{Network, News};
use crate::site::Site;
use crate::telegram::Telegram;
use crate::{Status, log};

/// With this many telegrams unconfirmed, input waits: a long file must not queue up past the
/// link's timeout.
const MOST_UNCONFIRMED: usize = 16;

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

/// Sends the telegram on a line, if there is one. Tells whether every link took it.
fn send(site: &Site, network: &mut Network, line: &str) -> Result<bool, String> {
    let text = line.split('%').next().unwrap_or_default().trim();
    if text.is_empty() {
        return Ok(true);
    }
    let telegram: Telegram = text.parse()?;
    let peers = match &site.peers[..] {
        [only] if only.components.is_empty() => vec![0],
        _ => network.peers_for(&telegram),
    };
    if peers.is_empty() {
        return Err(format!("no peer has `{}` among its `components`", telegram.receiver));
    }
    Ok(peers.into_iter().filter(|&peer| !network.send(peer, &telegram)).count() == 0)
}

/// Runs until the input has ended and each telegram is answered or its link lost.
pub(crate) async fn run(site: &Site, network: &mut Network<'_>) -> Result<Status, String> {
    let (mut lines, mut count, mut has_input) = (input_lines(), 0, true);
    let (mut status, mut awaits_receipts) = (Status::Success, false);
    loop {
        let backlogs = network.backlogs();
        let backlog: usize = backlogs.iter().sum();
        if !has_input && backlog == 0 {
            if std::mem::replace(&mut awaits_receipts, true) {
                return Ok(status);
            }
            network.ask_for_receipts();
            continue;
        }
        tokio::select! {
            line = lines.recv(), if has_input && backlog < MOST_UNCONFIRMED => {
                let line = line.transpose().map_err(|cause| format!("cannot read the input: {cause}"))?;
                (has_input, count) = (line.is_some(), count + 1);
                let sent = send(site, network, &line.unwrap_or_default());
                let refuse = |cause: &_| log::note(format_args!("line {count}: refused: {cause}"));
                if sent.inspect_err(refuse) != Ok(true) {
                    status = Status::Failed;
                }
            }
            stimulus = network.wait() => {
                for (peer, news) in network.handle(stimulus?, |_, _| Ok(())) {
                    let name = &site.peers[peer].name;
                    match news {
                        News::Up => log::output(format_args!("% {name} restored")),
                        News::Telegram(telegram) => log::output(format_args!("{telegram} % {name}")),
                        News::Lost(_) => {
                            log::output(format_args!("% {name} lost"));
                            if backlogs[peer] > 0 {
                                status = Status::Failed;
                            }
                        }
                    }
                }
            }
        }
    }
}
