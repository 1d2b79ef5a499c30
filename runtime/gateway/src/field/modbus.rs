//! One Modbus/TCP connection, on which every request has a deadline and every answer is checked.

use std::collections::BTreeMap;

use tokio::net::TcpStream;
use tokio::time::{Instant, timeout_at};
use tokio_modbus::client::{Client, Context, tcp};
use tokio_modbus::{Request, Response, Slave};

use crate::site::{Device, Point, Table};

/// The most that Modbus lets one request write; it may read a few more.
const MOST_BITS: usize = 1968;
const MOST_REGISTERS: usize = 123;

/// Points and their values.
pub(super) type Values = BTreeMap<Point, u16>;

/// Points at consecutive addresses, which one request can serve.
pub(super) struct Run {
    pub(super) first: Point,
    pub(super) values: Vec<u16>,
}

pub(super) fn runs(values: &Values) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    for (&point, &value) in values {
        let most = if point.is_bit() { MOST_BITS } else { MOST_REGISTERS };
        match runs.last_mut() {
            Some(Run { first, values })
                if first.table == point.table
                    && usize::from(point.address - first.address) == values.len()
                    && values.len() < most =>
            {
                values.push(value);
            }
            _ => runs.push(Run { first: point, values: vec![value] }),
        }
    }
    runs
}

pub(super) enum Failure {
    /// The device said no, and the connection is still in step.
    Refused(String),
    Broken(String),
}

impl From<Failure> for String {
    fn from(failure: Failure) -> String {
        let (Failure::Refused(cause) | Failure::Broken(cause)) = failure;
        cause
    }
}

pub(super) struct Connection(Context);

impl Connection {
    pub(super) async fn open(device: &Device) -> Result<Connection, String> {
        let connecting = TcpStream::connect((&*device.address.host, device.address.port));
        let stream = timeout_at(Instant::now() + device.timeout, connecting).await;
        let stream = stream.map_err(|_| "cannot connect: no answer in time")?;
        let stream = stream.and_then(|stream| stream.set_nodelay(true).map(|()| stream));
        let stream = stream.map_err(|cause| format!("cannot connect: {cause}"))?;
        Ok(Connection(tcp::attach_slave(stream, Slave(device.unit))))
    }

    async fn call(
        &mut self,
        request: Request<'_>,
        point: Point,
        deadline: Instant,
    ) -> Result<Response, Failure> {
        let answer = timeout_at(deadline, self.0.call(request)).await;
        // An answer that waited for a stalled gateway is as stale as one that came late.
        match answer.ok().filter(|_| Instant::now() <= deadline) {
            Some(Ok(Ok(response))) => Ok(response),
            Some(Ok(Err(exception))) => Err(Failure::Refused(format!("{point}: {exception}"))),
            Some(Err(tokio_modbus::Error::Protocol(_))) => Err(misfit(point)),
            Some(Err(_)) => Err(Failure::Broken("the connection broke".into())),
            None => Err(Failure::Broken("no answer in time".into())),
        }
    }

    /// Reads as many points as the run has.
    pub(super) async fn read(&mut self, run: &Run, deadline: Instant) -> Result<Values, Failure> {
        let (Point { table, address }, count) = (run.first, run.values.len());
        let request = match table {
            Table::Coil => Request::ReadCoils,
            Table::DiscreteInput => Request::ReadDiscreteInputs,
            Table::HoldingRegister => Request::ReadHoldingRegisters,
            Table::InputRegister => Request::ReadInputRegisters,
        };
        let values = match self.call(request(address, count as u16), run.first, deadline).await? {
            // Bits come in whole bytes.
            Response::ReadCoils(bits) | Response::ReadDiscreteInputs(bits) => {
                bits.into_iter().take(count).map(u16::from).collect()
            }
            Response::ReadHoldingRegisters(words) | Response::ReadInputRegisters(words) => words,
            _ => Vec::new(),
        };
        if values.len() != count {
            return Err(misfit(run.first));
        }
        Ok((address..=u16::MAX).map(|address| Point { table, address }).zip(values).collect())
    }

    pub(super) async fn write(&mut self, run: &Run, deadline: Instant) -> Result<(), Failure> {
        let (address, count) = (run.first.address, run.values.len() as u16);
        let (request, echo) = match (run.first.is_bit(), &run.values[..]) {
            (true, &[bit]) => (
                Request::WriteSingleCoil(address, bit != 0),
                Response::WriteSingleCoil(address, bit != 0),
            ),
            (true, bits) => (
                Request::WriteMultipleCoils(address, bits.iter().map(|&bit| bit != 0).collect()),
                Response::WriteMultipleCoils(address, count),
            ),
            (false, &[word]) => (
                Request::WriteSingleRegister(address, word),
                Response::WriteSingleRegister(address, word),
            ),
            (false, words) => (
                Request::WriteMultipleRegisters(address, words.into()),
                Response::WriteMultipleRegisters(address, count),
            ),
        };
        let answer = self.call(request, run.first, deadline).await?;
        if answer == echo { Ok(()) } else { Err(misfit(run.first)) }
    }
}

fn misfit(point: Point) -> Failure {
    Failure::Broken(format!("{point}: the answer does not fit the request"))
}
