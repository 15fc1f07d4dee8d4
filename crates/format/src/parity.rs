//! Parity records: how a stretch of the archive is cut into shards, and what is stored about them.

use crate::{
    End, Fault,
    fields::{Fields, Put, require},
    limits,
};

/// A stretch of an archive's own bytes that is protected as one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Group {
    /// Its offset from the archive's start.
    pub start: u64,
    /// Its length.
    pub len: usize,
    /// How many recovery shards it has.
    pub recovery_shards: usize,
    /// Whether only its own parity and the end record follow it.
    pub last: bool,
}

/// What a parity record holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Share {
    /// A copy of the group's [`Manifest`].
    Manifest,
    /// The recovery shard with this number.
    Shard(usize),
}

/// Describes a parity record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parity {
    /// Where this record is, from the archive's start. Any one record so locates the archive.
    pub at: u64,
    /// What it protects.
    pub group: Group,
    /// What it holds.
    pub share: Share,
}

/// What a repair needs besides the shards.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Manifest {
    /// The CRC-32 of each data shard, unpadded.
    pub crcs: Vec<u32>,
    /// In the last group, the end record, with its own offset as zero.
    pub end: Option<End>,
}

impl Group {
    /// The length of each shard. The last data shard is padded to it with zeros.
    pub fn shard_len(&self) -> usize {
        const SHORTEST: usize = 512;
        self.len
            .div_ceil(limits::SHARDS)
            .max(SHORTEST.min(self.len))
            .next_multiple_of(64)
    }

    /// How many shards the group's bytes fill.
    pub fn data_shards(&self) -> usize {
        self.len.div_ceil(self.shard_len())
    }

    /// The group's records in order. Manifests come first, last and evenly between, so that one
    /// run of damage that leaves enough shards also leaves a manifest.
    pub fn shares(&self) -> Vec<Share> {
        let shards = self.recovery_shards;
        let runs = (shards / 4).clamp(1, 5);
        let mut shares = vec![Share::Manifest];
        for run in 0..runs {
            shares.extend((shards * run / runs..shards * (run + 1) / runs).map(Share::Shard));
            shares.push(Share::Manifest);
        }
        shares
    }
}

impl Parity {
    pub(crate) fn put(&self, out: &mut Vec<u8>) {
        out.number(self.at);
        out.number(self.group.start);
        out.size(self.group.len);
        out.size(self.group.recovery_shards);
        out.push(self.group.last.into());
        out.size(match self.share {
            Share::Manifest => 0,
            Share::Shard(number) => number + 1,
        });
    }

    pub(crate) fn parse(fields: &mut Fields) -> Result<Self, Fault> {
        let at = fields.number()?;
        let group = Group {
            start: fields.number()?,
            len: fields.size("a parity group's length", limits::GROUP_LEN)?,
            recovery_shards: fields.size("a shard count", limits::SHARDS)?,
            last: fields.flags(1)? == 1,
        };
        require(
            group.len > 0 && group.recovery_shards > 0,
            "a parity group is empty",
        )?;
        require(
            group.recovery_shards <= group.data_shards(),
            "parity outweighs its data",
        )?;
        require(
            group.start + group.len as u64 <= at,
            "parity precedes its data",
        )?;
        let share = match fields.size("a shard's number", group.recovery_shards)? {
            0 => Share::Manifest,
            number => Share::Shard(number - 1),
        };
        Ok(Self { at, group, share })
    }
}

impl Manifest {
    /// The manifest as a payload.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut out = Vec::new();
        self.crcs.iter().for_each(|&crc| out.word(crc));
        if let Some(end) = self.end {
            end.put(&mut out);
        }
        out
    }

    /// Reads the manifest of `group`.
    pub fn parse(group: &Group, payload: &[u8]) -> Result<Self, Fault> {
        let mut fields = Fields(payload);
        let crcs = (0..group.data_shards())
            .map(|_| fields.word())
            .collect::<Result<_, _>>()?;
        let end = group.last.then(|| End::parse(&mut fields)).transpose()?;
        fields.finish()?;
        Ok(Self { crcs, end })
    }
}
