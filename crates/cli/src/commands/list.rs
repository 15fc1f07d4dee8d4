//! Describing archives from their indexes.

use std::{
    fs::{File, Metadata},
    io::{self, BufWriter, Write},
    path::Path,
    sync::Once,
};

use huffar::{
    Archive, BlockInfo, EntryInfo, EntryKind, Error, FileKind,
    time::{Query, Scan},
};
use serde_json::{Value, json};

use crate::{
    args::{ListArgs, ReportArgs},
    batch, by_time,
    failure::{Failure, Status},
    input::Input,
    os::stream::Stream,
    stdout::{STDOUT_NAME, print_json},
    text,
};

/// How much content is decoded for its times, where no index has them, without being asked to.
const TIMES_BUDGET: u64 = 4 << 20;

pub fn run(
    ListArgs {
        report: args,
        times,
    }: &ListArgs,
) -> Status {
    let pool = args.common.resources.pool();
    let query = match times.stamps.options() {
        Ok(options) => Query::new(options).pool(&pool),
        Err(failure) => return failure.report(),
    };
    let is_asked = times.read_times || times.stamps.names_stamps();
    let budget = if is_asked { u64::MAX } else { TIMES_BUDGET };
    let (files, status) = batch::archives(&args.archives, &args.walk, &args.common);
    let heading = Once::new();
    status.max(batch::for_each(&files, 1, |file| {
        let mut is_described = false;
        let listed = Input::open_archive(file).and_then(|mut input| {
            let metadata = input.metadata.clone();
            let times = Times::of(input.rewound()?, &metadata, &query, budget);
            let opened = Archive::with_pool(input.rewound()?, &pool);
            is_described = opened.is_ok();
            opened
                .and_then(|archive| list(file, archive, times, args, &heading))
                .map_err(|error| input.diagnose(error, STDOUT_NAME, &pool))
        });
        let listed = listed.map_err(Failure::advise_recursion);
        if let Err(failure) = &listed
            && args.json
            && !is_described
        {
            print_json(&json!({ "file": file.to_string_lossy(), "error": failure.message() }))?;
        }
        listed
    }))
}

/// Lists what there is, and then fails if that is not all.
fn list(
    file: &Path,
    mut archive: Archive<&File>,
    times: Times,
    args: &ReportArgs,
    heading: &Once,
) -> huffar::Result<Status> {
    let mut lister = Lister {
        out: BufWriter::new(Stream::stdout()),
        verbose: args.common.verbose,
        times,
    };
    let listed = match args.json {
        true => lister.json(file, &mut archive),
        false => lister.table(file, &mut archive, heading),
    };
    let listed = listed.and(lister.out.flush());
    listed.map_err(|error| error.downcast().unwrap_or_else(Error::Write))?;
    archive
        .blocks()
        .try_for_each(|block| block.method().map(drop))?;
    archive
        .damage()
        .map_or(Ok(Status::Done), |damage| Err(Error::Damaged(damage)))
}

struct Lister<W> {
    out: W,
    verbose: bool,
    times: Times,
}

/// An archive's first and last time, as they are shown.
#[derive(Default)]
struct Times {
    first: Option<String>,
    last: Option<String>,
    spelling: Option<String>,
}

impl Times {
    /// What can be told of them. What is wrong with the archive is for the listing to say.
    fn of(file: &File, metadata: &Metadata, query: &Query, budget: u64) -> Self {
        let scan = Scan::open(file, query)
            .ok()
            .filter(|scan| scan.kind() == FileKind::Archive);
        let overview =
            scan.and_then(|scan| by_time::dated(scan, metadata).overview(budget).ok()?);
        overview.map_or_else(Self::default, |overview| {
            let names: Vec<_> = overview.spellings.iter().map(|one| one.name()).collect();
            Self {
                first: overview
                    .earliest
                    .map(|time| query.stamp_options().show(time)),
                last: overview.latest.map(|time| query.stamp_options().show(time)),
                spelling: Some(names.join(",")).filter(|names| !names.is_empty()),
            }
        })
    }
}

impl<W: Write> Lister<W> {
    fn table(
        &mut self,
        file: &Path,
        archive: &mut Archive<&File>,
        heading: &Once,
    ) -> io::Result<()> {
        let mut text = String::new();
        heading.call_once(|| {
            text = row(
                [
                    "content", "archive", "ratio", "lines", "blocks", "entries", "parity",
                ],
                "name",
            )
        });
        let (content, stored) = (archive.content(), archive.stored_len());
        let cells = [
            text::size(content.bytes),
            text::size(stored),
            format!("{:.2}", text::ratio(content.bytes, stored)),
            content.lines().to_string(),
            archive.blocks().count().to_string(),
            if archive.is_packed() {
                archive.entry_count().to_string()
            } else {
                "-".into()
            },
            if archive.has_parity() { "yes" } else { "no" }.into(),
        ];
        write!(
            self.out,
            "{text}{}",
            row(cells.each_ref().map(String::as_str), &Input::name_of(file))
        )?;
        let Times {
            first,
            last,
            spelling,
        } = &self.times;
        match (first.as_ref().zip(last.as_ref()), spelling) {
            (Some((first, last)), Some(spelling)) => {
                writeln!(self.out, "  time: {first} to {last}, {spelling}")?;
            }
            (None, Some(spelling)) => writeln!(self.out, "  time: unclear, {spelling}")?,
            _ => {}
        }
        for (number, block) in (1..).zip(archive.blocks()).filter(|_| self.verbose) {
            let (before, after) = (block.before, block.after());
            writeln!(
                self.out,
                "  block {number}: bytes {}..{}, lines {}..{}, {}, {} stored at {}, {:.2}x, crc {:08x}",
                before.bytes,
                after.bytes,
                before.newlines + 1,
                after.lines(),
                block.method().unwrap_or("unknown"),
                block.stored_len,
                block.offset,
                text::ratio(block.size.bytes, block.stored_len as u64),
                block.crc,
            )?;
        }
        archive
            .entries()
            .try_for_each(|info| writeln!(self.out, "  {}", entry_line(&info?)))
    }

    /// Entries are written as they are read, since there may be more than fit in memory.
    fn json(&mut self, file: &Path, archive: &mut Archive<&File>) -> io::Result<()> {
        let (content, stored) = (archive.content(), archive.stored_len());
        let mut summary = json!({
            "file": file.to_string_lossy(),
            "bytes": content.bytes,
            "stored_bytes": stored,
            "ratio": text::ratio(content.bytes, stored),
            "lines": content.lines(),
            "members": archive.members(),
            "block_count": archive.blocks().count(),
            "packed": archive.is_packed(),
            "parity": archive.has_parity(),
            "complete": archive.damage().is_none(),
            "first_time": self.times.first,
            "last_time": self.times.last,
            "time_spelling": self.times.spelling,
        });
        if self.verbose {
            summary["blocks"] = archive.blocks().map(block_to_json).collect();
        }
        write!(
            self.out,
            r#"{},"entries":["#,
            summary.to_string().strip_suffix('}').unwrap_or_default()
        )?;
        let listed = archive
            .entries()
            .enumerate()
            .try_for_each(|(number, info)| {
                write!(
                    self.out,
                    "{}{}",
                    if number == 0 { "" } else { "," },
                    entry_to_json(&info?)
                )
            });
        writeln!(self.out, "]}}").and(listed)
    }
}

fn row([content, archive, ratio, lines, blocks, entries, parity]: [&str; 7], name: &str) -> String {
    format!(
        "{content:>9} {archive:>9} {ratio:>7} {lines:>11} {blocks:>7} {entries:>7} {parity:>6}  {name}\n"
    )
}

/// As `ls -l` would have it, with the time in UTC.
fn entry_line(EntryInfo { entry, content, .. }: &EntryInfo) -> String {
    let (kind, ending) = match &entry.kind {
        EntryKind::File => ('-', String::new()),
        EntryKind::Directory => ('d', "/".into()),
        EntryKind::Symlink(target) => ('l', format!(" -> {}", text::escaped(target))),
        _ => ('?', String::new()),
    };
    let permission = |(bit, letter): (usize, char)| {
        entry.mode.map_or('?', |mode| {
            if mode & (0o400 >> bit) == 0 {
                '-'
            } else {
                letter
            }
        })
    };
    let permissions: String = "rwxrwxrwx".chars().enumerate().map(permission).collect();
    let time = entry
        .mtime
        .map_or("-".into(), |time| text::date(time.seconds));
    format!(
        "{kind}{permissions} {:>12}  {time:19}  {}{ending}",
        content.end - content.start,
        text::escaped(&entry.name)
    )
}

fn entry_to_json(EntryInfo { entry, content, .. }: &EntryInfo) -> Value {
    let (kind, target) = match &entry.kind {
        EntryKind::File => ("file", None),
        EntryKind::Directory => ("directory", None),
        EntryKind::Symlink(target) => ("symlink", Some(String::from_utf8_lossy(target))),
        _ => ("other", None),
    };
    json!({
        "name": String::from_utf8_lossy(&entry.name),
        "kind": kind,
        "start_byte": content.start,
        "bytes": content.end - content.start,
        "mode": entry.mode,
        "mtime": entry.mtime.map(|time| time.seconds),
        "target": target,
    })
}

fn block_to_json(block: BlockInfo) -> Value {
    json!({
        "offset": block.offset,
        "stored_bytes": block.stored_len,
        "start_byte": block.before.bytes,
        "bytes": block.size.bytes,
        "first_line": block.before.newlines + 1,
        "last_line": block.after().lines(),
        "method": block.method().ok(),
        "crc": format!("{:08x}", block.crc),
    })
}
