//! Ruling blocks out changes nothing that a search shows.

use std::{io, ops::ControlFlow};

use fastrand::Rng;
use huffar::{
    Error, Method, Pool,
    grep::{Input, Line, Observer, Pattern, Search, Subject, Syntax},
};
use huffar_tests::forge;

#[derive(Default)]
struct Transcript(Vec<String>);

impl Observer for Transcript {
    fn line(&mut self, _: Subject, line: Line) -> io::Result<()> {
        self.0.push(format!("{line:?}"));
        Ok(())
    }

    fn error(&mut self, _: usize, error: Error) -> io::Result<()> {
        Err(error.into())
    }

    fn finished(&mut self, _: Subject, count: u64) -> io::Result<ControlFlow<()>> {
        self.0.push(count.to_string());
        Ok(ControlFlow::Continue(()))
    }
}

#[test]
fn context_is_the_same_as_in_the_plain_text() {
    let pool = Pool::new(2);
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let mut line = |id| match rng.u8(..60) {
            0 => format!("needle {id}\n"),
            1 => format!("{}\n", "long ".repeat(200)),
            _ => format!("GET /item/{id} 200\n"),
        };
        let text: String = (0..300).map(&mut line).collect();
        let text = &text.as_bytes()[..text.len() - rng.usize(..2)];
        // Joined archives may meet anywhere, as within a match.
        let within_match = text.windows(3).rposition(|word| word == b"dle");
        let mut cuts = [
            0,
            within_match.unwrap_or(0),
            rng.usize(..text.len()),
            text.len(),
        ];
        cuts.sort_unstable();
        let options = forge::options(Method::Log, rng.usize(200..900));
        let member = |ends: &[usize]| huffar::compress(&text[ends[0]..ends[1]], &options);
        let archive: Vec<u8> = cuts.windows(2).flat_map(member).collect();

        let mut search = Search::new(Pattern::new(&["needle"], Syntax::default()).unwrap());
        let mut lines = || rng.u64(..80) >> rng.u8(..6);
        (search.before, search.after) = (lines(), lines());
        search.max_count = [2, u64::MAX, u64::MAX][rng.usize(..3)];
        search.count_only = rng.u8(..8) == 0;
        let [plain, archived] = [text, &archive].map(|file| {
            let (input, mut shown) = (Ok(Input::detect(file)), Transcript::default());
            search.run([input], &mut shown, &pool).unwrap();
            shown.0
        });
        assert!(plain == archived, "seed {seed}");
    }
}
