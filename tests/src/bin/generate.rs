//! Writes generated data, from the repository's root: the sample log, or the fuzz targets' seeds.

use std::{env, fs, io, path::Path};

use huffar::Method;
use huffar_tests::{forge, properties, sample};

fn main() -> io::Result<()> {
    match env::args().nth(1).as_deref() {
        Some("sample") => fs::write("samples/app.log", sample::shipped()),
        Some("seeds") => seeds(),
        _ => Err(io::Error::other("usage: generate sample|seeds")),
    }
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
    for (number, (target, bytes)) in containers.chain(blocks).chain(logs).enumerate() {
        let folder = Path::new("tests/fuzz/corpus").join(target);
        fs::create_dir_all(&folder)?;
        fs::write(folder.join(format!("seed-{number}")), bytes)?;
    }
    Ok(())
}
