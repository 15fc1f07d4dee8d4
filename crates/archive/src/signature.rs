//! What the first bytes of a file say that it is.

use std::{fmt, ops::RangeInclusive};

use huffar_format::MAGIC;

/// Enough bytes to tell every kind of file that is known here.
pub(crate) const SIGNATURE_LEN: usize = 16;

const GZIP: &[u8] = b"\x1f\x8b";
const ZSTD: &[u8] = b"\x28\xb5\x2f\xfd";
const XZ: &[u8] = b"\xfd7zXZ\0";
const BZIP2: &[u8] = b"BZh";
const LZ4: &[u8] = b"\x04\x22\x4d\x18";
pub(crate) const LEGACY_LZ4: &[u8] = b"\x02\x21\x4c\x18";
/// A skippable frame has any of sixteen magic numbers.
pub(crate) const SKIPPABLE_FIRST: RangeInclusive<u8> = 0x50..=0x5f;
pub(crate) const SKIPPABLE_REST: &[u8] = b"\x2a\x4d\x18";
/// zlib has no magic number. With the usual window its header is this, and then a byte for the level.
pub(crate) const ZLIB_FIRST: u8 = b'x';
pub(crate) const ZLIB_SECOND: [u8; 4] = [0x01, b'^', 0x9c, 0xda];

/// Formats that are recognised and not read: the magic number, the name, and the command.
const UNREAD: [(&[u8], &str, &str); 8] = [
    (b"PK\x03\x04", "zip", "unzip"),
    (b"\x1f\x9d", "compress", "uncompress"),
    (b"LZIP\x01", "lzip", "lzip -d"),
    (b"\x89LZO\0", "lzop", "lzop -d"),
    (b"7z\xbc\xaf\x27\x1c", "7z", "7z x"),
    (b"\x5d\0\0", "lzma", "xz -d"),
    (b"Rar!\x1a\x07", "RAR", "unrar x"),
    (b"BZ3v1", "bzip3", "bzip3 -d"),
];

/// Another compressor's format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// gzip, with what pigz and bgzip write.
    Gzip,
    /// Zstandard.
    Zstd,
    /// xz.
    Xz,
    /// bzip2.
    Bzip2,
    /// LZ4 frames, legacy ones too.
    Lz4,
}

impl Format {
    /// How many bytes [`identify`](Self::identify) needs of a file that has them.
    pub const SIGNATURE_LEN: usize = SIGNATURE_LEN;

    /// The format of a file that starts with `head`. A skippable frame counts as zstd's, though
    /// LZ4 has them too.
    pub fn identify(head: &[u8]) -> Option<Self> {
        // A file that is cut within its magic number is still no text.
        let has = |magic: &[u8]| head.len() > 1 && agree(head, magic);
        match head {
            _ if has(GZIP) => Some(Self::Gzip),
            _ if has(ZSTD) || is_skippable(head) => Some(Self::Zstd),
            _ if has(XZ) => Some(Self::Xz),
            _ if has(LZ4) || has(LEGACY_LZ4) => Some(Self::Lz4),
            _ => is_bzip2(head).then_some(Self::Bzip2),
        }
    }

    /// Its name, which is also its program's.
    pub fn name(self) -> &'static str {
        self.name_and_command().0
    }

    pub(crate) fn name_and_command(self) -> (&'static str, &'static str) {
        match self {
            Self::Gzip => ("gzip", "gzip -d"),
            Self::Zstd => ("zstd", "zstd -d"),
            Self::Xz => ("xz", "xz -d"),
            Self::Bzip2 => ("bzip2", "bzip2 -d"),
            Self::Lz4 => ("lz4", "lz4 -d"),
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// The name of the other compressor that wrote `head`, and the command that undoes it.
pub(crate) fn compressor(head: &[u8]) -> Option<(&'static str, &'static str)> {
    let unread = UNREAD
        .iter()
        .find(|(magic, ..)| head.starts_with(magic) && !is_text(head));
    Format::identify(head)
        .map(Format::name_and_command)
        .or(unread.map(|&(_, name, command)| (name, command)))
        .or(is_zlib(head).then_some(("zlib", "pigz -dz")))
}

/// The name of the compressor, huffar included, that wrote `head`.
pub(crate) fn wrapper(head: &[u8]) -> Option<&'static str> {
    let ours = head.len() >= MAGIC.len() && is_archive(head);
    (compressor(head).map(|(name, _)| name)).or(ours.then_some("huffar"))
}

/// Whether `head` starts as an archive does, give or take one damaged byte.
pub(crate) fn is_archive(head: &[u8]) -> bool {
    let agreeing = head.iter().zip(MAGIC).filter(|&(&a, b)| a == b).count();
    let text = head.first().is_some_and(u8::is_ascii);
    agreeing > 0 && agreeing >= head.len().min(MAGIC.len() - usize::from(!text))
        || follows_torn_markers(head)
}

/// Whether an archive was appended to what writers left that stopped within their first marker.
fn follows_torn_markers(mut head: &[u8]) -> bool {
    while let len @ 1..4 = head.iter().zip(MAGIC).take_while(|(a, b)| *a == b).count() {
        head = &head[len..];
    }
    head.starts_with(&MAGIC)
}

/// What the files that [`wrapper`] names start with, but for zlib and a skippable frame.
pub(crate) fn magic_numbers() -> impl Iterator<Item = &'static [u8]> {
    let read = [&MAGIC, GZIP, ZSTD, XZ, BZIP2, LZ4, LEGACY_LZ4];
    read.into_iter().chain(UNREAD.map(|(magic, ..)| magic))
}

/// Whether `head` starts a frame that zstd and LZ4 pass over.
pub(crate) fn is_skippable(head: &[u8]) -> bool {
    (head.split_first()).is_some_and(|(first, rest)| {
        SKIPPABLE_FIRST.contains(first) && rest.starts_with(SKIPPABLE_REST)
    })
}

/// Whether more bytes could change what `head` is taken for. A live pipe's first line, however
/// short, need not wait for its second.
pub(crate) fn needs_more(head: &[u8]) -> bool {
    let is_line = head.ends_with(b"\n") && is_text(head);
    head.len() < SIGNATURE_LEN && (!is_line || head.starts_with(BZIP2))
}

/// All of bzip2's magic numbers can be typed. What cannot is the fifteenth byte of a stream, the
/// top of an offset into its first block, or the fifth of an empty one.
fn is_bzip2(head: &[u8]) -> bool {
    const BLOCK: &[u8] = b"1AY&SY";
    let [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..] = head else {
        return false;
    };
    let is_cut = (5..15).contains(&head.len()) && agree(rest, BLOCK) && !head.ends_with(b"\n");
    is_cut || !is_text(head)
}

/// pigz's usual header, `x^`, can be typed, and a fifth of what follows it has no control character.
/// Hardly any of that is UTF-8.
fn is_zlib(head: &[u8]) -> bool {
    const SHORTEST: usize = 8;
    let head = &head[..head.len().min(SIGNATURE_LEN)];
    let is_utf8 = || {
        str::from_utf8(head)
            .err()
            .is_none_or(|error| error.error_len().is_none())
    };
    matches!(head, [ZLIB_FIRST, level, ..] if ZLIB_SECOND.contains(level))
        && head.len() >= SHORTEST
        && !(is_text(head) && is_utf8())
}

fn is_text(head: &[u8]) -> bool {
    let is_typed = |byte: &u8| matches!(byte, b'\t'..=b'\r' | 0x1b | b' '..);
    head.iter().take(SIGNATURE_LEN).all(is_typed)
}

/// Whether the shorter of the two is the start of the longer.
fn agree(head: &[u8], magic: &[u8]) -> bool {
    head.iter().zip(magic).all(|(a, b)| a == b)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_that_begins_like_a_magic_number_is_text() {
        for text in [
            "B",
            "BZh",
            "BZh9",
            "BZh is a host\n",
            "BZh91AY&SY\n",
            "BZh91AY&SY starts a bzip2 file\n",
            "BZh1 für Zürich\n",
            "BZ3v1 is bzip3's\n",
            "(",
            "P*M is no frame",
            "PK",
            "LZIP 1.23\n",
            "xHFA",
            "x^2 + y^2 = z^2 for some\n",
            "x^2 für Zürich, à 上\n",
            "xژ is a letter\n",
        ] {
            assert_eq!(compressor(text.as_bytes()), None, "{text}");
            assert!(!is_archive(text.as_bytes()), "{text}");
        }
    }

    #[test]
    fn a_cut_or_empty_file_keeps_its_format() {
        for (head, format) in [
            (&b"BZh9\x17\x72\x45\x38\x50\x90\0\0\0\0"[..], Format::Bzip2),
            (b"BZh91AY&SYtext\x00\x01", Format::Bzip2),
            (b"BZh91AY", Format::Bzip2),
            (b"\x28\xb5", Format::Zstd),
            (b"\xfd7z", Format::Xz),
        ] {
            assert_eq!(Format::identify(head), Some(format));
        }
    }
}
