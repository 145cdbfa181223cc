import subprocess
import sys
import time

import psutil

from fas_service.children.family import Family
from tests.support.server import PATIENCE, eventually, has_ended

WAITS_FOR_ITS_ENGINE = """
import subprocess, sys
input()
engine = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"], start_new_session=True)
print(engine.pid, flush=True)
engine.wait()
print("finished", flush=True)
"""


def test_a_killed_worker_cannot_report_that_it_finished(monkeypatch):
    kill = psutil.Process.kill

    def kill_and_lose_the_core(process):
        """A busy machine may leave the server waiting between one kill and the next."""
        kill(process)
        time.sleep(0.3)

    monkeypatch.setattr(psutil.Process, "kill", kill_and_lose_the_core)
    command = [sys.executable, "-c", WAITS_FOR_ITS_ENGINE]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as worker:
        family = Family(worker.pid)
        print(file=worker.stdin, flush=True)
        engine = int(worker.stdout.readline())
        family.kill()
        last_words, _ = worker.communicate(timeout=PATIENCE)
    assert last_words == ""
    eventually(lambda: has_ended(engine))
