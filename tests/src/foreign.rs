//! What must hold of any bytes that are read as another compressor's file.

use std::{
    io::{self, Read, Write},
    process::{Command, Stdio},
};

use huffar::foreign::Decoder;

use crate::sample;

/// A few bytes can stand for gigabytes.
const READ_LIMIT: u64 = 1 << 20;

/// Gives so many bytes at a time.
pub struct Trickle<'a>(pub &'a [u8], pub usize);

impl Read for Trickle<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let len = into.len().min(self.1);
        self.0.read(&mut into[..len])
    }
}

/// Decoding ends without a panic, and with the same verdict and content however the input arrives.
pub fn decodes_steadily(bytes: &[u8]) {
    let decode = |step| {
        let mut content = Vec::new();
        let mut decoder = Decoder::new(Trickle(bytes, step)).take(READ_LIMIT);
        let is_sound = decoder.read_to_end(&mut content).is_ok();
        (is_sound, content)
    };
    let ((whole_is_sound, whole), (is_sound, content)) = (decode(usize::MAX), decode(3));
    if whole.len().max(content.len()) < READ_LIMIT as usize {
        assert_eq!(whole_is_sound, is_sound, "the verdicts differ");
        assert!(!is_sound || whole == content, "the contents differ");
    }
}

/// A short log as each installed tool writes it. Those without a checksum let a mutation through.
pub fn seeds() -> Vec<Vec<u8>> {
    let made_by = |tool: &str| {
        let mut words = tool.split(' ');
        let mut command = Command::new(words.next()?);
        command.args(words).arg("-c");
        let mut child = (command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()).ok()?;
        child.stdin.take()?.write_all(&sample::log(1, 3000)).ok()?;
        Some(child.wait_with_output().ok()?.stdout).filter(|file| !file.is_empty())
    };
    let tools = [
        "gzip",
        "bgzip",
        "zstd",
        "zstd -19 --no-check",
        "xz -0",
        "xz -0 -C none",
        "bzip2 -1",
        "lz4 -BD -BX",
        "lz4 --no-frame-crc",
        "lz4 -l",
    ];
    tools.into_iter().filter_map(made_by).collect()
}
