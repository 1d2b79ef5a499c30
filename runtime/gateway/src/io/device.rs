//! The TCP connections to the devices, each in a task of its own.

use std::convert::Infallible;
use std::io::{self, ErrorKind};

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::sync::mpsc::{self, UnboundedReceiver, UnboundedSender};
use tokio::task::JoinHandle;

use super::modbus::{self, HEADER_BYTES};
use super::system::Clock;
use crate::logic::{DeviceEvent, Event, Request, Time};
use crate::site::Device;

struct Connection {
    /// Tells its events from those of an earlier connection.
    number: u64,
    requests: UnboundedSender<(Request, Time)>,
    task: JoinHandle<()>,
}

struct Heard {
    device: usize,
    connection: u64,
    event: DeviceEvent,
}

pub(super) struct Devices<'a> {
    devices: &'a [Device],
    clock: Clock,
    connections: Vec<Option<Connection>>,
    count: u64,
    tell: UnboundedSender<Heard>,
    heard: UnboundedReceiver<Heard>,
}

impl<'a> Devices<'a> {
    pub(super) fn new(devices: &'a [Device], clock: Clock) -> Devices<'a> {
        let (tell, heard) = mpsc::unbounded_channel();
        let connections = devices.iter().map(|_| None).collect();
        Devices { devices, clock, connections, count: 0, tell, heard }
    }

    pub(super) fn connect(&mut self, device: usize) {
        let Device { address, unit, .. } = &self.devices[device];
        let (address, unit, clock) = ((address.host.clone(), address.port), *unit, self.clock);
        let (requests, waiting) = mpsc::unbounded_channel();
        self.count += 1;
        let (number, heard) = (self.count, self.tell.clone());
        let task = tokio::spawn(async move {
            let tell = |event| drop(heard.send(Heard { device, connection: number, event }));
            let Err(end) = serve(address, unit, waiting, clock, tell).await;
            tell(end);
        });
        self.connections[device] = Some(Connection { number, requests, task });
    }

    pub(super) fn send(&self, device: usize, request: Request, not_after: Time) {
        if let Some(connection) = &self.connections[device] {
            // If its task has ended, an event says why.
            let _ = connection.requests.send((request, not_after));
        }
    }

    pub(super) fn close(&mut self, device: usize) {
        if let Some(connection) = self.connections[device].take() {
            connection.task.abort();
        }
    }

    fn current(&self, Heard { device, connection, event }: Heard) -> Option<Event> {
        let open = self.connections[device].as_ref()?;
        (open.number == connection).then_some(Event::Device(device, event))
    }

    pub(super) async fn next(&mut self) -> Event {
        loop {
            let heard = self.heard.recv().await.expect("this end holds a sender");
            if let Some(event) = self.current(heard) {
                return event;
            }
        }
    }

    pub(super) fn try_next(&mut self) -> Option<Event> {
        loop {
            let heard = self.heard.try_recv().ok()?;
            if let Some(event) = self.current(heard) {
                return Some(event);
            }
        }
    }
}

async fn open(address: (String, u16)) -> io::Result<TcpStream> {
    let stream = TcpStream::connect(address).await?;
    stream.set_nodelay(true)?;
    // After an orderly close the kernel goes on sending, and would deliver an old write when a cable
    // is plugged in again. This makes every close, by SIGKILL too, discard what has not left.
    stream.set_zero_linger()?;
    Ok(stream)
}

fn broke(cause: io::Error) -> DeviceEvent {
    match cause.kind() {
        ErrorKind::ConnectionReset | ErrorKind::BrokenPipe | ErrorKind::UnexpectedEof => {
            DeviceEvent::Closed("the connection broke".into())
        }
        _ => DeviceEvent::Broken(format!("the connection broke: {cause}")),
    }
}

/// Gives the event that ends the connection.
async fn serve(
    address: (String, u16),
    unit: u8,
    mut requests: UnboundedReceiver<(Request, Time)>,
    clock: Clock,
    tell: impl Fn(DeviceEvent),
) -> Result<Infallible, DeviceEvent> {
    let refused = |cause| DeviceEvent::Closed(format!("cannot connect: {cause}"));
    let mut stream = open(address).await.map_err(refused)?;
    tell(DeviceEvent::Connected);
    let (mut transaction, mut asked, mut bytes) = (0_u16, None, Vec::new());
    loop {
        tokio::select! {
            Some((request, not_after)) = requests.recv() => {
                transaction = transaction.wrapping_add(1);
                let frame = modbus::frame(&request, transaction, unit);
                if clock.now() > not_after {
                    return Err(DeviceEvent::Closed("the gateway is late by more than a watchdog".into()));
                }
                stream.write_all(&frame).await.map_err(broke)?;
                asked = Some(request);
            }
            count = stream.read_buf(&mut bytes) => {
                if count.map_err(broke)? == 0 {
                    return Err(broke(ErrorKind::UnexpectedEof.into()));
                }
            }
        }
        while let Some(header) = bytes.first_chunk() {
            let header = modbus::header(header).map_err(DeviceEvent::Broken)?;
            let end = HEADER_BYTES + header.body_bytes;
            let Some(body) = bytes.get(HEADER_BYTES..end) else { break };
            // Any other frame is a repeat or was meant for somebody else, and is discarded.
            if let Some(request) = asked.take_if(|_| header.transaction == transaction) {
                let misfit = || format!("{}: the answer does not fit the request", request.first());
                let answer = modbus::answer(&request, body).filter(|_| header.unit == unit);
                tell(DeviceEvent::Answered(answer.ok_or_else(|| DeviceEvent::Broken(misfit()))?));
            }
            bytes.drain(..end);
        }
    }
}
