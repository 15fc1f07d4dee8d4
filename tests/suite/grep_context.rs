//! Ruling blocks out changes nothing that a search shows.

use fastrand::Rng;
use huffar::{
    Method, Pool,
    grep::{Input, Pattern, Search, Syntax},
};
use huffar_tests::{forge, transcript::Transcript};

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
        let [plain, archived] =
            [text, &archive].map(|file| Transcript::of(&search, Input::detect(file), &pool));
        assert!(plain.errors == 0 && plain == archived, "seed {seed}");
    }
}
