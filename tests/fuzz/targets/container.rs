#![no_main]

use huffar_tests::{forge, properties};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // As it is, a mutation is damage to recover from. Resealed, it reaches what the CRCs guard.
    properties::container(input);
    let mut sealed = input.to_vec();
    forge::reseal(&mut sealed);
    properties::container(&sealed);
});
