//! The connection to the MQTT broker, which is trusted with nothing but carrying bytes.
//!
//! Messages go at most once and no session is kept: a link finds what is missing by itself, and a
//! telegram that came late from a store would be worse than none.

use std::time::Duration;

use rumqttc::{
    AsyncClient, ConnectionError, Event, EventLoop, MqttOptions, Outgoing, Packet, QoS,
    SubscribeFilter, SubscribeReasonCode, TlsConfiguration, Transport,
};
use tokio::sync::mpsc::{self, Receiver, Sender};
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};

use crate::site::{Broker, Peer};

const KEEP_ALIVE: Duration = Duration::from_secs(5);
const RETRY_TIME: Duration = Duration::from_millis(100);
const CLOSE_TIME: Duration = Duration::from_millis(500);
const MOST_PACKET_BYTES: usize = 1 << 20;
const MOST_WAITING_OUT: usize = 65_536;
const MOST_WAITING_IN: usize = 64;

pub(crate) enum Heard {
    Connected,
    Disconnected(String),
    Message { peer: usize, payload: Vec<u8> },
}

pub(super) struct Connection {
    client: AsyncClient,
    /// The topic for each peer.
    topics: Vec<String>,
    pub(super) heard: Receiver<Heard>,
    task: JoinHandle<()>,
}

impl Connection {
    pub(super) fn start(broker: &Broker, peers: &[Peer]) -> Connection {
        let Broker { address, name, topic, .. } = broker;
        let mut options = MqttOptions::new(format!("{topic}/{name}"), &address.host, address.port);
        options.set_keep_alive(KEEP_ALIVE).set_clean_session(true);
        options.set_max_packet_size(MOST_PACKET_BYTES, MOST_PACKET_BYTES);
        if let Some((username, password)) = &broker.credentials {
            options.set_credentials(username, password);
        }
        if let Some(tls) = &broker.tls {
            options.set_transport(Transport::Tls(TlsConfiguration::Rustls(tls.clone())));
        }
        let (client, mut events) = AsyncClient::new(options, MOST_WAITING_OUT);
        events.network_options.set_tcp_nodelay(true);

        let (tell, heard) = mpsc::channel(MOST_WAITING_IN);
        let topics_in = peers.iter().map(|peer| format!("{topic}/{}/{name}", peer.name)).collect();
        let topics = peers.iter().map(|peer| format!("{topic}/{name}/{}", peer.name)).collect();
        let task = tokio::spawn(listen(client.clone(), events, topics_in, tell));
        Connection { client, topics, heard, task }
    }

    /// A message that finds no room is dropped, and the peer finds the gap.
    pub(super) fn publish(&self, peer: usize, payload: String) {
        let _ = self.client.try_publish(&self.topics[peer], QoS::AtMostOnce, false, payload);
    }

    /// Gives the last messages a moment to leave.
    pub(super) async fn close(self) {
        drop(self.heard);
        let _ = self.client.try_disconnect();
        let _ = timeout(CLOSE_TIME, self.task).await;
    }
}

async fn listen(
    client: AsyncClient,
    mut events: EventLoop,
    topics: Vec<String>,
    tell: Sender<Heard>,
) {
    loop {
        let heard = match events.poll().await {
            Ok(Event::Incoming(Packet::ConnAck(_))) => {
                let filter = |topic: &String| SubscribeFilter::new(topic.clone(), QoS::AtMostOnce);
                match client.try_subscribe_many(topics.iter().map(filter)) {
                    Ok(()) => continue,
                    Err(_) => Heard::Disconnected("too many messages wait".into()),
                }
            }
            Ok(Event::Incoming(Packet::SubAck(answer))) => {
                match answer.return_codes.contains(&SubscribeReasonCode::Failure) {
                    true => Heard::Disconnected("it refuses the subscription".into()),
                    false => Heard::Connected,
                }
            }
            // A retained message is from the past, whatever it says.
            Ok(Event::Incoming(Packet::Publish(message))) if !message.retain => {
                let Some(peer) = topics.iter().position(|topic| *topic == message.topic) else {
                    continue;
                };
                Heard::Message { peer, payload: message.payload.into() }
            }
            Ok(Event::Outgoing(Outgoing::Disconnect)) => return,
            Ok(_) => continue,
            Err(ConnectionError::ConnectionRefused(code)) => {
                Heard::Disconnected(format!("it refuses the connection: {code:?}"))
            }
            Err(cause) => Heard::Disconnected(cause.to_string()),
        };
        let is_disconnected = matches!(heard, Heard::Disconnected(_));
        if tell.send(heard).await.is_err() && is_disconnected {
            return;
        }
        if is_disconnected {
            events.clean();
            events.state.events.clear();
            sleep(RETRY_TIME).await;
        }
    }
}
