//! The memory limit of Linux's control groups.

use std::{fs::File, io::Read, path::Path};

/// The lowest limit on this process's groups.
pub fn memory_limit() -> Option<u64> {
    let groups = read_short("/proc/self/cgroup".as_ref())?;
    group_limit(&groups, Path::new("/sys/fs/cgroup"))
}

/// In one read, which is a third of the calls that finding its length and its end would take.
fn read_short(path: &Path) -> Option<String> {
    let mut bytes = [0; 8 << 10];
    let len = File::open(path).ok()?.read(&mut bytes).ok()?;
    Some(String::from_utf8_lossy(&bytes[..len]).into())
}

/// The lowest limit on the groups listed, as `/proc/self/cgroup` lists them, or on those above them.
fn group_limit(groups: &str, root: &Path) -> Option<u64> {
    let limit_of = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        // Above `memory.high` a group is not killed, but slowed to a crawl.
        let (folder, files) = match controllers {
            "" => (root.to_owned(), &["memory.max", "memory.high"][..]),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (root.join(controllers), &["memory.limit_in_bytes"][..])
            }
            _ => return None,
        };
        let read = |group: &Path| {
            let limit_in = |file| read_short(&folder.join(group).join(file));
            let limits = files.iter().filter_map(limit_in);
            limits.filter_map(|limit| limit.trim().parse().ok()).min()
        };
        Path::new(group.trim_start_matches('/'))
            .ancestors()
            .filter_map(read)
            .min()
    };
    groups.lines().filter_map(limit_of).min()
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn the_lowest_limit_of_any_ancestor_counts_in_either_layout() {
        let root = tempfile::tempdir().unwrap();
        for (path, limit) in [
            ("pod/app/memory.max", "max"),
            ("pod/memory.max", "5000"),
            ("pod/slow/memory.high", "400"),
            ("memory/memory.limit_in_bytes", "70"),
        ] {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, format!("{limit}\n")).unwrap();
        }
        assert_eq!(group_limit("0::/pod/app\n", root.path()), Some(5000));
        assert_eq!(
            group_limit("4:memory:/hidden\n1:cpu:/\n", root.path()),
            Some(70)
        );
        assert_eq!(group_limit("0::/pod/slow\n", root.path()), Some(400));
        assert_eq!(group_limit("0::/\n", root.path()), None);
    }
}
