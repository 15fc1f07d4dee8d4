//! The numbers that headers, the index and entry tables are made of.

use crate::{Fault, Novelty, limits};

/// Appends fields to a buffer.
pub(crate) trait Put {
    fn word(&mut self, value: u32);
    fn number(&mut self, value: u64);

    fn size(&mut self, value: usize) {
        self.number(value as u64);
    }

    fn signed(&mut self, value: i64) {
        self.number(((value << 1) ^ (value >> 63)) as u64);
    }
}

impl Put for Vec<u8> {
    fn word(&mut self, value: u32) {
        self.extend(value.to_le_bytes());
    }

    fn number(&mut self, value: u64) {
        let last = value.checked_ilog2().unwrap_or(0) / 7;
        self.extend((0..last).map(|group| (value >> (7 * group)) as u8 | 0x80));
        self.push((value >> (7 * last)) as u8);
    }
}

/// Fields not yet read.
pub(crate) struct Fields<'a>(pub &'a [u8]);

const TOO_FEW: Fault = Fault::Invalid("a record's fields end early");

impl<'a> Fields<'a> {
    pub fn byte(&mut self) -> Result<u8, Fault> {
        self.0.split_off_first().copied().ok_or(TOO_FEW)
    }

    /// A byte in which only the bits of `known` may be set.
    pub fn flags(&mut self, known: u8) -> Result<u8, Fault> {
        match self.byte()? {
            flags if flags & !known == 0 => Ok(flags),
            flags => Err(Fault::Unsupported(Novelty::Flags(flags))),
        }
    }

    pub fn word(&mut self) -> Result<u32, Fault> {
        let (word, rest) = self.0.split_first_chunk().ok_or(TOO_FEW)?;
        self.0 = rest;
        Ok(u32::from_le_bytes(*word))
    }

    /// A varint. Only the shortest form is accepted, so a record has one spelling.
    fn varint(&mut self) -> Result<u64, Fault> {
        let last = self.0.iter().position(|&byte| byte < 0x80).ok_or(TOO_FEW)?;
        let (groups, rest) = self.0.split_at(last + 1);
        self.0 = rest;
        match (last, groups[last]) {
            (1.., 0) | (9, 2..) | (10.., _) => Err(Fault::Invalid("a number is malformed")),
            _ => Ok(groups
                .iter()
                .rfold(0, |value, &group| value << 7 | u64::from(group & 0x7f))),
        }
    }

    pub fn signed(&mut self) -> Result<i64, Fault> {
        let folded = self.varint()?;
        Ok((folded >> 1) as i64 ^ -((folded & 1) as i64))
    }

    pub fn number(&mut self) -> Result<u64, Fault> {
        within("an offset or count", self.varint()?, limits::NUMBER)
    }

    pub fn size(&mut self, what: &'static str, limit: usize) -> Result<usize, Fault> {
        Ok(within(what, self.varint()?, limit as u64)? as usize)
    }

    /// The bytes up to the next NUL.
    pub fn name(&mut self) -> Result<&'a [u8], Fault> {
        let len = memchr::memchr(0, self.0).ok_or(TOO_FEW)?;
        within("a name's length", len as u64, limits::NAME_LEN as u64)?;
        let name = &self.0[..len];
        self.0 = &self.0[len + 1..];
        Ok(name)
    }

    pub fn finish(self) -> Result<(), Fault> {
        require(self.0.is_empty(), "bytes follow a record's fields")
    }
}

pub(crate) fn within(what: &'static str, actual: u64, limit: u64) -> Result<u64, Fault> {
    if actual > limit {
        return Err(Fault::OverLimit {
            what,
            limit,
            actual,
        });
    }
    Ok(actual)
}

pub(crate) fn require(holds: bool, otherwise: &'static str) -> Result<(), Fault> {
    holds.then_some(()).ok_or(Fault::Invalid(otherwise))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn signed_numbers_of_every_width_round_trip() {
        for value in (0..64).flat_map(|shift| [i64::MIN >> shift, i64::MAX >> shift]) {
            let mut bytes = Vec::new();
            bytes.signed(value);
            let mut fields = Fields(&bytes);
            assert_eq!(fields.signed(), Ok(value));
            assert_eq!(fields.finish(), Ok(()));
        }
    }

    #[test]
    fn padded_cut_and_oversized_numbers_are_refused() {
        let too_wide = [[0xff; 9].as_slice(), &[2]].concat();
        for bytes in [&[0x81, 0][..], &[0x81], &too_wide] {
            assert!(Fields(bytes).signed().is_err(), "{bytes:?}");
        }
    }
}
