//! A sign of life on a terminal, once a job has taken a second.

use std::io::{self, IsTerminal};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

const PATIENCE: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(120);

struct Job {
    /// When the terminal last showed something else.
    silent_since: Instant,
    spinner: Option<ProgressBar>,
}

static JOB: Mutex<Option<Job>> = Mutex::new(None);

fn job() -> MutexGuard<'static, Option<Job>> {
    JOB.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Shows how long the job has run, whenever it has said nothing for a while, until it is [stopped](stop).
pub fn start() {
    if super::is_quiet() || !io::stderr().is_terminal() {
        return;
    }
    let began = Instant::now();
    *job() = Some(Job { silent_since: began, spinner: None });
    // Without a thread there is only no spinner.
    let _ = std::thread::Builder::new().spawn(move || {
        while tick(began) {
            std::thread::sleep(TICK);
        }
    });
}

fn tick(began: Instant) -> bool {
    let mut job = job();
    let Some(job) = job.as_mut() else { return false };
    if job.silent_since.elapsed() >= PATIENCE {
        let style =
            || ProgressStyle::with_template("{spinner} {msg}").unwrap_or_else(|_| ProgressStyle::default_spinner());
        let spinner = job.spinner.get_or_insert_with(|| ProgressBar::new_spinner().with_style(style()));
        spinner.set_message(format!("working, {} s so far", began.elapsed().as_secs()));
        spinner.tick();
    }
    true
}

/// Takes the spinner off the screen while `write` runs.
pub(super) fn aside<T>(write: impl FnOnce() -> T) -> T {
    let mut job = job();
    if let Some(job) = job.as_mut() {
        job.spinner.take().iter().for_each(ProgressBar::finish_and_clear);
        job.silent_since = Instant::now();
    }
    write()
}

/// For the end of the job, and for a command that shows its own progress.
pub fn stop() {
    job().take().and_then(|job| job.spinner).iter().for_each(ProgressBar::finish_and_clear);
}
