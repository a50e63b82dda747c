import gzip
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from acolib import load
from acolib.formats import catalogue, download, files

TEXT = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        body = self.server.files.get(self.path)
        self.send_response(404 if body is None else 200)
        self.end_headers()
        self.wfile.write(body or b"")

    def log_message(self, *args):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    """Both sources on loopback, for a catalogue of eil51 and two instances that are not shipped."""
    eil51 = catalogue.entries()["eil51"]
    extra = {name: replace(eil51, name=name, sha256=files.checksum(TEXT)) for name in ("one", "two")}
    monkeypatch.setattr(catalogue, "entries", lambda: {"eil51": eil51, **extra})
    monkeypatch.setattr(catalogue, "identify", {files.checksum(TEXT): extra["one"]}.get)
    monkeypatch.setattr(catalogue, "cache_folder", lambda: tmp_path / "cache")
    monkeypatch.delenv("ACOLIB_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.asked = {}, []
        root = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(download, "SOURCES", (root + "/site/{folder}/{file}.gz", root + "/mirror/{file}"))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_a_download_can_be_loaded_and_is_fetched_once(server):
    server.files["/site/tsp/one.tsp.gz"] = gzip.compress(TEXT.encode())
    paths = download.download(["one", "eil51"])
    assert paths == [catalogue.cache_folder() / "one.tsp", catalogue.locate("eil51")]
    assert load("one").n == 2
    assert download.download(["one", "eil51"]) == paths
    assert server.asked == ["/site/tsp/one.tsp.gz"]


def test_without_names_all_that_is_missing_comes_from_the_source_that_works(server):
    server.files = {f"/mirror/{name}.tsp": TEXT.replace("\n", "\r\n").encode() for name in ("one", "two")}
    assert [path.read_bytes() for path in download.download([])] == [TEXT.encode()] * 2
    assert server.asked == ["/site/tsp/one.tsp.gz", "/mirror/one.tsp", "/mirror/two.tsp"]
    assert download.download([]) == []


def test_a_damaged_copy_is_replaced(server):
    server.files["/mirror/one.tsp"] = TEXT.encode()
    (path,) = download.download(["one"])
    path.write_text(TEXT[:-3])
    assert download.download(["one"])[0].read_text() == TEXT


@pytest.mark.parametrize(
    "body", [b"<html>Sign in</html>", gzip.compress(TEXT.encode())[:-9], TEXT.encode() * 500], ids=len
)
def test_wrong_content_gives_one_error_and_leaves_no_file(server, monkeypatch, body):
    monkeypatch.setattr(files, "MAX_BYTES", 10_000)
    server.files["/mirror/one.tsp"] = body
    with pytest.raises(OSError, match=r"could not download one .*HTTP 404.*checksum.*ACOLIB_DATA"):
        download.download(["one"])
    assert list(catalogue.cache_folder().iterdir()) == []


def test_a_server_that_is_down_gives_one_error(server):
    server.shutdown()
    server.server_close()
    with pytest.raises(OSError, match="could not download one .*ConnectionError"):
        download.download(["one"])


def test_names_are_checked_before_anything_is_fetched(server):
    with pytest.raises(ValueError, match="did you mean 'eil51'"):
        download.download(["one", "eil52"])
    assert server.asked == []
