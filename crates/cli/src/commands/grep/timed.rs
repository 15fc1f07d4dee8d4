//! Searching by time: within a window, or for a histogram.

use std::io;

use huffar::{
    Error,
    grep::{Observer, Search},
    time::{Query, Scan},
};

use super::{histogram::Histogram, printer::Printer};
use crate::{
    args::GrepArgs,
    by_time,
    failure::{About, Outcome},
    input::Input,
    stdout::{self, STDOUT_NAME},
    terminal,
};

/// What the flags ask for, if they ask for anything by time.
pub fn query(args: &GrepArgs, search: &Search) -> Outcome<Option<Query>> {
    if !args.window.is_bounded() && args.histogram.is_none() {
        return Ok(None);
    }
    let query = by_time::query(&args.window, &args.resources.pool())?;
    let query = query.strict(args.histogram.is_some());
    let has_context = (search.before, search.after) != (0, 0) && !search.count_only;
    let query = if has_context {
        query
    } else {
        search.narrow(query)
    };
    Ok(Some(query))
}

/// Returns whether a histogram has counted any line. The printer knows of any that it was given.
pub fn run(
    args: &GrepArgs,
    search: &Search,
    query: &Query,
    inputs: impl Iterator<Item = io::Result<Input>>,
    printer: &mut Printer,
) -> Outcome<bool> {
    let scans = inputs.map(|input| by_time::open(input.map_err(Error::Read)?, query));
    let Some(width) = args.histogram else {
        return search
            .run_scans(scans, printer)
            .about(STDOUT_NAME)
            .map(|()| false);
    };
    let mut histogram = Histogram::new(width.0);
    for (input, scan) in scans.enumerate() {
        let counted = match scan {
            Ok(scan) => count(scan, &mut histogram, input, printer),
            Err(error) => printer.error(input, error),
        };
        counted.about(STDOUT_NAME)?;
    }
    match args.json {
        true => stdout::print_json(&histogram.to_json(query.stamp_options()))?,
        false => stdout::print(histogram.draw(
            query.stamp_options(),
            terminal::locale_is_utf8(),
            terminal::columns(),
        ))?,
    }
    Ok(histogram.total() > 0)
}

fn count(
    scan: Scan,
    histogram: &mut Histogram,
    input: usize,
    printer: &mut Printer,
) -> io::Result<()> {
    for batch in scan {
        match batch {
            Ok(batch) if !printer.takes(input, batch.entry()) => {}
            Ok(batch) => batch
                .counts()
                .for_each(|(time, count)| histogram.add(time, count)),
            Err(error) => printer.error(input, error)?,
        }
    }
    Ok(())
}
