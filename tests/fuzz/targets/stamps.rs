#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| huffar_tests::timeline::stamps(input));
