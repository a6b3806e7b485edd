"""Web and S3 servers on loopback."""

import os
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path


class Handler(SimpleHTTPRequestHandler):
    """Notes what it sends, fails where the server's `faults` say, and may honour ranges."""

    def log_message(self, *args):
        pass

    def do_GET(self):
        server = self.server
        fault = next((what for part, what in server.faults.items() if part in self.path), None)
        file = Path(self.translate_path(self.path))
        if isinstance(fault, int) or not file.is_file():
            return self.send_error(fault or 404)
        if fault == "hang up":
            return None
        content = file.read_bytes()
        if server.ranges and "Range" in self.headers:
            first, last = map(int, self.headers["Range"].removeprefix("bytes=").split("-"))
            self.send_response(206)
            self.send_header("Content-Range", f"bytes {first}-{last}/{len(content)}")
            content = content[first : last + 1]
        else:
            self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        server.sent.append((self.path, len(content)))
        self.wfile.write(content[: len(content) // 2] if fault == "break off" else content)
        return None


class Server(ThreadingHTTPServer):
    request_queue_size = 128

    def handle_error(self, request, address):
        pass  # a client that has seen enough hangs up


@contextmanager
def web_server(folder):
    with Server(("127.0.0.1", 0), partial(Handler, directory=os.fspath(folder))) as server:
        server.faults, server.sent, server.ranges = {}, [], True
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield server
        finally:
            server.shutdown()


@contextmanager
def s3_server(monkeypatch):
    """Yields a client of it, and points every other client there."""
    import boto3
    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    for name, value in {
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{server.get_host_and_port()[1]}",
        "AWS_ACCESS_KEY_ID": "testing",
        "AWS_SECRET_ACCESS_KEY": "testing",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
    }.items():
        monkeypatch.setenv(name, value)
    client = boto3.Session().client("s3")
    try:
        yield client
    finally:
        client.close()
        server.stop()
