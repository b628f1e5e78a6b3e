"""`hedgerow-pre-commit`: `hedgerow compare HEAD:PATH PATH`, also where one of the two does not exist."""

import os
import subprocess
import sys
import tempfile

from .__main__ import restore_signals
from ._native import run_command

USAGE = """usage: hedgerow-pre-commit PATH [--against REV] [FLAG...]

Compares the schema or the folder PATH with its state in REV, by default the last commit.
The other flags are those of `hedgerow compare`."""

PASSED, BROKEN, UNUSABLE = 0, 1, 2


def main() -> int:
    restore_signals()
    if sys.argv[1:] in (["-h"], ["--help"]):
        print(USAGE)
        return PASSED
    if len(sys.argv) < 2 or sys.argv[1].startswith("-"):
        return _fail("the first argument names the schemas", "write `args: [schemas]` in .pre-commit-config.yaml")
    path, *flags = sys.argv[1:]
    against, flags = _take_revision(flags)
    # pre-commit sets this before a push, and for `--from-ref`.
    revision = against or os.environ.get("PRE_COMMIT_FROM_REF") or "HEAD"
    try:
        return _gate(os.path.relpath(path), revision, flags)
    except subprocess.CalledProcessError as failure:
        return _fail(f"git cannot read {revision}", failure.stderr.strip() or "fetch it, or name another revision")
    except OSError as failure:
        return _fail(str(failure), "the hook runs git, so that must be on the PATH")


def _take_revision(flags: list[str]) -> tuple[str | None, list[str]]:
    for place, flag in enumerate(flags):
        if flag.startswith("--against="):
            return flag.partition("=")[2], flags[:place] + flags[place + 1 :]
        if flag == "--against" and place + 1 < len(flags):
            return flags[place + 1], flags[:place] + flags[place + 2 :]
    return None, flags


def _gate(path: str, revision: str, flags: list[str]) -> int:
    def compare(old: str, new: str) -> int:
        return run_command(["hedgerow", "compare", old, new, *flags])

    staged = _staged_tree(path)
    old, old_kind = f"{revision}:./{path}", _kind_in(revision, path)
    new, new_kind = (f"{staged}:./{path}", _kind_in(staged, path)) if staged else (path, _kind_on_disk(path))
    if old_kind and new_kind:
        return compare(old, new)
    if not old_kind and not new_kind:
        if os.path.exists(path):
            return PASSED  # It has not been added yet.
        return _fail(f"{path} is neither here nor in {revision}", "name your schemas in the `args` of the hook")
    if old_kind == "blob":
        _fail(f"{path} is gone, and all its documents with it", "if that is intended, remove its hook too")
        return BROKEN
    # What is new can break no document, but it must load.
    if new_kind == "blob":
        return compare(new, new)
    with tempfile.TemporaryDirectory(prefix="no-schemas-") as nothing:
        return compare(old, nothing) if old_kind else compare(nothing, new)


def _staged_tree(path: str) -> str | None:
    """What is being committed, if files at `path` are not part of it. pre-commit puts aside only edits."""
    is_committing = "GIT_INDEX_FILE" in os.environ
    if is_committing and _git("--literal-pathspecs", "ls-files", "--others", "--exclude-standard", "--", path):
        return _git("rev-parse", "--short", _git("write-tree"))
    return None


def _kind_on_disk(path: str) -> str | None:
    if not os.path.exists(path):
        return None
    return "tree" if os.path.isdir(path) else "blob"


def _kind_in(revision: str, path: str) -> str | None:
    """What git has at `path`: "blob", "tree", or nothing, as before the first commit."""
    _git("rev-parse", "--git-dir")
    try:
        tree = _git("rev-parse", "--verify", "--quiet", "--end-of-options", f"{revision}^{{tree}}")
    except subprocess.CalledProcessError:
        if revision == "HEAD":
            return None
        raise
    if path == os.curdir:
        return "tree"
    entry = _git("--literal-pathspecs", "ls-tree", tree, "--", path).split()
    return entry[1] if entry else None


def _git(*args: str) -> str:
    return subprocess.run(["git", *args], check=True, capture_output=True, text=True, errors="replace").stdout.strip()


def _fail(message: str, remedy: str) -> int:
    print(f"error: {message}\n   = {remedy}", file=sys.stderr)
    return UNUSABLE
