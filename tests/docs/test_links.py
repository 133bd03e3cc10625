import re

import pytest

from tests.docs.manual import FENCE, PAGES, ROOT, text_of


def links(page):
    targets = re.findall(r"]\(([^)\s]+)\)", FENCE.sub("", text_of(page)))
    return [each for each in targets if "://" not in each]


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.+)", FENCE.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}


def resolves(link, folder, page=None):
    path, _, anchor = link.partition("#")
    target = folder / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", PAGES)
def test_links_and_anchors_resolve(page):
    assert [each for each in links(page) if not resolves(each, (ROOT / page).parent, ROOT / page)] == []


def test_the_readme_lists_every_page():
    assert set(PAGES) - set(links("README.md")) == {"README.md"}


def test_pages_that_other_files_name_exist():
    folders = "benchmarks", "config", "deploy", "shopd", "simulation", "solvers", "tests"
    files = [
        file for folder in folders for file in (ROOT / folder).rglob("*") if file.is_file() and file.suffix != ".pyc"
    ]
    named = [(file, link) for file in files for link in re.findall(rb"docs/[\w/-]+\.md(?:#[\w-]+)?", file.read_bytes())]
    assert named
    assert [(file, link) for file, link in named if not resolves(link.decode(), ROOT)] == []
