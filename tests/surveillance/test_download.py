"""Downloads, against a server on this machine."""

import gzip
import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from types import SimpleNamespace

import pytest

from sisfit.errors import InputError
from sisfit.settings.base import validated
from sisfit.settings.data import DataSettings
from sisfit.surveillance import download
from sisfit.surveillance.ingest import read_cases
from sisfit.surveillance.reading import limits

CONTENT = b"state,week_start,cases\nElmbury,2021-01-03,4\n"
CHECKSUM = hashlib.sha256(CONTENT).hexdigest()
PACKED = gzip.compress(CONTENT, mtime=0)
OTHER = CONTENT.replace(b"Elmbury", b"Oakford")
COPY = Path("data/raw/counts.csv")


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        behaviour = self.path.split("/")[1]
        if behaviour == "flaky":
            behaviour = ["busy", "cut", "good"][len(self.server.requests) - 1]
        body = {"gzip": PACKED, "other": OTHER}.get(behaviour, CONTENT)
        self.send_response({"absent": 404, "busy": 503}.get(behaviour, 200))
        if behaviour != "unannounced":
            self.send_header("Content-Length", str({"cut": 1000, "huge": 10**10}.get(behaviour, len(body))))
        if behaviour == "gzip":
            self.send_header("Content-Encoding", "gzip")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.pauses = [], []
        monkeypatch.setattr(download, "time", SimpleNamespace(sleep=server.pauses.append))
        server.source = lambda behaviour, checksum=CHECKSUM, name="counts.csv": {
            "url": f"http://127.0.0.1:{server.server_port}/{behaviour}/{name}?raw=1",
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
    assert list(COPY.parent.glob("*")) == []


def test_a_passing_failure_is_retried_after_growing_pauses(server):
    assert read_cases(server.source("flaky"))["cases"].tolist() == [4]
    assert server.pauses == [1, 2]


@pytest.mark.parametrize(("behaviour", "status", "tries"), [("busy", "503", 4), ("absent", "404", 1)])
def test_retries_end(server, behaviour, status, tries):
    with pytest.raises(InputError, match=status):
        read_cases(server.source(behaviour))
    assert len(server.requests) == tries


@pytest.mark.parametrize("published", [PACKED, CONTENT], ids=["a .gz file", "packed for the journey"])
def test_gzip_encoding_leaves_the_bytes_as_published(server, published):
    assert read_cases(server.source("gzip", hashlib.sha256(published).hexdigest()))["cases"].tolist() == [4]
    assert [path.read_bytes() for path in COPY.parent.iterdir()] == [published]


@pytest.mark.parametrize("name", ["rows.csv", "counts.csv"])
def test_two_downloads_of_one_name_are_both_kept(server, name):
    sources = [server.source("good", name=name), server.source("other", hashlib.sha256(OTHER).hexdigest(), name)]
    for _ in range(2):
        assert read_cases(sources)["state"].tolist() == ["Elmbury", "Oakford"]
    assert len(server.requests) == 2
    assert sorted(path.read_bytes() for path in COPY.parent.iterdir()) == [CONTENT, OTHER]


def test_a_download_of_unannounced_size_stops_at_the_limit(server, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", limits.FILE_BYTES._replace(most=10))
    with pytest.raises(InputError, match="over the limit"):
        read_cases(server.source("unannounced"))
    assert list(COPY.parent.glob("*")) == []


@pytest.mark.parametrize(
    ("sources", "words"),
    [
        ("https://example.org/a.csv", "needs a checksum"),
        ({"url": "https://example.org/a.csv"}, "surveillance.sha256: this key is required"),
        ({"url": "https://example.org/a.csv", "sha256": "abc"}, "64 hexadecimal"),
        ({"url": "file:///a.csv", "sha256": CHECKSUM}, "not an http"),
        ({"url": "https://example.org/", "sha256": CHECKSUM}, "file name"),
        ({"url": "https://example.org/..%2Fa.csv", "sha256": CHECKSUM}, "file name"),
    ],
)
def test_a_bad_source_is_refused_by_the_config(sources, words):
    with pytest.raises(InputError, match=words):
        validated(DataSettings, {"surveillance": sources}, "config")
