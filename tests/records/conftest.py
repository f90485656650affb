import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlsplit

import pytest


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file, exactly as given."""

    def write(content, name="data.csv", encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


class Handler(BaseHTTPRequestHandler):
    """Gives the server's replies in turn, and then the last one again. A function gets the path."""

    def do_GET(self):
        server = self.server
        server.asked.append((urlsplit(self.path).path, dict(parse_qsl(urlsplit(self.path).query))))
        server.keys.append(self.headers.get("X-Api-Key"))
        reply = server.replies[min(len(server.asked), len(server.replies)) - 1]
        reply = reply(unquote(self.path)) if callable(reply) else reply
        status, body, headers = reply if isinstance(reply, tuple) else (200, reply, {})
        broken = body if body in ("stall", "cut") else None
        self.send_response(status)
        for name, value in {"Content-Length": 999 if broken else len(body), **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(b"Date Time" if broken else body)
        if broken == "stall":
            server.closing.wait(30)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as each:
        each.asked, each.keys, each.closing = [], [], threading.Event()
        each.url = f"http://127.0.0.1:{each.server_port}"
        threading.Thread(target=each.serve_forever, args=(0.01,), daemon=True).start()
        yield each
        each.closing.set()
        each.shutdown()


@pytest.fixture
def archive_url(server, records):
    """The address of a local server that has the archive's real files."""
    dams = records.parent / "archive/columbia"
    if not dams.is_dir():
        pytest.skip("needs the archive's MATLAB files in archive/columbia, beside the records")

    def serve(path):
        name = path.rpartition("/")[2]
        return ((dams if name.endswith(".mat") else records / "bpa") / name).read_bytes()

    server.replies = [serve]
    return server.url
