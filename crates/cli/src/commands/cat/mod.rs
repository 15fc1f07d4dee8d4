//! Printing the content of a file of any kind, or a part of it.

mod records;

use huffar::{Detected, Error, FileKind, Foreign, Part, Pool};

use crate::{
    args::CatArgs,
    batch,
    failure::{Failure, Outcome, Status},
    input::{Input, local_archive},
    output::{Destination, Output},
};

pub fn run(args: &CatArgs) -> Status {
    let pool = args.resources.pool();
    let part = args
        .bytes
        .or(args.lines)
        .or(args.head)
        .or(args.tail)
        .or(args.split)
        .unwrap_or(Part::All);
    let (files, unreadable) = batch::expand(&args.archives, args.recursive, |_| true);
    let missed = Failure::report_all(unreadable);
    if args.window.is_bounded() || args.merge || args.with_filename {
        return missed.max(Status::of(records::run(args, &files, part, &pool)));
    }
    missed.max(batch::for_each(&files, 1, |file| {
        let mut input = Input::open_archive(file).map_err(Failure::advise_recursion)?;
        let output = Output::open(&Destination::Stdout, Some(&input), false)?;
        let copied = match &args.entry {
            Some(name) => local_archive(input.rewound()?, &pool).and_then(|mut archive| {
                archive.copy_entry(name.as_encoded_bytes(), part, &output.file)
            }),
            None => copy_content(&mut input, part, &output, &pool)?,
        };
        copied
            .map(|_| Status::Done)
            .map_err(|error| input.diagnose(error, &output.name, &pool))
    }))
}

fn copy_content(
    input: &mut Input,
    part: Part,
    output: &Output,
    pool: &Pool,
) -> Outcome<huffar::Result<u64>> {
    let refusal = input
        .is_named_as_archive()
        .then(|| match input.metadata.len() {
            0 if input.can_seek() => Foreign::Empty,
            _ => Foreign::Unknown,
        });
    let seeks = part.needs_seeking() || input.can_seek();
    if seeks {
        input.rewound()?;
    }
    let detected = match Detected::new(&input.file) {
        Ok(detected) => detected,
        Err(error) => return Ok(Err(error)),
    };
    Ok(match (detected.kind(), refusal) {
        (FileKind::Plain, Some(foreign)) => Err(Error::NotAnArchive(foreign)),
        (FileKind::Archive, _) if seeks && part != Part::All => {
            local_archive(input.rewound()?, pool)
                .and_then(|mut archive| archive.copy_part(part, &output.file))
        }
        _ if seeks => detected.seek_part(part, &output.file, pool),
        _ => detected.copy_part(part, &output.file, pool),
    })
}
