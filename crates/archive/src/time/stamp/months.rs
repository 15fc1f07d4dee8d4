//! The names of months as other languages abbreviate them, which `journalctl`, `date` and Java do in a
//! user's locale: German, Dutch, the Nordic and the Romance languages, Polish, Turkish and Russian.

/// From 1.
pub(super) fn abroad(word: &[u8]) -> Option<u32> {
    let mut spare = [0; 18];
    let lower = spare.get_mut(..word.len())?;
    lower.copy_from_slice(word);
    lower.make_ascii_lowercase();
    Some(match str::from_utf8(lower).ok()? {
        "janv" | "janvier" | "januar" | "jän" | "ene" | "gen" | "sty" | "oca" | "янв" => 1,
        "fév" | "févr" | "février" | "februar" | "fev" | "lut" | "Şub" | "фев" | "февр" => {
            2
        }
        "mär" | "märz" | "mrz" | "mars" | "mrt" | "мар" | "марта" => 3,
        "avr" | "avril" | "abr" | "kwi" | "nis" | "апр" => 4,
        "mai" | "mag" | "mei" | "maj" | "май" | "мая" => 5,
        "juin" | "juni" | "giu" | "cze" | "haz" | "июн" | "июня" => 6,
        "juil" | "juillet" | "juli" | "lug" | "lip" | "tem" | "июл" | "июля" => 7,
        "aoû" | "août" | "ago" | "sie" | "ağu" | "авг" => 8,
        "septembre" | "set" | "wrz" | "eyl" | "сен" | "сент" => 9,
        "octobre" | "okt" | "oktober" | "ott" | "out" | "paź" | "eki" | "окт" => 10,
        "novembre" | "lis" | "kas" | "ноя" | "нояб" => 11,
        "déc" | "décembre" | "dez" | "dezember" | "dic" | "des" | "gru" | "ara" | "дек" => 12,
        _ => return None,
    })
}
