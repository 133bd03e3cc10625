import re

import pytest

from docs import generate
from tests.docs.manual import ROOT, text_of


@pytest.mark.parametrize("page", generate.PAGES, ids=lambda page: page.name)
def test_the_page_is_current(page):
    assert text_of(page) == generate.current_text(page), "run make docs"


def test_no_metric_is_registered_where_the_generator_does_not_look():
    source = "".join(map(text_of, (ROOT / "shopd").rglob("*.py")))
    names = re.findall(r'(?:Counter|Gauge|Histogram|MetricFamily)\(\s*"(shopd_\w+)"', source)
    assert names
    assert [name for name in names if f"`{name}" not in text_of("docs/reference/metrics.md")] == []
