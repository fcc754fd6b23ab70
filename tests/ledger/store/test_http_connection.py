"""Whom a client trusts: no redirect, and the certificates that its system does."""

import ssl
import subprocess
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import truststore

from ledger.api import Ledger, TonnebookError
from ledger.store.http_connection import tls_context


@contextmanager
def redirecting(tls=None):
    """Gives its address and the paths asked for. It redirects each to another of its own."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(308)
            self.send_header("Location", "/moved?token=secret")
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}", asked
        finally:
            server.shutdown()


def refusal(url):
    with pytest.raises(TonnebookError) as raised, Ledger(f"{url}/ledgers/mill") as ledger:
        ledger.state()
    return str(raised.value)


@pytest.fixture(autouse=True)
def no_certificates_named(monkeypatch):
    for name in ("SSL_CERT_FILE", "SSL_CERT_DIR"):
        monkeypatch.delenv(name, raising=False)


def test_a_redirect_is_named_and_not_followed():
    with redirecting() as (url, asked):
        said = refusal(url)
    assert f"redirects to {url}/moved" in said and "secret" not in said
    assert len(asked) == 1


def test_the_systems_certificates_are_trusted_and_another_only_once_it_is_named(monkeypatch):
    assert isinstance(tls_context(), truststore.SSLContext)
    command = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem "
        "-out cert.pem -subj /CN=Invented -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run(command.split(), check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain("cert.pem", "key.pem")
    with redirecting(tls) as (url, asked):
        assert "is not trusted" in refusal(url) and not asked
        monkeypatch.setenv("SSL_CERT_FILE", "cert.pem")
        assert "redirects to" in refusal(url)
