import json
import math
import re
import subprocess
import sys
from collections import defaultdict
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest
import yaml
from prometheus_client import start_http_server

from benchmarks.rig import COMPILE_PATIENCE, HOST, wait_for
from shopd.config.config import Config
from shopd.daemon.metrics import Metrics
from shopd.web.status import Status
from tests.shopd.bench import configured

REPOSITORY = Path(__file__).parents[2]
PROMETHEUS, GRAFANA = REPOSITORY / "deploy/prometheus", REPOSITORY / "deploy/grafana"
MANUAL = (REPOSITORY / "docs/operators/monitoring.md").read_text()
DASHBOARD = json.loads((GRAFANA / "dashboards/shopd.json").read_text())
QUERIES = {
    f"{panel['title']} {target['refId']}": target["expr"]
    for panel in DASHBOARD["panels"]
    for target in panel.get("targets", ())
}
SHOPS = {"line-1", "line-2"}


def load(path):
    return yaml.safe_load(path.read_text())


ALERTS = {rule["alert"]: rule for group in load(PROMETHEUS / "rules.yml")["groups"] for rule in group["rules"]}


def without_threshold(rule):
    return re.fullmatch(r"(.+) (?:==|[<>]=?) [\d.]+", rule["expr"])[1]


def for_shop(query, shop):
    """As Grafana would send it."""
    return re.sub(r"\$__(rate_)?interval", "1m", query).replace("$shop", shop)


@contextmanager
def serving(command, log, announcement):
    """Yields a client of the address that the process announces."""

    def announced():
        assert process.poll() is None, log.read_text()
        return re.search(rf"{announcement}({HOST}:[1-9]\d*)\D", log.read_text())

    with log.open("w") as output, subprocess.Popen(command, stdout=output, stderr=output) as process:
        try:
            address = wait_for(announced, COMPILE_PATIENCE)[1]
            with httpx.Client(base_url=f"http://{address}", trust_env=False) as client:
                yield client
        finally:
            process.terminate()


@pytest.fixture(scope="module")
def promtool(need):
    path = need("promtool")

    def run(*arguments, stdin=None):
        done = subprocess.run([path, *arguments], input=stdin, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    return run


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    command = [sys.executable, "-m", "shopd", "demo", "--http", f"{HOST}:0"]
    with serving(command, tmp_path_factory.mktemp("demo") / "log", "Watch it at http://") as client:
        yield client


@pytest.fixture(scope="module")
def staffed():
    """A client of the metrics of a shop with a resource."""
    engine = configured(resources={"spare hand": {}}).engine
    server, _ = start_http_server(0, HOST, Metrics(Status(Config(), engine.view(), engine.checkpoint(), None)).registry)
    with server, httpx.Client(base_url=f"http://{HOST}:{server.server_port}", trust_env=False) as client:
        yield client
        server.shutdown()


def write_hasty_config(folder, target, staffed):
    """The shipped one, but it scrapes the target often and as two shops, and every alert fires that has data."""
    config = load(PROMETHEUS / "prometheus.yml")
    config["global"] = {"scrape_interval": "500ms", "evaluation_interval": "500ms"}
    (job,) = config["scrape_configs"]
    (shipped,) = job["static_configs"]
    assert shipped == {"targets": ["shopd:9464"], "labels": {"shop": "default"}}
    keep = {"source_labels": ["__name__"], "regex": "shopd_resource_.*", "action": "keep"}
    config["scrape_configs"].append({"job_name": "staffed", "metric_relabel_configs": [keep]})
    for each, address in zip(config["scrape_configs"], (target, staffed), strict=True):
        each["static_configs"] = [{"targets": [address], "labels": {"shop": shop}} for shop in SHOPS]
    rules = [rule | {"expr": without_threshold(rule), "for": "0s"} for rule in ALERTS.values()]
    (folder / "rules.yml").write_text(yaml.safe_dump({"groups": [{"name": "hasty", "rules": rules}]}))
    (folder / "prometheus.yml").write_text(yaml.safe_dump(config))


@pytest.fixture(scope="module")
def prometheus(need, demo, staffed, tmp_path_factory):
    """Once it has seen the demo answer events, and simulate the answer."""
    folder = tmp_path_factory.mktemp("prometheus")
    write_hasty_config(folder, demo.base_url.netloc.decode(), staffed.base_url.netloc.decode())
    options = {"config.file": folder / "prometheus.yml", "storage.tsdb.path": folder, "web.listen-address": f"{HOST}:0"}
    command = [need("prometheus"), *(f"--{name}={value}" for name, value in options.items())]
    applied = 'sum by (shop) (increase(shopd_events_total{result="applied"}[1m])) > 0'
    answered = 'increase(shopd_reschedule_duration_seconds_count[1m]) > 0 and on (shop) ALERTS{severity="info"}'
    with serving(command, folder / "log", '"Listening on" address=') as client:
        wait_for(lambda: client.get("/-/ready").is_success)
        wait_for(lambda: len(ask(client, applied)) == len(SHOPS))  # a plan may answer events before the first scrape
        wait_for(lambda: len(ask(client, answered)) == 2 * len(SHOPS))
        yield client


def ask(prometheus, query):
    """The labels of the series that have a number."""
    answer = prometheus.get("/api/v1/query", params={"query": query}).json()
    assert answer["status"] == "success", answer
    return [series["metric"] for series in answer["data"]["result"] if math.isfinite(float(series["value"][1]))]


def test_the_configuration_is_valid(promtool):
    assert f"{len(ALERTS)} rules found" in promtool("check", "config", PROMETHEUS / "prometheus.yml")


def test_the_rules_pass_their_unit_tests(promtool):
    assert "SUCCESS" in promtool("test", "rules", PROMETHEUS / "rules.test.yml")


def test_every_alert_is_tested_both_firing_and_quiet():
    cases = [case for test in load(PROMETHEUS / "rules.test.yml")["tests"] for case in test["alert_rule_test"]]
    tested = {(case["alertname"], "exp_alerts" in case) for case in cases}
    assert tested == {(name, fires) for name in ALERTS for fires in (True, False)}


@pytest.mark.parametrize("name", ALERTS)
def test_an_alert_has_data_for_each_shop(prometheus, name):
    assert {labels["shop"] for labels in ask(prometheus, without_threshold(ALERTS[name]))} == SHOPS


@pytest.mark.parametrize("name", QUERIES)
def test_a_panel_has_data_of_the_chosen_shop_alone(prometheus, name):
    assert ask(prometheus, for_shop(QUERIES[name], "line-1"))
    assert not ask(prometheus, for_shop(QUERIES[name], "elsewhere"))


def test_legends_tell_a_panels_series_apart(prometheus):
    for panel in DASHBOARD["panels"]:
        legends = [
            re.sub(r"{{(\w+)}}", r"{\1}", target.get("legendFormat", "")).format_map(defaultdict(str, labels))
            for target in panel.get("targets", ())
            for labels in ask(prometheus, for_shop(target["expr"], "line-1"))
        ]
        assert len(legends) == len(set(legends)), panel["title"]


def test_the_variable_lists_the_shops(prometheus):
    (variable,) = (each for each in DASHBOARD["templating"]["list"] if each["name"] == "shop")
    selector, label = re.fullmatch(r"label_values\((.+), (\w+)\)", variable["query"]).groups()
    assert set(prometheus.get(f"/api/v1/label/{label}/values", params={"match[]": selector}).json()["data"]) == SHOPS


@pytest.mark.usefixtures("prometheus")  # by then the risk's series exist
def test_promtool_finds_no_fault_with_the_metrics(promtool, demo, staffed):
    metrics = demo.get("/metrics").text
    assert "\nshopd_ready 1.0\n" in metrics
    assert promtool("check", "metrics", stdin=metrics) == ""
    assert promtool("check", "metrics", stdin=staffed.get("/metrics").text) == ""


def test_the_manual_lists_every_alert():
    assert set(re.findall(r"`(Shopd?[A-Z]\w+)`", MANUAL)) == set(ALERTS)


def test_panels_tile_the_grid():
    boxes = [panel["gridPos"] for panel in DASHBOARD["panels"]]
    cells = [(box["y"] + y, box["x"] + x) for box in boxes for y in range(box["h"]) for x in range(box["w"])]
    assert sorted(cells) == [divmod(cell, 24) for cell in range(len(cells))]
    assert len({panel["id"] for panel in DASHBOARD["panels"]}) == len(boxes)


def test_grafana_is_provisioned_to_fit_the_stack():
    (source,) = load(GRAFANA / "provisioning/datasources/prometheus.yml")["datasources"]
    (provider,) = load(GRAFANA / "provisioning/dashboards/shopd.yml")["providers"]
    services = load(REPOSITORY / "deploy/compose.yaml")["services"]
    assert httpx.URL(source["url"]).host in services
    assert source["jsonData"]["timeInterval"] == load(PROMETHEUS / "prometheus.yml")["global"]["scrape_interval"]
    assert f"./grafana/dashboards:{provider['options']['path']}:ro" in services["grafana"]["volumes"]
