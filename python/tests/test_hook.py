"""The release gate under the real pre-commit, in a scratch repository."""

import json
import os
import shutil
from pathlib import Path

import pytest


@pytest.fixture
def git(run):
    def git(*args):
        done = run("git", *args)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    return git


@pytest.fixture
def repository(desk, git, monkeypatch):
    Path("work/schemas").mkdir(parents=True)
    shutil.copy("grammars/acme.xsd", "work/schemas/order.xsd")
    monkeypatch.chdir("work")
    git("init", "-q")


def edit(old, new):
    schema = Path("schemas/order.xsd")
    schema.write_text(schema.read_text().replace(old, new))


def test_commits(repository, desk, project, git, run, monkeypatch):
    hooks = desk / "hooks"
    git("init", "-q", hooks)
    shutil.copy(project / ".pre-commit-hooks.yaml", hooks)
    git("-C", hooks, "add", ".")
    git("-C", hooks, "commit", "-qm", "Hooks")
    hook = {"id": "hedgerow-compare-installed", "args": ["schemas", "--accept", "accepted.txt"]}
    config = {"repos": [{"repo": str(hooks), "rev": git("-C", hooks, "rev-parse", "HEAD"), "hooks": [hook]}]}
    Path(".pre-commit-config.yaml").write_text(json.dumps(config))
    Path("accepted.txt").touch()
    monkeypatch.setenv("PRE_COMMIT_HOME", str(desk / "cache"))
    assert run("pre-commit", "install").returncode == 0

    def refusal(*paths):
        git("add", *(paths or ["."]))
        done = run("git", "commit", "-m", "A change")
        assert "schemas stay compatible" in done.stderr
        return done.stderr if done.returncode else None

    assert refusal() is None, "the first commit"
    edit('"xs:int"', '"xs:long"')
    assert refusal() is None, "a compatible change"
    shutil.copy("../grammars/globex.dtd", "schemas")
    edit('<xs:enumeration value="USD"/>', "")
    assert refusal("schemas/globex.dtd") is None, "a new schema, beside a break that is not staged"
    assert "USD" in refusal()
    run("hedgerow", "compare", "HEAD:schemas", "schemas", "--write-accept", "accepted.txt")
    assert refusal() is None, "an accepted break"
    Path("schemas/part.xsd").write_text('<schema xmlns="http://www.w3.org/2001/XMLSchema"/>')
    edit('<xs:element name="order">', '<xs:include schemaLocation="part.xsd"/><xs:element name="order">')
    assert "part.xsd" in refusal("schemas/order.xsd"), "an include that was not added"
    assert refusal() is None
    os.remove("schemas/globex.dtd")
    assert "globex.dtd" in refusal()


@pytest.mark.parametrize(
    ("change", "words", "status"),
    [
        ("", "schemas", 0),
        ("", ".", 0),
        ("", "schemas/ --against HEAD", 0),
        ("", "misspelt", 2),
        ("", "schemas --against=gone", 2),
        ("", "--types", 2),
        ("cp ../grammars/acme-2.xsd schemas/order.xsd", "schemas/order.xsd", 1),
        ("cp ../grammars/acme-2.xsd schemas/order.xsd; git commit -qam Break", "schemas --against HEAD~", 1),
        ("cp ../grammars/acme-2.xsd new.xsd", "new.xsd", 0),
        ("echo '<xs:schema' > new.xsd", "new.xsd", 2),
        ("cp -r schemas new", "new", 0),
        ("cp -r schemas new; sed -i s/xs:int/Gone/ new/order.xsd", "new", 2),
        ("rm -r schemas", "schemas", 1),
        ("rm -r schemas", "schemas/order.xsd", 1),
        ("rm -rf .git", "schemas", 2),
    ],
)
def test_what_is_new_gone_or_misnamed(repository, git, run, change, words, status):
    git("add", ".")
    git("commit", "-qm", "First")
    assert run("sh", "-c", change).returncode == 0
    done = run("hedgerow-pre-commit", *words.split())
    assert done.returncode == status, done.stdout + done.stderr
