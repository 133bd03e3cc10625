"""The manual's pages, and the examples in them."""

import re
import shlex
from pathlib import Path
from textwrap import dedent

ROOT = Path(__file__).parents[2]
PAGES = ["README.md", *sorted(each.relative_to(ROOT).as_posix() for each in (ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)


def text_of(page):
    return (ROOT / page).read_text("utf-8")


def blocks(page):
    """The language and text of each."""
    return [(language, dedent(text)) for language, text in FENCE.findall(text_of(page))]


def commands(block):
    """The words of each. One goes on in the next line after a backslash, or within quotes."""
    pending = ""
    for line in block.replace("\\\n", " ").splitlines(keepends=True):
        pending += line
        try:
            words = shlex.split(pending, comments=True)
        except ValueError:
            continue
        pending = ""
        if words:
            yield words
    assert not pending, f"a quote is left open in {pending}"
