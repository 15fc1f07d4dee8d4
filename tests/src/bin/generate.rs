//! Writes generated data, from the repository's root: the sample log, new golden archives, or the
//! fuzz targets' seeds.

use std::{env, fs, io, path::Path};

use huffar::Method;
use huffar_tests::{foreign, forge, golden, properties, sample, screening, timeline};

fn main() -> io::Result<()> {
    match env::args().nth(1).as_deref() {
        Some("sample") => fs::write("docs/samples/app.log", sample::shipped()),
        Some("golden") => new_golden_archives(),
        Some("seeds") => seeds(),
        _ => Err(io::Error::other("usage: generate sample|golden|seeds")),
    }
}

/// Writes those that have no file yet, and prints the CRC to pin each with.
fn new_golden_archives() -> io::Result<()> {
    for golden in golden::ALL {
        let path = Path::new("tests/golden").join(golden.name);
        if !path.try_exists()? {
            let archive = (golden.write)(&(golden.content)());
            println!(
                "{} {:#010x}",
                golden.name,
                huffar_format::checksum(&archive)
            );
            fs::write(path, archive)?;
        }
    }
    Ok(())
}

fn seeds() -> io::Result<()> {
    let containers = forge::assortment()
        .into_iter()
        .map(|archive| ("container".into(), archive));
    let blocks = properties::block_seeds()
        .into_iter()
        .map(|(coding, input)| (format!("block_{}", coding.name()), input));
    let logs = (0..Method::ALL.len() as u8).map(|method| {
        (
            "round_trip".into(),
            [vec![method, 4, 9], sample::log(1, 3000)].concat(),
        )
    });
    let log_blocks = properties::block_seeds()
        .into_iter()
        .filter(|(coding, _)| coding.name() == "log")
        .map(|(_, input)| ("screen_block".into(), input));
    let searches = (0..100).map(|seed| ("screen_search".into(), screening::search_seed(seed)));
    let others = foreign::seeds()
        .into_iter()
        .map(|file| ("foreign".into(), file));
    let timelines = (0..40).map(|seed| ("stamps".into(), timeline::stamps_seed(seed)));
    let all = containers
        .chain(timelines)
        .chain([("time_index".into(), timeline::index_seed())])
        .chain(blocks)
        .chain(logs)
        .chain(log_blocks)
        .chain(searches)
        .chain(others);
    for (number, (target, bytes)) in all.enumerate() {
        let folder = Path::new("tests/fuzz/corpus").join(target);
        fs::create_dir_all(&folder)?;
        fs::write(folder.join(format!("seed-{number}")), bytes)?;
    }
    Ok(())
}
