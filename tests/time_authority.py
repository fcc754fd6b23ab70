"""An RFC 3161 authority on loopback, made with `openssl ts`."""

import subprocess
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

_CONFIG = """
[req]
distinguished_name = name
[name]
[root]
basicConstraints = critical, CA:true
keyUsage = critical, keyCertSign
[signer]
extendedKeyUsage = critical, timeStamping
[tsa]
default_tsa = invented
[invented]
serial = serial
signer_cert = signer.pem
signer_key = signer.key
signer_digest = sha256
default_policy = 1.2.3.4.1
digests = sha256
ess_cert_id_alg = sha256
"""
_KEYS = {"ec": "ec -pkeyopt ec_paramgen_curve:P-256", "rsa": "rsa:2048"}


class Authority:
    """`spoil` may be set to change each reply's bytes, and `status` its HTTP status."""

    def __init__(self, folder, key="ec", *, sends_root=False):
        folder.mkdir(exist_ok=True)
        self.folder, self.root = folder, folder / "root.pem"
        self.spoil, self.status, self.queries = bytes, 200, []
        (folder / "ts.cnf").write_text(_CONFIG + "certs = root.pem\n" * sends_root)
        new = f"req -x509 -config ts.cnf -nodes -days 30 -newkey {_KEYS[key]}"
        self.openssl(
            f"{new} -extensions root -subj /CN=Invented-root -keyout root.key -out root.pem"
        )
        self.openssl(
            f"{new} -extensions signer -subj /CN=Invented-authority -keyout signer.key "
            "-out signer.pem -CA root.pem -CAkey root.key"
        )

    def openssl(self, arguments):
        command = ["openssl", *arguments.split()]
        return subprocess.run(command, cwd=self.folder, check=True, capture_output=True).stdout

    def reply(self, query):
        self.queries.append(query)
        (self.folder / "query.tsq").write_bytes(query)
        return self.openssl("ts -reply -config ts.cnf -queryfile query.tsq")

    def __enter__(self):
        authority = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                query = self.rfile.read(int(self.headers["Content-Length"]))
                body = authority.spoil(authority.reply(query))
                self.send_response(authority.status)
                self.send_header("Content-Length", str(len(body)))
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, *said):
                pass

        self._server = HTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}/tsr"
        self._thread = threading.Thread(target=self._server.serve_forever, args=[0.01])
        self._thread.start()
        return self

    def __exit__(self, *failure):
        self._server.shutdown()
        self._server.server_close()
        self._thread.join()
