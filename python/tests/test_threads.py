"""The GIL, forks, signals, panics and deep input. A pipe holds a job up for as long as a test needs."""

import multiprocessing
import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import hedgerow
import pytest
from hedgerow import Summary, _native

ORDER = "grammars/orders/acme.xml"


def test_other_threads_run_during_a_job(run):
    # With the GIL held this would never end, so it gets a process that can be timed out.
    script = f"""
import concurrent.futures, os, hedgerow
schema = hedgerow.Schema.open("grammars/acme.xsd")
os.mkfifo("pipe")
job = concurrent.futures.ThreadPoolExecutor().submit(schema.validate, "pipe")
with open("pipe", "w") as pipe:
    assert schema.is_valid("{ORDER}")
    pipe.write(open("{ORDER}").read())
print(job.result())
"""
    assert run(sys.executable, "-c", script).stdout == "valid: pipe\n"


def test_ctrl_c_interrupts_a_job_and_leaves_no_trace():
    os.mkfifo("pipe")
    summary, interrupted = Summary(), threading.Event()

    def interrupt():
        with open("pipe", "w") as pipe:
            os.kill(os.getpid(), signal.SIGINT)
            interrupted.wait(60)
            pipe.write("<late/>")

    thread = threading.Thread(target=interrupt)
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    thread.start()
    with pytest.raises(KeyboardInterrupt):
        summary.add("pipe")
    interrupted.set()
    thread.join()
    signal.signal(signal.SIGINT, earlier)
    summary.add(ORDER)
    assert summary.infer().roots == ("order",)


def test_one_summary_takes_documents_from_many_threads():
    summary, document = Summary(), Path(ORDER).read_text()
    with ThreadPoolExecutor(12) as pool:
        list(pool.map(summary.add, [document] * 200))
    assert summary.documents == 200


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_a_child_process_can_work_in_parallel(acme, start):
    expected = acme.validate_all("grammars/orders")
    with multiprocessing.get_context(start).Pool(1) as pool:
        assert pool.apply_async(acme.validate_all, ["grammars/orders"]).get(60) == expected


def test_a_panic_is_an_exception(acme):
    with pytest.raises(hedgerow.InternalError, match="on purpose"):
        _native._panic()
    assert acme.is_valid(ORDER)


def test_deep_input_on_a_small_stack(run):
    script = """
import pickle, threading, hedgerow
def work():
    dtd = lambda depth: "<!ELEMENT a " + "(a?, " * depth + "a?" + ")?" * depth + ">"
    schema = pickle.loads(pickle.dumps(hedgerow.Schema.parse(dtd(190))))
    print(schema.is_valid("<a>" * 20_000 + "</a>" * 20_000), bool(schema.export("tg").text))
    for call in (lambda: hedgerow.Schema.parse(dtd(50_000)), lambda: schema.validate("<a>" * 200_000)):
        try:
            call()
        except hedgerow.Error:
            print("refused")
threading.stack_size(256 * 1024)
threading.Thread(target=work).start()
"""
    assert run(sys.executable, "-c", script).stdout.split() == ["True", "True", "refused", "refused"]
