//! Running the library without the GIL.
//!
//! A job runs on a pool of threads that it has to itself, and never on the caller's thread or on rayon's global pool:
//!
//! - Its stack is large, however small that of a Python thread is.
//! - The caller waits, and so can be interrupted. The job then runs to its end unheeded.
//! - A long job holds up no other.
//! - The child of a `fork`, which has none of its parent's threads, makes its own.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::errors;

/// Only the part that is touched takes memory.
const STACK_BYTES: usize = 32 << 20;
const BETWEEN_SIGNAL_CHECKS: Duration = Duration::from_millis(50);
const MOST_IDLE_POOLS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Threads {
    One,
    /// One for each core, or as many as `RAYON_NUM_THREADS` says.
    All,
}

impl Threads {
    pub fn all_if(is_parallel: bool) -> Threads {
        if is_parallel { Threads::All } else { Threads::One }
    }
}

/// The job's result. Its error, and its panic, become exceptions.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    threads: Threads,
    job: impl FnOnce() -> hedgerow::Result<T> + Send + 'static,
) -> PyResult<T> {
    let pool = take_pool(py, threads)?;
    let (sender, mut receiver) = mpsc::channel();
    pool.spawn(move || _ = sender.send(catch_unwind(AssertUnwindSafe(job))));
    let outcome = loop {
        let waiting = &mut receiver;
        match py.detach(move || waiting.recv_timeout(BETWEEN_SIGNAL_CHECKS)) {
            Ok(outcome) => break outcome,
            Err(mpsc::RecvTimeoutError::Timeout) => py.check_signals()?,
            Err(mpsc::RecvTimeoutError::Disconnected) => return Err(errors::internal(py, "a thread ended")),
        }
    };
    let mut idle = idle_pools(py);
    if idle.pools.len() == MOST_IDLE_POOLS {
        idle.pools.remove(0);
    }
    idle.pools.push((threads, pool));
    drop(idle);
    outcome.map_err(|panic| errors::internal(py, message_of(&*panic)))?.map_err(|error| errors::raise(py, &error))
}

fn message_of(panic: &(dyn Any + Send)) -> &str {
    panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied()).unwrap_or("a panic")
}

struct Idle {
    /// The process whose threads they have.
    process: u32,
    pools: Vec<(Threads, ThreadPool)>,
}

/// It is locked only under the GIL, so no `fork` finds it locked.
fn idle_pools(_: Python<'_>) -> MutexGuard<'static, Idle> {
    static IDLE: Mutex<Idle> = Mutex::new(Idle { process: 0, pools: Vec::new() });
    let mut idle = IDLE.lock().unwrap_or_else(PoisonError::into_inner);
    if idle.process != std::process::id() {
        // Dropping them would signal threads that are not here.
        std::mem::forget(std::mem::take(&mut idle.pools));
        idle.process = std::process::id();
    }
    idle
}

fn take_pool(py: Python<'_>, threads: Threads) -> PyResult<ThreadPool> {
    let mut idle = idle_pools(py);
    if let Some(place) = idle.pools.iter().rposition(|(own, _)| *own == threads) {
        return Ok(idle.pools.remove(place).1);
    }
    let count = if threads == Threads::One { 1 } else { 0 };
    let pool = ThreadPoolBuilder::new().num_threads(count).stack_size(STACK_BYTES).thread_name(|_| "hedgerow".into());
    pool.build().map_err(|cause| PyRuntimeError::new_err(format!("cannot start a thread: {cause}")))
}
