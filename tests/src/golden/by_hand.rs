//! A log section put together by hand, of the parts of the format that the encoder seldom picks.

use huffar_codec::wire::put_varint;

/// What the section decodes to, as huffar and the reference decoder both found.
pub const CONTENT: &[u8] = include_bytes!("by_hand.txt");

const RECORDS: usize = 96;
const TEMPLATES: &[u8] = b"\xfe\x01 \xfe\x02 \xfe\x03\n\xfdor \xfe\x01 \xfe\x02 \xfe\x03\n\xfd";
/// A packed stream that is a stream, and raw. It is also the start of LZ data that has no matches.
const RAW: [u8; 2] = [0, 0];
const THRESHOLDS: [u8; 3] = [152, 155, 157];

pub fn section() -> Vec<u8> {
    let ops = |op: fn(usize) -> usize| Vec::from_iter((0..RECORDS).map(|record| op(record) as u8));
    // Two new templates; then the same one, the older one, or the one below the last given out.
    let templates = ops(|record| match record {
        0 | 1 => 105,
        _ => [0, 0, 1, 0, 87, 0, 0, 1, 0][record % 9],
    });
    let template_bits = templates.iter().filter(|&&op| op == 87).count().div_ceil(8);
    let drifts = ops(|record| 149 + record * 5 % 13);
    let guesses = ops(|record| {
        if record % 3 == 0 {
            156 + record % 31
        } else {
            record * 7 % 17 % 12
        }
    });
    let mut lanes = [const { Vec::new() }; 4];
    for (record, drift) in drifts.iter().enumerate() {
        let lane = THRESHOLDS
            .iter()
            .filter(|&threshold| drift > threshold)
            .count();
        lanes[lane].push(156 + (10 * lane + record % 2).min(30) as u8);
    }

    let records = RECORDS as u8;
    let plan = [
        // Shape 1 is padded with spaces, and has two decimals. Shape 2 is plain. Four fields.
        &[2, 1, 4, 2, b'.', 0, 0, 0, 0, 0, 0, 0, 3][..],
        &[
            0,
            0,
            TEMPLATES.len() as u8,
            template_bits as u8,
            1,
            0,
            records,
        ],
        // Field 1 drifts from its last value in steps of 0.37.
        &[0, 1, 2, 0, 0, 1, 0x21, 4, 74, records],
        // Field 2 starts from field 1 without its decimals, in four lanes that field 1 picks.
        &[0, 1, 4, 0, 0, 1, 0x41, 5, 5, 3],
        &THRESHOLDS,
        &lanes.each_ref().map(|lane| lane.len() as u8),
        // Field 3 has memos keyed by the trail, field 0, the slot and field 2, and two peers.
        &[4 | 2 << 3, 2, 0, 3, 3, 0, 1, 1, 5, 4, 7, 4, 2, 7, 5],
        &[1, 4, 0, 0, 1, 0, records],
    ]
    .concat();

    let mut section = Vec::new();
    put_varint(&mut section, CONTENT.len() as u64 - 1);
    put_varint(&mut section, plan.len() as u64);
    section.extend([raw(&plan), raw(TEMPLATES)].concat());
    let (short, long): (Vec<_>, Vec<_>) = lanes.into_iter().partition(|lane| lane.len() < 24);
    section.extend(raw(&short.concat()));
    section.extend(gaps(&templates, 0, |others| gaps(others, 1, raw)));
    for stream in [&drifts].into_iter().chain(&long).chain([&guesses]) {
        section.extend(raw(stream));
    }
    section.extend(vec![0; template_bits]);
    section
}

fn raw(symbols: &[u8]) -> Vec<u8> {
    [&RAW, symbols].concat()
}

/// `symbols` packed as gaps, all of which are short enough to be their own code.
fn gaps(symbols: &[u8], usual: u8, pack_others: fn(&[u8]) -> Vec<u8>) -> Vec<u8> {
    let others = Vec::from_iter(symbols.iter().copied().filter(|&symbol| symbol != usual));
    let runs = symbols.split(|&symbol| symbol != usual).take(others.len());
    let codes = Vec::from_iter(runs.map(|run| run.len() as u8));
    let head = vec![2, usual, others.len() as u8];
    [head, pack_others(&others), raw(&codes)].concat()
}
