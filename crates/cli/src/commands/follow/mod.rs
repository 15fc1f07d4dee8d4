//! Printing an archive and then what is appended to it, under whatever file comes to have its name.

mod watch;
mod windowed;

use std::{
    fs,
    io::{self, Seek},
    ops::ControlFlow,
    path::Path,
};

use huffar::{Error, Follower, Foreign, Part};

use self::{
    watch::{Watch, pause},
    windowed::Windowed,
};
use super::cat;
use crate::{
    args::CatArgs,
    by_time,
    failure::{About, Failure, Outcome, Status},
    input::{DASH, Input},
    messages::say,
    os::stream::Stream,
    output::{Destination, Output},
};

/// For a file, it ends only by an error, a signal or the end of its window.
pub fn run(args: &CatArgs) -> Outcome {
    let file = match &args.archives[..] {
        [] => Path::new(DASH),
        [file] => file,
        _ => return Err(Failure::usage("--follow takes one archive")),
    };
    let metadata = match file == Path::new(DASH) {
        true => Stream::stdin().metadata(),
        false => fs::metadata(file),
    };
    // A pipe is followed by reading it.
    if metadata.is_ok_and(|metadata| !metadata.is_file()) {
        return Ok(cat::run(args));
    }
    let pool = args.resources.pool();
    let query = by_time::query(&args.window, &pool)?;
    let (mut input, mut part) = (await_file(file)?, args.tail.unwrap_or(Part::All));
    let output = Output::open(&Destination::Stdout, Some(&input), false)?;
    let mut follower = Follower::new(&output.file, &pool);
    let mut windowed = args
        .window
        .is_bounded()
        .then(|| Windowed::new(&output.file, &query, part));
    let mut is_first = true;
    loop {
        let name = &input.name;
        let watch = Watch::new(&input, &output.file).about(name)?;
        let damaged = |damage| say(format_args!("{name}: {damage}"));
        let followed = match &mut windowed {
            Some(windowed) => windowed.follow(is_first.then_some(&input), &watch, &pool, damaged),
            None => follower
                .follow(&watch, part, || watch.wait(), damaged)
                .map(ControlFlow::Continue),
        };
        match followed {
            Ok(ControlFlow::Break(())) => return Ok(Status::Done),
            Ok(ControlFlow::Continue(())) => {}
            Err(error @ Error::NotAnArchive(_)) if !is_first => {
                say(format_args!("{name}: {error}; waiting for one"));
                while watch.wait().about(name)? {}
            }
            Err(error @ Error::NotAnArchive(Foreign::Unknown)) => {
                return Err(Failure::new(name, error).advise("`tail -F` follows plain files"));
            }
            Err(error) => return Err(Failure::of(error, name, &output.name)),
        }
        if watch.is_replaced() {
            say(format_args!("{name}: was replaced; following the new file"));
            input = await_file(file)?;
        } else {
            say(format_args!(
                "{name}: was truncated; following it from its start"
            ));
            (&input.file).rewind().about(name)?;
        }
        (part, is_first) = (Part::All, false);
    }
}

fn await_file(file: &Path) -> Outcome<Input> {
    let mut is_said = false;
    loop {
        match Input::try_open(file) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            opened => return opened.about(&Input::name_of(file)),
        }
        if !std::mem::replace(&mut is_said, true) {
            let name = Input::name_of(file);
            say(format_args!("{name}: does not exist; waiting for it"));
        }
        pause(&Stream::stdout());
    }
}
