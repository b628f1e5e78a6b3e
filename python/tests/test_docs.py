"""Every Python example in the manual runs, and prints what the page says."""

import doctest
import re

import pytest


@pytest.mark.parametrize("page", ["python.md", "spark.md"])
def test_examples(page, project, request):
    text = (project / "docs" / page).read_text()
    assert "```python" not in text, "write examples as `pycon`, so that they are checked"
    names = {"spark": request.getfixturevalue("spark")} if page == "spark.md" else {}
    # A blank line ends an expected output, and keeps the line numbers.
    examples = doctest.DocTestParser().get_doctest(re.sub(r"(?m)^```.*$", "", text), names, page, page, 0)
    result = doctest.DocTestRunner().run(examples)
    assert result.attempted > 0
    assert result.failed == 0
