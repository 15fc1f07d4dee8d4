//! The most that an archive may claim. They bound a reader's memory, whatever its input.

const MIB: usize = 1 << 20;

/// Bytes of content in one block, and of payload in any record.
pub const BLOCK_LEN: usize = 64 * MIB;
/// Any size, offset or count. Sums of a few of them cannot overflow.
pub const NUMBER: u64 = 1 << 60;
/// Blocks and entry tables in one archive. A writer that reaches it joins a new archive on.
pub const INDEXED_RECORDS: usize = 1 << 18;
/// Bytes of index.
pub const INDEX_LEN: usize = 16 * MIB;
/// Bytes of time index. A longer one is not written, and not used.
pub const TIME_INDEX_LEN: usize = 4 * MIB;
/// Entries in one table.
pub const TABLE_ENTRIES: usize = 1 << 16;
/// Bytes in one table, decoded.
pub const TABLE_LEN: usize = 4 * MIB;
/// Bytes in an entry's name, or in a link's target.
pub const NAME_LEN: usize = 4096;
/// Bytes of archive that one parity group protects.
pub const GROUP_LEN: usize = 48 * MIB;
/// Data shards in a parity group, and recovery shards too.
pub const SHARDS: usize = 512;
