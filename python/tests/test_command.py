"""The command that the wheel installs behaves as a native one."""

import os
import shutil
import signal
import subprocess
import sys

import hedgerow
import pytest


@pytest.mark.parametrize(
    ("words", "status", "phrase"),
    [
        ("--version", 0, f"hedgerow {hedgerow.__version__}\n"),
        ("subsumes --help", 0, "Usage: hedgerow subsumes"),
        ("subsumes grammars/acme.xsd grammars/acme.xsd", 0, "yes:"),
        ("subsumes grammars/acme.xsd grammars/acme-2.xsd", 1, "no:"),
        ("validate grammars/acme.xsd grammars/orders", 1, "3 files: 2 valid, 1 invalid"),
        ("info gone.xsd", 2, "cannot read gone.xsd"),
        ("--frobnicate", 2, "unexpected argument"),
        ("union grammars/acme.xsd grammars/globex.dtd --exact", 3, "inexact"),
    ],
)
@pytest.mark.parametrize("program", [["hedgerow"], [sys.executable, "-m", "hedgerow"]])
def test_exit_statuses(run, program, words, status, phrase):
    done = run(*program, *words.split())
    assert done.returncode == status
    assert phrase in done.stdout + done.stderr


def test_standard_input(run):
    assert run("hedgerow", "infer", "-", "--to", "dtd", input="<a/>").stdout.count("<!ELEMENT a") == 1


def test_a_path_need_not_be_utf_8(run):
    shutil.copy("grammars/acme.xsd", b"caf\xe9.xsd")
    assert run("hedgerow", "convert", b"caf\xe9.xsd", "-o", b"th\xe9.rng").returncode == 0
    assert os.path.exists(b"th\xe9.rng")


def test_a_closed_pipe_ends_it_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    command = ["hedgerow", "subsumes", "grammars/acme.xsd", "grammars/acme-2.xsd"]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, check=False)
    os.close(writing)
    assert (done.returncode, done.stderr) == (1, b"")


def test_closed_standard_streams_do_no_harm(run):
    assert run("sh", "-c", "hedgerow convert grammars/globex.dtd -o out.xsd <&- >&- 2>&-").returncode == 0
    assert hedgerow.Schema.open("out.xsd").is_valid("grammars/orders/globex.xml")


def test_ctrl_c_ends_it_at_once():
    os.mkfifo("pipe")
    with (
        subprocess.Popen(
            ["hedgerow", "validate", "grammars/acme.xsd", "pipe"],
            stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as child,
        open("pipe", "w"),
    ):
        child.send_signal(signal.SIGINT)
        assert (child.wait(60), child.stderr.read()) == (-signal.SIGINT, b"")


def test_the_module_needs_no_spark(run):
    script = "import sys; sys.modules['pyspark'] = None; import hedgerow; print('fine'); import hedgerow.spark"
    done = run(sys.executable, "-c", script)
    assert done.stdout == "fine\n"
    assert "install hedgerow[spark]" in done.stderr
