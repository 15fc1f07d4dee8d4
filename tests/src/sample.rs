//! Made-up logs. The same seed gives the same bytes.

use std::io::Write;

use fastrand::Rng;

/// The content of `docs/samples/app.log`.
pub fn shipped() -> Vec<u8> {
    log(1, 400_000)
}

/// A web shop's log, of whole lines and at least `len` bytes.
pub fn log(seed: u64, len: usize) -> Vec<u8> {
    let (mut rng, mut out) = (Rng::with_seed(seed), Vec::with_capacity(len + 400));
    let (mut millis, mut request) = (8 * 3_600_000u64, 40_000);
    while out.len() < len {
        millis += rng.u64(0..40) * rng.u64(0..12);
        request += 1;
        let (day, hour) = (1 + millis / 86_400_000 % 28, millis / 3_600_000 % 24);
        let (minute, second, milli) = (millis / 60_000 % 60, millis / 1000 % 60, millis % 1000);
        let event = event(&mut rng, request);
        writeln!(
            out,
            "2025-03-{day:02}T{hour:02}:{minute:02}:{second:02}.{milli:03}Z {event}"
        )
        .expect("a Vec takes any write");
    }
    out
}

fn event(rng: &mut Rng, request: u64) -> String {
    const PAGES: [&str; 5] = ["/", "/cart", "/search", "/api/stock", "/static/site.css"];
    let (worker, took) = (rng.u8(1..5), 2 + rng.u32(0..12) * rng.u32(0..12));
    let (client, page) = (
        rng.u8(10..40),
        PAGES[usize::from(rng.u8(0..5).min(rng.u8(0..5)))],
    );
    let size = 512 + 317 * page.len();
    match rng.u8(0..200) {
        0 => format!(
            "ERROR [worker-{worker}] payment failed request={request} cause=\"gateway timeout\"\n\
             \tat shop.pay.Gateway.charge(Gateway.java:88)\n\tat shop.web.Checkout.submit(Checkout.java:41)"
        ),
        1..6 => format!(
            "WARN  [worker-{worker}] slow query request={request} table=orders took={}ms",
            500 + 9 * took
        ),
        6..30 => format!(
            "DEBUG [cache] miss key=product:{} request={request}",
            1000 + rng.u32(0..60)
        ),
        _ => format!(
            "INFO  [worker-{worker}] 192.0.2.{client} \"GET {page} HTTP/1.1\" 200 {size} request={request} took={took}ms"
        ),
    }
}

/// Bytes that nothing compresses.
pub fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    Rng::with_seed(seed).fill(&mut bytes);
    bytes
}
