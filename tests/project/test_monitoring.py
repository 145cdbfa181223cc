"""The dashboard and the alerts, against a real Prometheus that scrapes a working server."""

import json
import math
import re
import shutil
import subprocess
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest
import yaml

from fas_client import Client
from tests.support import CELLS, ROOT, require_program
from tests.support.server import Server, eventually

PROMETHEUS = ROOT / "deploy" / "prometheus"
DASHBOARD = json.loads((ROOT / "deploy" / "grafana" / "dashboards" / "fas.json").read_text())
RULES = yaml.safe_load((PROMETHEUS / "alerts.yml").read_text())["groups"][0]["rules"]


def promtool(*arguments, text=None):
    done = subprocess.run([require_program("promtool"), *arguments], input=text, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


class Prometheus:
    def __init__(self, process):
        def port():
            assert process.poll() is None, "Prometheus has exited"
            sockets = psutil.Process(process.pid).net_connections()
            return next((each.laddr.port for each in sockets if each.status == psutil.CONN_LISTEN), None)

        self._url = f"http://127.0.0.1:{eventually(port, 'Prometheus to listen')}"
        eventually(self._is_ready, "Prometheus to be ready")

    def _open(self, path, **parameters):
        return build_opener(ProxyHandler({})).open(f"{self._url}/{path}?{urlencode(parameters)}")

    def _is_ready(self):
        try:
            with self._open("-/ready"):
                return True
        except OSError:
            return False

    def get(self, path, **parameters):
        with self._open(f"api/v1/{path}", **parameters) as response:
            return json.load(response)["data"]

    def values(self, query):
        for variable, value in {"$__rate_interval": "10m", "$instance": ".*", "$solver": ".*"}.items():
            query = query.replace(variable, value)
        numbers = (float(series["value"][1]) for series in self.get("query", query=query)["result"])
        return [number for number in numbers if not math.isnan(number)]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    require_program("prometheus")
    with Server(tmp_path_factory.mktemp("server"), "--workers", 1) as server:
        yield server


@pytest.fixture(scope="module")
def prometheus(server, tmp_path_factory):
    """With the shipped configuration, but for the target's address and the pace. It has seen two rounds of work."""
    folder = tmp_path_factory.mktemp("prometheus")
    configuration = yaml.safe_load((PROMETHEUS / "prometheus.yml").read_text())
    configuration["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    configuration["scrape_configs"][0]["static_configs"] = [{"targets": [server.metrics_address]}]
    (folder / "prometheus.yml").write_text(yaml.safe_dump(configuration))
    shutil.copy(PROMETHEUS / "alerts.yml", folder)
    flags = ["--config.file=prometheus.yml", "--storage.tsdb.path=data", "--web.listen-address=127.0.0.1:0"]
    with subprocess.Popen([require_program("prometheus"), *flags, "--log.level=warn"], cwd=folder) as process:
        try:
            prometheus = Prometheus(process)
            with Client(server.address) as client:
                for solves in (1, 2):  # a rate needs two samples of a series
                    client.solve(CELLS / "ring-40.json", solver="tabu", iterations=200)
                    seen = f'grpc_server_handled_total{{grpc_code="OK", grpc_method="Solve"}} == {solves}'
                    eventually(lambda seen=seen: prometheus.values(seen), "a scrape")
            yield prometheus
        finally:
            process.kill()


@pytest.mark.parametrize("panel", DASHBOARD["panels"], ids=lambda panel: panel["title"])
def test_every_query_of_the_dashboard_has_data(panel, prometheus):
    for target in panel["targets"]:
        assert prometheus.values(target["expr"]), target["expr"]


def test_the_dashboard_shows_the_work_that_was_done(prometheus):
    panels = {panel["title"]: panel["targets"][0]["expr"] for panel in DASHBOARD["panels"]}
    for title in ("Throughput", "Iterations", "Gap to the lower bound", "Calls"):
        assert max(prometheus.values(panels[title])) > 0, title


def test_the_dashboards_variables_have_values(prometheus):
    queries = [variable["query"] for variable in DASHBOARD["templating"]["list"] if variable["type"] == "query"]
    assert len(queries) == 2
    for query in queries:
        metric, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", query).groups()
        assert prometheus.get(f"label/{label}/values", **{"match[]": metric})


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule["alert"])
def test_an_alert_reads_real_metrics_and_is_quiet_on_a_healthy_server(rule, prometheus):
    metrics = re.findall(r"\b(?:up|fas_\w+|grpc_server_\w+)\b", rule["expr"])
    assert metrics
    assert all(prometheus.values(metric) for metric in metrics)
    assert not prometheus.values(rule["expr"])


def test_prometheus_loads_the_alerts(prometheus):
    (group,) = prometheus.get("rules")["groups"]
    assert [rule["name"] for rule in group["rules"]] == [rule["alert"] for rule in RULES]


def test_promtool_accepts_the_metrics(server, prometheus):
    promtool("check", "metrics", text=server.metrics_text())


def test_promtool_accepts_the_configuration():
    promtool("check", "config", PROMETHEUS / "prometheus.yml")


def test_every_alert_fires_when_it_should():
    promtool("test", "rules", PROMETHEUS / "alerts_test.yml")
    tests = yaml.safe_load((PROMETHEUS / "alerts_test.yml").read_text())["tests"]
    fired = {check["alertname"] for test in tests for check in test["alert_rule_test"] if check["exp_alerts"]}
    assert fired == {rule["alert"] for rule in RULES}
