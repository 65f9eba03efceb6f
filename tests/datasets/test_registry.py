import hashlib
import math
import threading
import time
from dataclasses import replace
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import realcov
from realcov.book.inputs import resolve_further
from realcov.book.project import CHAPTERS
from realcov.datasets.registry import Dataset, RemoteFile, datasets
from realcov.errors import DataUnavailableError, InputError

BODY = b"date,value\n" * 5000


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        if self.server.allowance == 0:
            self.refuse(*self.server.refusal)
            return
        self.server.allowance -= 1
        fault = self.server.faults.pop(0) if self.server.faults else self.path[1:]
        if fault == "hang-up":
            return
        status, _, retry_after = fault.partition(" ")
        self.send_response(int(status) if status.isdecimal() else 200)
        if retry_after:
            self.send_header("Retry-After", retry_after)
        self.send_header("Content-Length", str(len(BODY)))
        self.end_headers()
        self.wfile.write({"cut": BODY[:100], "altered": BODY.upper()}.get(fault, BODY))

    def refuse(self, status, headers, text):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(text.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server(no_data, monkeypatch):
    monkeypatch.delenv("REALCOV_OFFLINE")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.faults, server.waits = 0, [], []
        server.allowance, server.refusal = math.inf, (429, {}, "")
        monkeypatch.setattr("realcov.datasets.download.sleep", server.waits.append)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def toy(server, path):
    url = f"http://127.0.0.1:{server.server_port}/{path}"
    remote = RemoteFile(url, hashlib.sha256(BODY).hexdigest(), len(BODY))
    return Dataset("toy", "A toy", "Nobody", url, {"toy.csv": remote})


def test_a_download_is_verified_and_then_cached(server):
    for _ in range(2):
        assert toy(server, "whole").fetch()["toy.csv"].read_bytes() == BODY
    assert server.requests == 1


@pytest.mark.parametrize(
    ("path", "cause", "waits"),
    [
        ("altered", "checksum", [1]),
        ("cut", "transfer", [1, 2, 4, 8]),
        ("404", "HTTP 404", []),
        ("503", "HTTP 503, on try 5", [1, 2, 4, 8]),
        ("hang-up", "did not answer", [1, 2]),
    ],
)
def test_a_bad_download_leaves_nothing(server, tmp_path, path, cause, waits):
    with pytest.raises(DataUnavailableError, match=cause):
        toy(server, path).fetch()
    assert server.waits == waits
    assert not [each for each in tmp_path.rglob("*") if each.is_file()]


@pytest.mark.parametrize(
    ("fault", "wait"),
    [
        ("429 7", 7),
        ("429 soon", 1),
        ("429 -5", 1),
        ("503", 1),
        ("503 Sun Nov  6 08:49:37 1994", 1),
        ("cut", 1),
        ("hang-up", 1),
    ],
)
def test_a_passing_fault_is_tried_again_after_the_wait_asked_for(server, fault, wait):
    server.faults = [fault]
    assert toy(server, "whole").fetch()["toy.csv"].read_bytes() == BODY
    assert server.waits == [wait]


def test_the_wait_may_be_a_date(server):
    server.faults = [f"503 {formatdate(time.time() + 60, usegmt=True)}"]
    toy(server, "whole").fetch()
    assert server.waits == [pytest.approx(55, abs=5)]


def test_a_server_that_asks_for_an_hour_is_left_in_peace(server):
    server.faults = ["429 3600"]
    with pytest.raises(DataUnavailableError, match="HTTP 429 and asked for a wait of 3600 s"):
        toy(server, "whole").fetch()
    assert (server.requests, server.waits) == (1, [])


@pytest.mark.parametrize(("fault", "requests"), [("hang-up", 3), ("404", len(CHAPTERS))])
def test_chapters_wait_for_a_dead_network_once(server, cli, monkeypatch, tmp_path, fault, requests):
    monkeypatch.setattr("realcov.book.inputs.dataset", lambda _: toy(server, fault))
    monkeypatch.setattr("realcov.cli.replicate._run", lambda *_: "done")
    status, _, errors = cli("replicate", "--no-book", "--out", tmp_path / "out")
    assert (status, errors.count("will run on simulated data")) == (0, len(CHAPTERS))
    assert server.requests == requests
    assert toy(server, "whole").fetch()  # a later job tries afresh


@pytest.fixture
def limited(server, monkeypatch):
    """Every data set has three files on the server, which gives those of b3 and one more."""
    whole = toy(server, "whole")
    files = dict.fromkeys(["a.csv", "b.csv", "c.csv"], whole.files["toy.csv"])
    every = {name: replace(whole, name=name, files=files) for name in datasets()}
    monkeypatch.setattr("realcov.datasets.registry.datasets", lambda: every)
    monkeypatch.setattr("realcov.cli.replicate._run", lambda *_: "done")
    server.allowance = 4
    return every


@pytest.mark.parametrize(
    ("refusal", "tries"),
    [
        ((429, {}, ""), 5),
        ((429, {"Retry-After": "3600"}, ""), 1),
        ((403, {"Retry-After": "60"}, ""), 5),
        ((403, {"X-RateLimit-Remaining": "0", "X-RateLimit-Reset": "99999999999"}, ""), 1),
        ((403, {}, "You have exceeded a secondary rate limit."), 5),
    ],
)
def test_a_fetch_stops_at_a_limit_and_a_rerun_goes_on(server, limited, cli, refusal, tries):
    server.refusal = refusal
    status, _, errors = cli("data", "fetch")
    assert (status, server.requests) == (2, 4 + tries)
    assert "are kept. Run the same command later, and it goes on from there" in errors
    assert "\n  semicovariance: banks, fx5, sp500, nse49\n" in errors
    listed = cli("data", "list")[1]
    assert "1 of 3 files fetched" in listed
    assert "\n  gmvp: dow10, us9, fx5, banks, nse49\n" in listed
    server.allowance, server.requests = math.inf, 0
    assert cli("data", "fetch")[0] == 0
    assert server.requests == 3 * len(limited) - 4
    assert "lack data" not in cli("data", "list")[1]


def test_another_403_is_no_limit(server, limited, cli):
    server.refusal = (403, {"X-RateLimit-Remaining": "59"}, "Forbidden")
    status, _, errors = cli("data", "fetch")
    assert (status, server.requests, "limits requests" in errors) == (2, 5, False)


@pytest.mark.parametrize(("options", "expected"), [([], 0), (["-p", "data", "real"], 2)])
def test_chapters_stop_asking_at_a_limit(server, limited, cli, tmp_path, options, expected):
    server.refusal = (403, {"X-RateLimit-Remaining": "0"}, "")
    command = ["replicate", "semicovariance", "gmvp", "--no-book", "--out", tmp_path / "out"]
    status, _, errors = cli(*command, *options)
    assert (status, server.requests) == (expected, 4 + 5)
    assert "goes on from there" in errors
    lacking = "  semicovariance: banks, fx5, sp500, nse49\n  gmvp: dow10, us9, fx5, banks, nse49\n"
    assert lacking in errors
    assert status or errors.endswith(lacking)


def test_load_stops_at_a_limit_and_keeps_what_came(server, limited):
    server.allowance = 2
    with pytest.raises(DataUnavailableError, match=r"limits requests.*kept.*goes on from"):
        realcov.load("b3")
    assert server.requests == 2 + 5
    server.allowance, server.requests = math.inf, 0
    limited["b3"].fetch()
    assert server.requests == 1


def test_a_notebook_meets_the_limit_once_for_all_its_further_data(server, limited, capsys):
    server.allowance = 0
    assert len(resolve_further(CHAPTERS["gmvp"], {})[1]) == 4
    assert server.requests == 5
    assert capsys.readouterr().err.count("Downloading") == 1


def test_an_unwritable_cache_is_named_before_any_request(server, tmp_path):
    (tmp_path / "cache").touch()
    with pytest.raises(DataUnavailableError, match=r"cache .* cannot be written"):
        toy(server, "whole").fetch()
    assert server.requests == 0


def test_offline_asks_no_server(server, monkeypatch):
    monkeypatch.setenv("REALCOV_OFFLINE", "1")
    with pytest.raises(DataUnavailableError, match="REALCOV_OFFLINE"):
        toy(server, "whole").fetch()
    assert server.requests == 0


def test_a_users_folder_comes_first_and_is_verified(server, monkeypatch, tmp_path):
    own = tmp_path / "own" / "toy" / "toy.csv"
    own.parent.mkdir(parents=True)
    own.write_bytes(BODY)
    monkeypatch.setenv("REALCOV_DATA", str(tmp_path / "own"))
    assert toy(server, "whole").fetch() == {"toy.csv": own}
    own.write_bytes(b"edited")
    with pytest.raises(InputError, match="checksum differs"):
        toy(server, "whole").fetch()
    assert own.read_bytes() == b"edited"


def test_the_commands_fetch_and_list(server, cli, monkeypatch):
    monkeypatch.setattr("realcov.datasets.registry.datasets", lambda: {"toy": toy(server, "whole")})
    assert "not fetched" in cli("data", "list")[1]
    assert cli("data", "fetch", "toy")[0] == 0
    assert "present" in cli("data", "list")[1]
    status, _, message = cli("data", "fetch", "tyo")
    assert status == 2
    assert "Did you mean 'toy'" in message


def test_the_size_is_said_before_a_download_and_only_then(server, capsys):
    with pytest.raises(DataUnavailableError):
        toy(server, "404").fetch()
    assert "Downloading 0.1 MB of toy" in capsys.readouterr().err
    toy(server, "whole").fetch()
    capsys.readouterr()
    toy(server, "whole").fetch()
    assert not capsys.readouterr().err


def test_addresses_are_quoted():
    assert "/data/5%20min/us/" in datasets()["us50"].files["aal.us.txt"].url


@pytest.mark.parametrize("name", datasets())
def test_the_registry_describes_the_real_files(require_data, name):
    require_data(name)
    entry = datasets()[name]
    assert sum(path.stat().st_size for path in entry.fetch().values()) == entry.size
