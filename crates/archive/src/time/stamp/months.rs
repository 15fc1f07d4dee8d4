//! The names of months as other languages abbreviate them, which `journalctl`, `date` and Java do in a
//! user's locale: German, Dutch, the Nordic and the Romance languages, Polish, Turkish and Russian.

#[rustfmt::skip]
pub(super) const ABROAD: [&[&str]; 12] = [
    &["janv", "janvier", "januar", "jän", "ene", "gen", "sty", "oca", "янв"],
    &["fév", "févr", "février", "februar", "fev", "lut", "Şub", "фев", "февр"],
    &["mär", "märz", "mrz", "mars", "mrt", "мар", "марта"],
    &["avr", "avril", "abr", "kwi", "nis", "апр"],
    &["mai", "mag", "mei", "maj", "май", "мая"],
    &["juin", "juni", "giu", "cze", "haz", "июн", "июня"],
    &["juil", "juillet", "juli", "lug", "lip", "tem", "июл", "июля"],
    &["aoû", "août", "ago", "sie", "ağu", "авг"],
    &["septembre", "set", "wrz", "eyl", "сен", "сент"],
    &["octobre", "okt", "oktober", "ott", "out", "paź", "eki", "окт"],
    &["novembre", "lis", "kas", "ноя", "нояб"],
    &["déc", "décembre", "dez", "dezember", "dic", "des", "gru", "ara", "дек"],
];
