"""The tests run against the installed package, each in a folder of its own with a copy of `grammars/`."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from hedgerow import Schema

PROJECT = Path(__file__).parents[2]
SCRIPTS = Path(sysconfig.get_path("scripts"))


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    shutil.copytree(PROJECT / "grammars", tmp_path / "grammars")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XML_CATALOG_FILES", "")
    monkeypatch.setenv("PATH", f"{SCRIPTS}{os.pathsep}{os.environ['PATH']}")
    for name in [name for name in os.environ if name.startswith(("GIT_", "PRE_COMMIT"))]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", os.devnull)
    monkeypatch.setenv("GIT_CEILING_DIRECTORIES", str(tmp_path.parent))
    for role in ("AUTHOR", "COMMITTER"):
        monkeypatch.setenv(f"GIT_{role}_NAME", "test")
        monkeypatch.setenv(f"GIT_{role}_EMAIL", "test@example.org")
    return tmp_path


@pytest.fixture
def project():
    return PROJECT


@pytest.fixture
def acme():
    return Schema.open("grammars/acme.xsd")


@pytest.fixture
def globex():
    return Schema.open("grammars/globex.dtd")


@pytest.fixture
def run():
    def run(*args, **options):
        options = {"capture_output": True, "text": True, "errors": "surrogateescape", "timeout": 120, **options}
        return subprocess.run(args, check=False, **options)

    return run


@pytest.fixture(scope="session")
def spark(tmp_path_factory):
    """Two workers on this machine, which listen on the loopback address only."""
    from pyspark.sql import SparkSession

    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    folder = tmp_path_factory.mktemp("spark")
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.warehouse.dir": str(folder / "warehouse"),
        "spark.local.dir": str(folder / "local"),
    }
    session = SparkSession.builder.master("local[2]").config(map=settings).getOrCreate()
    yield session
    session.stop()
