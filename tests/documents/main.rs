//! Documents as they arrive, stored summaries, `sample --fill`, `prune` and `extend`.
#![cfg(feature = "cli")]

mod arriving;
#[allow(dead_code, reason = "other tests use the rest")]
#[path = "../common/mod.rs"]
mod common;
#[path = "../common/desk.rs"]
mod desk;
mod samples;
mod summaries;
mod tailoring;

use std::io::Write;

use desk::Desk;

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}
