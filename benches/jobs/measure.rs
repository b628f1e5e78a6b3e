//! Wall time and peak memory, printed as the rows of a Markdown table.

use std::fs::{self, File};
use std::io::{self, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const ROUNDS: usize = 3;

pub struct Table<'a> {
    folder: &'a Path,
}

impl<'a> Table<'a> {
    pub fn new(folder: &'a Path) -> io::Result<Self> {
        writeln!(io::stdout(), "| Job | Input | Seconds | Peak MB | Exit |\n| --- | --- | ---: | ---: | ---: |")?;
        Ok(Table { folder })
    }

    /// Prints the median of a few runs of the command.
    pub fn run<'w>(&mut self, job: &str, input: &str, words: impl Iterator<Item = &'w str>) -> io::Result<()> {
        let mut command = Command::new(env!("CARGO_BIN_EXE_hedgerow"));
        command.args(words).current_dir(self.folder).stdout(Stdio::null()).stderr(Stdio::null());
        let (mut peak, mut status) = (None, None);
        let seconds = median(|| {
            let mut child = command.spawn()?;
            loop {
                peak = peak.max(peak_kilobytes(child.id()));
                if let Some(exit) = child.try_wait()? {
                    status = exit.code();
                    return Ok(());
                }
                std::thread::sleep(Duration::from_millis(1));
            }
        })?;
        let [peak, status] =
            [peak.map(|peak| peak / 1024), status.map(i64::from)].map(|n| n.map_or("-".to_owned(), |n| n.to_string()));
        writeln!(io::stdout(), "| `{job}` | {input} | {seconds:.2} | {peak} | {status} |")
    }

    pub fn time(&mut self, job: &str, input: &str, work: impl FnMut() -> io::Result<()>) -> io::Result<()> {
        writeln!(io::stdout(), "| {job} | {input} | {:.2} | | |", median(work)?)
    }
}

fn median(mut work: impl FnMut() -> io::Result<()>) -> io::Result<f64> {
    let mut times = Vec::new();
    for _ in 0..ROUNDS {
        let start = Instant::now();
        work()?;
        times.push(start.elapsed());
    }
    times.sort();
    Ok(times[ROUNDS / 2].as_secs_f64())
}

/// Linux only.
fn peak_kilobytes(process: u32) -> Option<i64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    status.split("VmHWM:").nth(1)?.split_whitespace().next()?.parse().ok()
}

/// Splits a file into events and does nothing with them.
pub fn bare_pass(path: &Path) -> io::Result<()> {
    let mut reader = quick_xml::Reader::from_reader(BufReader::with_capacity(1 << 16, File::open(path)?));
    let mut buffer = Vec::new();
    while reader.read_event_into(&mut buffer).map_err(io::Error::other)? != quick_xml::events::Event::Eof {
        buffer.clear();
    }
    Ok(())
}
