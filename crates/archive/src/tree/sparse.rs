//! Writing pages of zeros as holes.

use std::{
    fs::File,
    io::{self, Seek, SeekFrom, Write},
};

use crate::os;

const PAGE: usize = 4096;
static ZEROS: [u8; PAGE] = [0; PAGE];

/// Writes to a file, and leaves a hole for each page of zeros that would lengthen it. Anything that
/// cannot have holes there, such as a pipe or a file opened for appending, just gets the zeros.
#[derive(Clone, Copy, Debug)]
pub struct SparseWriter<'a> {
    file: &'a File,
    is_exclusive: bool,
}

impl<'a> SparseWriter<'a> {
    /// For a file that nothing else writes to.
    pub fn exclusive(file: &'a File) -> Self {
        let is_exclusive = true;
        Self { file, is_exclusive }
    }

    /// For one such as standard output, where setting the length could cut off what others wrote.
    /// Each hole's last byte is written instead.
    pub fn shared(file: &'a File) -> Self {
        let is_exclusive = false;
        Self { file, is_exclusive }
    }

    /// The position, if skipping bytes from there leaves zeros.
    fn position_at_end(&mut self) -> Option<u64> {
        let (position, metadata) = (
            self.file.stream_position().ok()?,
            self.file.metadata().ok()?,
        );
        let is_at_end = metadata.is_file() && position >= metadata.len();
        (is_at_end && !os::appends(self.file).ok()?).then_some(position)
    }

    fn leave_hole(&mut self, len: usize) -> io::Result<()> {
        let last = self.file.seek(SeekFrom::Current(len as i64 - 1))?;
        if self.is_exclusive && self.file.set_len(last + 1).is_ok() {
            return self.file.seek_relative(1);
        }
        self.file.write_all(&[0])
    }
}

impl Write for SparseWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // Any page of zeros holds one of these bytes, and text has no zeros.
        let may_have_hole = bytes.iter().step_by(PAGE).any(|&byte| byte == 0);
        let Some(position) = may_have_hole.then(|| self.position_at_end()).flatten() else {
            return self.file.write(bytes);
        };
        let (head, rest) = bytes.split_at(bytes.len().min(PAGE - position as usize % PAGE));
        let is_zeros = |page: &[u8]| page == &ZEROS[..page.len()];
        let is_hole = is_zeros(head);
        let alike = rest
            .chunks(PAGE)
            .take_while(|page| is_zeros(page) == is_hole);
        let len = head.len() + alike.map(<[u8]>::len).sum::<usize>();
        match is_hole {
            true => self.leave_hole(len).map(|()| len),
            false => self.file.write(&bytes[..len]),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    #[test]
    fn the_bytes_are_the_same_wherever_zeros_and_writes_fall() {
        let mut content = vec![0; 20 * PAGE];
        for at in [1, PAGE - 1, 3 * PAGE, 7 * PAGE + 5, 8 * PAGE + 5] {
            content[at] = 1;
        }
        for step in [1000, PAGE, 3 * PAGE + 1, content.len()] {
            for (old_len, is_exclusive) in [(0, true), (0, false), (5 * PAGE + 9, true)] {
                let mut file = tempfile::tempfile().unwrap();
                file.write_all(&vec![9; old_len]).unwrap();
                file.rewind().unwrap();
                let mut sparse = SparseWriter {
                    file: &file,
                    is_exclusive,
                };
                content
                    .chunks(step)
                    .for_each(|piece| sparse.write_all(piece).unwrap());
                let mut written = Vec::new();
                file.rewind().unwrap();
                file.read_to_end(&mut written).unwrap();
                assert!(written == content, "{step} {old_len} {is_exclusive}");
            }
        }
    }
}
