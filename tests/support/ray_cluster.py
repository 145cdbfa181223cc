"""A real Ray cluster on loopback. Each node is a process group of its own, which a test may kill like a machine."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress

import psutil

from fas_service.ray.privacy import keep_private, private_environment
from tests.support import ROOT


class Cluster:
    """The first node added is the head. Give `env` to a server that joins it."""

    def __init__(self):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.address = f"127.0.0.1:{probe.getsockname()[1]}"
        self._folder = tempfile.mkdtemp(prefix="ray")  # Short, since socket paths lie under it.
        self.env = {**private_environment(), "RAY_TMPDIR": self._folder}
        self._nodes = {}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill_all()
        shutil.rmtree(self._folder, ignore_errors=True)

    def add(self, name, cpus=1, env=None):
        role = "worker" if self._nodes else "head"
        node = self._nodes[name] = self._run(role, cpus, env={**(env or {}), "NODE_NAME": name})
        assert "ready\n" in iter(node.stdout.readline, ""), f"the Ray node {name} did not start"

    def ensure(self, **environments):
        """Add those of these one-CPU nodes that are missing."""
        for name, env in environments.items():
            if name not in self._nodes:
                self.add(name, env=env)

    def kill_all(self):
        for name in list(self._nodes):
            self.kill(name)

    def kill(self, name):
        with self._nodes.pop(name) as node:
            for process in [*psutil.Process(node.pid).children(recursive=True), node]:
                with suppress(psutil.NoSuchProcess):
                    process.send_signal(signal.SIGKILL)

    def demand(self):
        """The CPUs that the autoscaler would be asked for."""
        with self._run("demand", 0) as process:
            return json.loads(process.stdout.readlines()[-1])

    def _run(self, role, cpus, env=None):
        return subprocess.Popen(
            [sys.executable, "-m", __name__, role, self.address, str(cpus)],
            env={**os.environ, **self.env, **(env or {})},
            cwd=ROOT,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            process_group=0,
        )


def _run_node(role, address, cpus):
    """What `ray start` does, without the services that it would add."""
    from ray._private.node import Node
    from ray._private.parameter import RayParams

    place = {"gcs_server_port": int(address.split(":")[1])} if role == "head" else {"gcs_address": address}
    settings = RayParams(
        node_ip_address="127.0.0.1",
        num_cpus=cpus,
        num_gpus=0,
        resources={"TPU": 0},
        object_store_memory=100 * 2**20,
        include_dashboard=False,
        include_log_monitor=False,
        no_monitor=True,
        node_manager_port=0,
        min_worker_port=0,
        max_worker_port=0,
        dashboard_agent_listen_port=0,
        **place,
    )
    node = Node(settings, head=role == "head", shutdown_at_exit=False, spawn_reaper=False)
    print("ready", flush=True)
    sys.stdin.read()  # Ends with the process that started the cluster.
    node.kill_all_processes(check_alive=False, allow_graceful=False)


def _print_demand(address):
    from ray._raylet import GcsClient
    from ray.autoscaler.v2.sdk import get_cluster_resource_state

    waiting = get_cluster_resource_state(GcsClient(address)).pending_resource_requests
    print(sum(each.count * each.request.resources_bundle["CPU"] for each in waiting))


if __name__ == "__main__":
    keep_private()
    if sys.argv[1] == "demand":
        _print_demand(sys.argv[2])
    else:
        _run_node(sys.argv[1], sys.argv[2], int(sys.argv[3]))
