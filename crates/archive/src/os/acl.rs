//! POSIX access control lists, as Linux keeps them in an extended attribute. Other systems' lists
//! are not seen.

use std::{fs::File, io, path::Path};

const VERSION: [u8; 4] = 2u32.to_le_bytes();
const NO_ID: u32 = u32::MAX;

/// Whom a rule is for. The system wants rules in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Party {
    Owner,
    User(u32),
    OwningGroup,
    Group(u32),
    /// The most that any party but the owner and others gets.
    Mask,
    Others,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Rule {
    pub party: Party,
    /// Read, write and execute, as in one digit of a mode.
    pub rights: u32,
}

/// The rules of an open file, if it has more than its mode.
pub(crate) fn of_file(file: &File) -> io::Result<Option<Vec<Rule>>> {
    attribute::of_file(file)?.as_deref().map(decode).transpose()
}

/// The same for a folder, which need not be open.
pub(crate) fn of_path(path: &Path) -> io::Result<Option<Vec<Rule>>> {
    attribute::of_path(path)?.as_deref().map(decode).transpose()
}

/// Sets the rules, and with them the mode.
pub(crate) fn set(file: &File, rules: &[Rule]) -> io::Result<()> {
    attribute::set(file, &encode(rules))
}

/// Removes any rules beyond the mode, such as those that a new file has from its folder.
pub(crate) fn remove(file: &File) -> io::Result<()> {
    attribute::of_file(file)?.map_or(Ok(()), |_| attribute::remove(file))
}

fn decode(bytes: &[u8]) -> io::Result<Vec<Rule>> {
    let unknown = || io::Error::new(io::ErrorKind::InvalidData, "its ACL is of an unknown kind");
    let (rows, _) = bytes
        .strip_prefix(&VERSION)
        .ok_or_else(unknown)?
        .as_chunks();
    let rule = |&[tag, _, rights, _, id @ ..]: &[u8; 8]| {
        let party = match tag {
            0x01 => Party::Owner,
            0x02 => Party::User(u32::from_le_bytes(id)),
            0x04 => Party::OwningGroup,
            0x08 => Party::Group(u32::from_le_bytes(id)),
            0x10 => Party::Mask,
            0x20 => Party::Others,
            _ => return Err(unknown()),
        };
        let rights = u32::from(rights & 7);
        Ok(Rule { party, rights })
    };
    rows.iter().map(rule).collect()
}

fn encode(rules: &[Rule]) -> Vec<u8> {
    let mut bytes = VERSION.to_vec();
    for rule in rules {
        let (tag, id) = match rule.party {
            Party::Owner => (0x01, NO_ID),
            Party::User(id) => (0x02, id),
            Party::OwningGroup => (0x04, NO_ID),
            Party::Group(id) => (0x08, id),
            Party::Mask => (0x10, NO_ID),
            Party::Others => (0x20, NO_ID),
        };
        bytes.extend([tag, 0, rule.rights as u8, 0]);
        bytes.extend(id.to_le_bytes());
    }
    bytes
}

#[cfg(target_os = "linux")]
mod attribute {
    use std::{fs::File, io, path::Path};

    use rustix::{fs, io::Errno};

    const NAME: &str = "system.posix_acl_access";
    const LONGEST: usize = 64 << 10;

    pub fn of_file(file: &File) -> io::Result<Option<Vec<u8>>> {
        read(|into| fs::fgetxattr(file, NAME, into))
    }

    pub fn of_path(path: &Path) -> io::Result<Option<Vec<u8>>> {
        read(|into| fs::lgetxattr(path, NAME, into))
    }

    fn read(get: impl Fn(&mut [u8]) -> Result<usize, Errno>) -> io::Result<Option<Vec<u8>>> {
        let mut bytes = vec![0; 512];
        loop {
            match get(&mut bytes) {
                Ok(len) => return Ok(Some(bytes[..len].to_vec())),
                Err(Errno::NODATA | Errno::OPNOTSUPP | Errno::NOSYS) => return Ok(None),
                Err(Errno::RANGE) if bytes.len() < LONGEST => bytes.resize(LONGEST, 0),
                Err(errno) => return Err(errno.into()),
            }
        }
    }

    pub fn set(file: &File, bytes: &[u8]) -> io::Result<()> {
        Ok(fs::fsetxattr(file, NAME, bytes, fs::XattrFlags::empty())?)
    }

    pub fn remove(file: &File) -> io::Result<()> {
        Ok(fs::fremovexattr(file, NAME)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod attribute {
    use std::{fs::File, io, path::Path};

    pub fn of_file(_: &File) -> io::Result<Option<Vec<u8>>> {
        Ok(None)
    }

    pub fn of_path(_: &Path) -> io::Result<Option<Vec<u8>>> {
        Ok(None)
    }

    pub fn set(_: &File, _: &[u8]) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn remove(_: &File) -> io::Result<()> {
        Ok(())
    }
}
