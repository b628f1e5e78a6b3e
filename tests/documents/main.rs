//! Documents as they arrive, stored summaries, `sample --fill`, `prune` and `extend`.
#![cfg(feature = "cli")]

mod arriving;
#[allow(dead_code, reason = "other tests use the rest")]
#[path = "../common/mod.rs"]
mod common;
mod samples;
mod summaries;
mod tailoring;

use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

/// A temporary folder to run the command in.
struct Folder(tempfile::TempDir);

struct Run {
    code: i32,
    out: String,
    err: String,
}

impl Folder {
    fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    fn run(&self, words: &str) -> Run {
        self.pipe(b"", words)
    }

    fn pipe(&self, input: &[u8], words: &str) -> Run {
        let mut command = Command::new(env!("CARGO_BIN_EXE_hedgerow"));
        command.args(words.split(' ')).current_dir(self.0.path());
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        // The command may end without reading it.
        _ = child.stdin.take().unwrap().write_all(input);
        let output = child.wait_with_output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Run { code: output.status.code().unwrap(), out, err }
    }
}

impl Run {
    /// Checks the exit status, and that it printed each of `phrases`.
    #[track_caller]
    fn expect(self, code: i32, phrases: &[&str]) -> Run {
        let printed = format!("{}{}", self.out, self.err);
        assert_eq!(self.code, code, "{printed}");
        phrases.iter().for_each(|phrase| assert!(printed.contains(phrase), "no `{phrase}` in:\n{printed}"));
        self
    }
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}
