"""Downloads, against a server on this machine."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from sisfit.errors import InputError
from sisfit.settings.base import validated
from sisfit.settings.data import DataSettings
from sisfit.surveillance.ingest import read_cases
from sisfit.surveillance.reading import limits

CONTENT = b"state,week_start,cases\nElmbury,2021-01-03,4\n"
CHECKSUM = hashlib.sha256(CONTENT).hexdigest()
COPY = Path("data/raw/counts.csv")


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        behaviour = self.path.split("/")[1]
        self.send_response(404 if behaviour == "absent" else 200)
        if behaviour != "unannounced":
            self.send_header("Content-Length", str({"cut": 1000, "huge": 10**10}.get(behaviour, len(CONTENT))))
        self.end_headers()
        self.wfile.write(CONTENT)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests = []
        server.source = lambda behaviour, checksum=CHECKSUM: {
            "url": f"http://127.0.0.1:{server.server_port}/{behaviour}/counts.csv?raw=1",
            "sha256": checksum,
        }
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_a_file_is_fetched_once(server):
    for _ in range(2):
        table = read_cases(server.source("good", CHECKSUM.upper()))
        assert table["cases"].tolist() == [4]
    assert len(server.requests) == 1
    assert COPY.read_bytes() == CONTENT
    assert table.attrs["report"]["inputs"] == [{"path": str(COPY), "sha256": CHECKSUM}]


def test_a_copy_under_another_name_is_used(server):
    COPY.parent.mkdir(parents=True)
    COPY.with_name("renamed.csv").write_bytes(CONTENT)
    assert read_cases(server.source("good"))["cases"].tolist() == [4]
    assert server.requests == []


def test_a_different_file_in_its_place_is_left_alone(server):
    COPY.parent.mkdir(parents=True)
    COPY.write_text("mine")
    with pytest.raises(InputError, match=r"counts\.csv: wrong checksum"):
        read_cases(server.source("good"))
    assert COPY.read_text() == "mine"
    assert server.requests == []


@pytest.mark.parametrize(
    ("behaviour", "checksum", "words"),
    [
        ("good", "0" * 64, "wrong checksum"),
        ("absent", CHECKSUM, "404"),
        ("cut", CHECKSUM, "stopped sending"),
        ("huge", CHECKSUM, "over the limit"),
    ],
)
def test_a_failed_download_leaves_nothing(server, behaviour, checksum, words):
    with pytest.raises(InputError, match=words):
        read_cases(server.source(behaviour, checksum))
    assert list(COPY.parent.iterdir()) == []


def test_a_download_of_unannounced_size_stops_at_the_limit(server, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", limits.FILE_BYTES._replace(most=10))
    with pytest.raises(InputError, match="over the limit"):
        read_cases(server.source("unannounced"))
    assert list(COPY.parent.iterdir()) == []


@pytest.mark.parametrize(
    ("sources", "words"),
    [
        ("https://example.org/a.csv", "needs a checksum"),
        ({"url": "https://example.org/a.csv"}, "surveillance.sha256: this key is required"),
        ({"url": "https://example.org/a.csv", "sha256": "abc"}, "64 hexadecimal"),
        ({"url": "file:///a.csv", "sha256": CHECKSUM}, "not an http"),
        ({"url": "https://example.org/", "sha256": CHECKSUM}, "file name"),
        ({"url": "https://example.org/..%2Fa.csv", "sha256": CHECKSUM}, "file name"),
        ([{"url": f"https://example.org/{n}/a.csv", "sha256": n * 64} for n in "01"], "both be saved"),
    ],
)
def test_a_bad_source_is_refused_by_the_config(sources, words):
    with pytest.raises(InputError, match=words):
        validated(DataSettings, {"surveillance": sources}, "config")
