//! The connection to the MQTT broker, which is trusted with nothing but carrying bytes.
//!
//! Messages go at most once and no session is kept: a link finds what is missing by itself, and a
//! telegram that came late from a store would be worse than none.

use std::time::Duration;

use rumqttc::{
    AsyncClient, ConnectionError, Event, EventLoop, MqttOptions, Outgoing, Packet, QoS, StateError,
    SubscribeFilter, SubscribeReasonCode, TlsConfiguration, TlsError, Transport, mqttbytes,
};
use tokio::sync::mpsc::{self, Receiver, Sender};
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};

use crate::certificate;
use crate::logic::{Action, BrokerEvent, Identity, Topic};
use crate::site::{self, Peer, Site};

const KEEP_ALIVE: Duration = Duration::from_secs(5);
const RETRY_TIME: Duration = Duration::from_millis(100);
const CLOSE_TIME: Duration = Duration::from_millis(500);
/// All that MQTT allows. The client can refuse a packet only by closing the connection, and a
/// retained message would then do that to every connection.
const MAX_PACKET_BYTES: usize = 1 << 28;
const MAX_WAITING_OUT: usize = 65_536;
const MAX_WAITING_IN: usize = 64;

#[derive(Clone)]
struct Topics {
    from_peers: Vec<String>,
    to_peers: Vec<String>,
    /// From this name to itself, which a broker that keeps each user to its own topics allows.
    name: String,
}

struct Connection {
    client: AsyncClient,
    topics: Topics,
    heard: Receiver<BrokerEvent>,
    task: JoinHandle<()>,
}

/// A site without a broker has no connection, and hears nothing.
pub(super) struct Broker(Option<Connection>);

impl Topics {
    fn new(site::Broker { name, topic, .. }: &site::Broker, peers: &[Peer]) -> Topics {
        Topics {
            from_peers: peers.iter().map(|peer| format!("{topic}/{}/{name}", peer.name)).collect(),
            to_peers: peers.iter().map(|peer| format!("{topic}/{name}/{}", peer.name)).collect(),
            name: format!("{topic}/{name}/{name}"),
        }
    }

    fn find(&self, topic: &String) -> Option<Topic> {
        let peer = self.from_peers.iter().position(|one| one == topic).map(Topic::Peer);
        peer.or((*topic == self.name).then_some(Topic::Name))
            .or(self.to_peers.contains(topic).then_some(Topic::Outgoing))
    }
}

impl Broker {
    pub(super) fn start(site: &Site, identity: Identity, is_wanted: bool) -> Broker {
        let Some(broker) = site.broker.as_ref().filter(|_| is_wanted) else { return Broker(None) };
        // Every broker must take up to 23 letters and digits. It ends the older of two connections
        // with one identifier, so each start has its own, and a second start cannot oust the first.
        let client = format!("laris{:016x}", identity.random);
        let mut options = MqttOptions::new(client, &broker.address.host, broker.address.port);
        options.set_keep_alive(KEEP_ALIVE).set_clean_session(true);
        options.set_max_packet_size(MAX_PACKET_BYTES, MAX_PACKET_BYTES);
        if let Some((username, password)) = &broker.credentials {
            options.set_credentials(username, password);
        }
        if let Some(tls) = &broker.tls {
            options.set_transport(Transport::Tls(TlsConfiguration::Rustls(tls.clone())));
        }
        let (client, mut events) = AsyncClient::new(options, MAX_WAITING_OUT);
        events.network_options.set_tcp_nodelay(true);

        let (tell, heard) = mpsc::channel(MAX_WAITING_IN);
        let topics = Topics::new(broker, &site.peers);
        let task = tokio::spawn(listen(client.clone(), events, topics.clone(), tell));
        Broker(Some(Connection { client, topics, heard, task }))
    }

    /// A message that finds no room is dropped, and the peer finds the gap.
    pub(super) fn act(&self, action: Action) {
        let Some(Connection { client, topics, .. }) = &self.0 else { return };
        let publish =
            |topic, payload| drop(client.try_publish(topic, QoS::AtMostOnce, false, payload));
        match action {
            Action::Publish(Topic::Peer(peer), payload) => publish(&topics.to_peers[peer], payload),
            Action::Publish(Topic::Name, payload) => publish(&topics.name, payload),
            Action::Unsubscribe => {
                topics.to_peers.iter().for_each(|topic| drop(client.try_unsubscribe(topic)))
            }
            _ => {}
        }
    }

    /// Nothing is lost if the wait is dropped. After an error it waits for ever.
    pub(super) async fn next(&mut self) -> Result<BrokerEvent, String> {
        let Some(connection) = &mut self.0 else { return std::future::pending().await };
        connection.heard.recv().await.ok_or_else(|| {
            self.0 = None;
            "the task for the broker has failed".into()
        })
    }

    pub(super) fn try_next(&mut self) -> Option<BrokerEvent> {
        self.0.as_mut()?.heard.try_recv().ok()
    }

    /// Gives the last messages a moment to leave.
    pub(super) async fn close(self) {
        if let Some(Connection { client, heard, task, .. }) = self.0 {
            drop(heard);
            let _ = client.try_disconnect();
            let _ = timeout(CLOSE_TIME, task).await;
        }
    }
}

fn describe(error: &ConnectionError) -> String {
    let cause = match error {
        ConnectionError::ConnectionRefused(code) => {
            return format!("it refuses the connection: {code:?}");
        }
        ConnectionError::Io(cause)
        | ConnectionError::Tls(TlsError::Io(cause))
        | ConnectionError::MqttState(
            StateError::Io(cause) | StateError::Deserialization(mqttbytes::Error::Io(cause)),
        ) => cause.get_ref().and_then(|cause| cause.downcast_ref()),
        _ => None,
    };
    cause.map_or_else(|| error.to_string(), certificate::explain)
}

async fn listen(
    client: AsyncClient,
    mut events: EventLoop,
    topics: Topics,
    tell: Sender<BrokerEvent>,
) {
    // A broker may keep a user from its own topics, even by closing the connection. The links need
    // only those from the peers, so after such a close the next attempt asks for no others.
    let (mut asks_for_own, mut is_asking) = (true, false);
    loop {
        let heard = match events.poll().await {
            Ok(Event::Incoming(Packet::ConnAck(_))) => {
                let own = topics.to_peers.iter().chain([&topics.name]).filter(|_| asks_for_own);
                let filter = |topic: &String| SubscribeFilter::new(topic.clone(), QoS::AtMostOnce);
                is_asking = true;
                match client.try_subscribe_many(topics.from_peers.iter().chain(own).map(filter)) {
                    Ok(()) => continue,
                    Err(_) => BrokerEvent::Disconnected("too many messages wait".into()),
                }
            }
            Ok(Event::Incoming(Packet::SubAck(answer))) => {
                let mut needed = answer.return_codes.iter().take(topics.from_peers.len());
                is_asking = false;
                match needed.any(|code| *code == SubscribeReasonCode::Failure) {
                    true => BrokerEvent::Disconnected("it refuses the subscription".into()),
                    false => BrokerEvent::Connected,
                }
            }
            // A retained message is from the past, whatever it says.
            Ok(Event::Incoming(Packet::Publish(message))) if !message.retain => {
                let Some(topic) = topics.find(&message.topic) else { continue };
                BrokerEvent::Message(topic, message.payload.into())
            }
            Ok(Event::Outgoing(Outgoing::Disconnect)) => return,
            Ok(_) => continue,
            Err(cause) => BrokerEvent::Disconnected(describe(&cause)),
        };
        let is_disconnected = matches!(heard, BrokerEvent::Disconnected(_));
        if tell.send(heard).await.is_err() && is_disconnected {
            return;
        }
        if is_disconnected {
            asks_for_own ^= std::mem::take(&mut is_asking);
            events.clean();
            events.state.events.clear();
            sleep(RETRY_TIME).await;
        }
    }
}
