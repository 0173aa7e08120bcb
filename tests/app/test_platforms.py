"""Kubernetes, the image's health check, and the processes that a worker starts."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from hypersum.app.settings import Settings, unknown_variables
from tests.services import free_port


def test_the_variables_of_a_kubernetes_service_are_ignored(monkeypatch):
    link = "tcp://10.0.0.11:80"
    for name in "PORT", "PORT_80_TCP", "PORT_80_TCP_ADDR", "SERVICE_HOST", "SERVICE_PORT_HTTP", "DB_PORT", "PROT":
        monkeypatch.setenv(f"HYPERSUM_{name}", link)
    assert (Settings().port, unknown_variables()) == (8000, ["HYPERSUM_PROT"])


def test_the_health_check_asks_the_port_that_is_set(demo_server):
    for port, status in (demo_server.port, 0), (free_port(), 1):
        environment = {**os.environ, "HYPERSUM_PORT": str(port)}
        assert subprocess.run([sys.executable, "-m", "hypersum.app.healthcheck"], env=environment).returncode == status


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_a_child_does_not_wait_on_its_standard_input(demo_server):
    assert Path(f"/proc/{demo_server.descendant('child').pid}/fd/0").readlink() == Path(os.devnull)
