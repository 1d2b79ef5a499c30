//! The frames of Modbus/TCP. An answer counts only if it has just the length that its request asks.

use crate::logic::{Answer, Request};
use crate::site::Table;

/// A transaction identifier, a protocol identifier, a length, and a unit.
pub(super) const HEADER_BYTES: usize = 7;
const MAX_BODY_BYTES: usize = 253;
/// In the function code of an answer, marks an exception.
const EXCEPTION: u8 = 0x80;
const COIL_ON: u16 = 0xFF00;

/// The function code and its data.
fn body(request: &Request) -> Vec<u8> {
    let first = request.first();
    let (function, number) = match (request, first.table) {
        (Request::Read { count, .. }, Table::Coil) => (1, *count as u16),
        (Request::Read { count, .. }, Table::DiscreteInput) => (2, *count as u16),
        (Request::Read { count, .. }, Table::HoldingRegister) => (3, *count as u16),
        (Request::Read { count, .. }, Table::InputRegister) => (4, *count as u16),
        (Request::WriteSingle { value, .. }, Table::Coil) => (5, value * COIL_ON),
        (Request::WriteSingle { value, .. }, _) => (6, *value),
        (Request::WriteMultiple { values, .. }, Table::Coil) => (15, values.len() as u16),
        (Request::WriteMultiple { values, .. }, _) => (16, values.len() as u16),
    };
    let mut body = [&[function][..], &first.address.to_be_bytes(), &number.to_be_bytes()].concat();
    if let Request::WriteMultiple { values, .. } = request {
        let pack = |bits: &[u16]| bits.iter().rev().fold(0, |byte, &bit| byte << 1 | bit as u8);
        let data: Vec<u8> = match first.is_bit() {
            true => values.chunks(8).map(pack).collect(),
            false => values.iter().flat_map(|word| word.to_be_bytes()).collect(),
        };
        body.push(data.len() as u8);
        body.extend(data);
    }
    body
}

pub(super) fn frame(request: &Request, transaction: u16, unit: u8) -> Vec<u8> {
    let body = body(request);
    let length = body.len() as u16 + 1;
    [&transaction.to_be_bytes()[..], &[0, 0], &length.to_be_bytes(), &[unit], &body].concat()
}

pub(super) struct Header {
    pub(super) transaction: u16,
    pub(super) unit: u8,
    pub(super) body_bytes: usize,
}

pub(super) fn header(bytes: &[u8; HEADER_BYTES]) -> Result<Header, String> {
    let word = |at: usize| u16::from_be_bytes([bytes[at], bytes[at + 1]]);
    match usize::from(word(4)).saturating_sub(1) {
        _ if word(2) != 0 => Err("its answer is not Modbus/TCP".into()),
        body_bytes @ 1..=MAX_BODY_BYTES => {
            Ok(Header { transaction: word(0), unit: bytes[6], body_bytes })
        }
        body_bytes => Err(format!(
            "its answer has {body_bytes} bytes, and Modbus allows 1 to {MAX_BODY_BYTES}"
        )),
    }
}

/// None if the answer does not fit the request.
pub(super) fn answer(request: &Request, answer: &[u8]) -> Option<Answer> {
    let asked = body(request);
    match (request, answer) {
        (_, &[function, code]) if function == asked[0] | EXCEPTION => Some(Answer::Refused(code)),
        (&Request::Read { first, count }, [function, length, data @ ..]) => {
            let expected = if first.is_bit() { count.div_ceil(8) } else { 2 * count };
            let value = |at: usize| match first.is_bit() {
                true => u16::from(data[at / 8] >> (at % 8) & 1),
                false => u16::from_be_bytes([data[2 * at], data[2 * at + 1]]),
            };
            let fits =
                *function == asked[0] && usize::from(*length) == expected && data.len() == expected;
            fits.then(|| Answer::Values((0..count).map(value).collect()))
        }
        (Request::Read { .. }, _) => None,
        // A write is answered with its function, its address, and its value or count.
        _ => (answer == &asked[..5]).then_some(Answer::Written),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::site::Point;

    const COIL: Point = Point { table: Table::Coil, address: 0x13 };
    const REGISTER: Point = Point { table: Table::HoldingRegister, address: 1 };

    #[test]
    fn the_first_bit_is_the_lowest_and_a_word_starts_with_its_high_byte() {
        let values = vec![1, 0, 1, 1, 0, 0, 1, 1, 1, 0];
        let write = Request::WriteMultiple { first: COIL, values: values.clone() };
        assert_eq!(frame(&write, 0x102, 9), [1, 2, 0, 0, 0, 9, 9, 15, 0, 0x13, 0, 10, 2, 0xCD, 1]);
        let read = Request::Read { first: COIL, count: 10 };
        assert_eq!(answer(&read, &[1, 2, 0xCD, 1]), Some(Answer::Values(values)));
        let write = Request::WriteMultiple { first: REGISTER, values: vec![10, 0x102] };
        assert_eq!(body(&write), [16, 0, 1, 0, 2, 4, 0, 10, 1, 2]);
    }

    #[test]
    fn an_answer_of_any_other_length_or_function_does_not_fit() {
        let read = Request::Read { first: COIL, count: 3 };
        let write = Request::WriteSingle { point: REGISTER, value: 7 };
        for (request, bytes) in [
            (&read, &[1, 2, 5, 0][..]),
            (&read, &[1, 1, 5, 0]),
            (&read, &[1, 1]),
            (&read, &[2, 1, 5]),
            (&read, &[0x81, 2, 0]),
            (&write, &[6, 0, 1, 0, 7, 0]),
            (&write, &[6, 0, 1, 0, 8]),
        ] {
            assert_eq!(answer(request, bytes), None, "{bytes:?}");
        }
        assert_eq!(answer(&write, &[0x86, 2]), Some(Answer::Refused(2)));
        assert!(header(&[0, 0, 0, 0, 0, 255, 1]).is_err());
    }
}
