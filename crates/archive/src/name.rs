//! The names of entries.

/// What a path is called in a pack: without its root, and without anything up to its last `..`.
pub(crate) fn entry_name(path: &[u8]) -> Vec<u8> {
    let mut parts = Vec::new();
    for part in path.split(|&byte| byte == b'/') {
        match part {
            b"" | b"." => {}
            b".." => parts.clear(),
            _ => parts.push(part),
        }
    }
    parts.join(&b'/')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_to_write_a_path_gives_one_name() {
        for path in ["d/a", "./d/a", "/d//a/", "../x/../d/./a"] {
            assert_eq!(entry_name(path.as_bytes()), b"d/a");
        }
    }
}
