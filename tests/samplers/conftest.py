import os
import socket

import pytest

from tests.samplers.fake_service import running_service


@pytest.fixture(autouse=True)
def no_real_service(monkeypatch, tmp_path):
    """Hide the machine's own D-Wave config and proxies, and resolve no name but loopback."""
    for name in list(os.environ):
        if name.startswith("DWAVE_") or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    config = tmp_path / "dwave.conf"
    config.write_text("[defaults]\n")
    monkeypatch.setenv("DWAVE_CONFIG_FILE", str(config))
    monkeypatch.setenv("REGIONFLOW_DATA_DIR", str(tmp_path / "data"))
    resolve = socket.getaddrinfo

    def loopback_only(host, *arguments, **options):
        if host != "127.0.0.1":
            raise OSError(f"Tests may not reach {host}")
        return resolve(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", loopback_only)
    return config


@pytest.fixture
def service(no_real_service, monkeypatch):
    with running_service() as server:
        for name, value in server.environment.items():
            monkeypatch.setenv(name, value)
        yield server
