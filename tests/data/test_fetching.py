"""Downloads, from a server on the loopback interface that can be told to misbehave."""

import errno
import hashlib
import http.server
import io
import socket
import subprocess
import sys
import threading
import time
import zipfile
from urllib.parse import parse_qs, unquote, urlsplit

import numpy as np
import pandas as pd
import pytest

import roughvol as rv
from helpers import bars, daily_prices, sample
from roughvol.cli import main
from roughvol.data import available, cache_dir, realized_measures
from roughvol.data.fetching import binance, data_sets, downloads, fetch, fetcher


class Handler(http.server.BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        address = urlsplit(self.path)
        name, faults = unquote(address.path[1:]), self.server.faults
        self.server.log.append((name, self.headers["Range"]))
        content = (
            self.listing(parse_qs(address.query)) if address.query else self.server.files.get(name)
        )
        fault = faults[name].pop(0) if faults.get(name) else None
        if content is None or isinstance(fault, int):
            self.send_error(fault or 404)
            return
        start = int(self.headers["Range"][6:-1]) if self.headers["Range"] else 0
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", len(content) - start)
        self.end_headers()
        self.wfile.write(content[start : len(content) // 2 if fault else None])
        if fault == "hang":
            self.server.release.wait(60)

    def listing(self, query):
        """As S3 answers, with two entries to a page."""
        prefix, marker = query["prefix"][0], query.get("marker", [""])[0]
        rests = [key.removeprefix(prefix) for key in self.server.files if key.startswith(prefix)]
        entries = sorted({prefix + "".join(rest.partition("/")[:2]) for rest in rests})
        entries = [entry for entry in entries if entry > marker]
        body = "".join(
            f"<CommonPrefixes><Prefix>{e}</Prefix></CommonPrefixes>"
            if e.endswith("/")
            else f"<Contents><Key>{e}</Key><Size>{len(self.server.files[e])}</Size></Contents>"
            for e in entries[:2]
        )
        more = f"<IsTruncated>{str(len(entries) > 2).lower()}</IsTruncated>"
        return f'<ListBucketResult xmlns="urn:s3">{more}{body}</ListBucketResult>'.encode()


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setattr(downloads, "_WAITS", (0.01, 0.02, 0.04))
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as own:
        own.files, own.faults, own.log, own.release = {}, {}, [], threading.Event()
        own.url = f"http://127.0.0.1:{own.server_port}"
        threading.Thread(target=own.serve_forever, args=[0.01]).start()
        yield own
        own.release.set()
        own.shutdown()


A, B = (f"india-stocks/{symbol}.csv" for symbol in "AB")


@pytest.fixture
def pinned(server, empty_cache, tmp_path, monkeypatch):
    """Two simulated stocks and some ranks, pinned to the loopback server."""
    server.files = {n: daily_prices(3000, i).to_csv().encode() for i, n in enumerate([A, B])}
    server.files["crypto/ranks.csv"] = b"Rank,Symbol\n1,BTC\n9,JUP\n"
    rows = [
        (
            name.split("/")[0],
            symbol,
            f"{server.url}/{name}",
            hashlib.sha256(raw).hexdigest(),
            len(raw),
        )
        for (name, raw), symbol in zip(server.files.items(), ["A", "B", ""], strict=True)
    ]
    table = pd.DataFrame(rows, columns=["dataset", "symbol", "url", "sha256", "bytes"])
    table.to_csv(tmp_path / "sources.csv", index=False)
    monkeypatch.setattr(fetcher, "_SOURCES", tmp_path / "sources.csv")
    return server


@pytest.mark.real("indices", "indices-2014", "dow30", "us-stocks", "europe-stocks", "india-stocks")
def test_the_real_files_give_the_shared_tables(server, tmp_path, monkeypatch):
    upstream, shared = sample("", "upstream"), cache_dir()
    server.files = {
        p.relative_to(upstream).as_posix(): p.read_bytes() for p in upstream.glob("*/*")
    }
    monkeypatch.setenv("ROUGHVOL_DATA", str(tmp_path / "new folder é"))
    names = list(fetcher.CONVERTERS)
    assert main(["data", "fetch", *names, "--mirror", server.url, "--skip-missing"]) == 0
    assert list(data_sets().loc[names, "status"]) == ["cached"] * 3 + ["partial"] * 3
    for name in names:
        ours, theirs = (pd.read_parquet(f / f"{name}.parquet") for f in (cache_dir(), shared))
        if ours.attrs:
            theirs = theirs[theirs["symbol"].isin(ours["symbol"])].reset_index(drop=True)
        pd.testing.assert_frame_equal(  # the stocks' tables are float32: to their last bit
            ours, theirs, rtol=1e-12 if "indices" in name else 1.2e-7, atol=0
        )
    assert rv.load("us-stocks").info.loc["GE", "sector"] == "Industrials"


def test_it_states_size_and_credit_first_and_then_leaves_the_table_alone(pinned, capsys):
    fetch("india-stocks")
    assert capsys.readouterr().err.startswith("india-stocks: 0 MB in full. Credit: Yahoo Finance.")
    assert rv.load("india-stocks").symbols == ["A", "B"]
    pinned.log.clear()
    fetch("india-stocks")
    assert not pinned.log


def test_it_retries_and_resumes(pinned):
    pinned.faults = {A: [503, 429, "cut"]}
    fetch("india-stocks")
    ranges = [asked for name, asked in pinned.log if name == A]
    assert ranges[:3] == [None] * 3 and int(ranges[3][6:-1]) > 0
    assert len(rv.load("india-stocks")["A"]) == 3000


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda s: s.files.update({B: s.files[B].replace(b"1", b"2")}), "B.csv has the SHA-256"),
        (lambda s: s.files.pop(B), "B.csv is not there.*--skip-missing"),
        (lambda s: s.faults.update({B: [500] * 9}), r"B.csv failed 4 times \(HTTP 500"),
        (lambda s: s.faults.update({B: [403]}), "B.csv was refused"),
    ],
)
def test_a_failure_leaves_no_table_and_the_next_run_finishes(pinned, harm, message):
    files = dict(pinned.files)
    harm(pinned)
    with pytest.raises(rv.RoughvolError, match=message):
        fetch("india-stocks")
    assert "india-stocks" not in available()
    pinned.files, pinned.faults = files, {}
    fetch("india-stocks")
    assert len(rv.load("india-stocks")) == 2


def test_a_full_disk_keeps_the_old_table(pinned, monkeypatch):
    fetch("india-stocks", symbols=["A"])

    def fill(self, path, **_):
        path.write_bytes(b"PAR1")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(pd.DataFrame, "to_parquet", fill)
    with pytest.raises(rv.RoughvolError, match="the disk is full"):
        fetch("india-stocks")
    panel = rv.load("india-stocks")
    assert panel.symbols == ["A"] and "partial" in panel.notes[0]


def test_a_kill_leaves_a_part_that_is_resumed(pinned, empty_cache):
    pinned.faults = {B: ["hang"]}
    script = "import sys; from roughvol.data.fetching import fetcher; "
    script += "fetcher._SOURCES = sys.argv[1]; fetcher.fetch('india-stocks')"
    part = empty_cache / "upstream" / f"{B}.part"
    with subprocess.Popen([sys.executable, "-c", script, fetcher._SOURCES]) as process:
        while process.poll() is None and not (part.exists() and part.stat().st_size):
            time.sleep(0.02)
        process.kill()
    assert "india-stocks" not in available()
    size = part.stat().st_size
    fetch("india-stocks")
    assert (B, f"bytes={size}-") in pinned.log
    assert len(rv.load("india-stocks")) == 2


def test_with_nobody_there_it_gives_up_at_once_and_says_how_to_go_on(server, empty_cache, capsys):
    with socket.socket() as silent:  # bound, but not listening
        silent.bind(("127.0.0.1", 0))
        assert (
            main(["data", "fetch", "--mirror", f"http://127.0.0.1:{silent.getsockname()[1]}"]) == 1
        )
    message = capsys.readouterr().err.splitlines()[-1]
    assert "cannot reach" in message and "--mirror" in message and "embedded default" in message


def publish(server, symbol, interval, month, table, unit="ms", header=False):
    name = f"{symbol}-{interval}-{month}"
    rows = table.set_axis(table.index.as_unit(unit).asi8).assign(volume=1, end=0, quote=2.0)
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(f"{name}.csv", rows.to_csv(header=header, index_label="open_time"))
    key = f"data/spot/monthly/klines/{symbol}/{interval}/{name}.zip"
    server.files[key] = buffer.getvalue()
    server.files[f"{key}.CHECKSUM"] = (
        f"{hashlib.sha256(buffer.getvalue()).hexdigest()}  {name}.zip".encode()
    )
    return key


@pytest.mark.parametrize(
    ("name", "interval", "minutes"), [("crypto", "1h", 60), ("crypto-5m", "5m", 5)]
)
def test_coins_come_from_paged_listings_and_then_from_a_mirror(
    pinned, name, interval, minutes, empty_cache, tmp_path, monkeypatch
):
    monkeypatch.setattr(binance, "LISTING", pinned.url)
    monkeypatch.setattr(binance, "FILES", pinned.url)
    table = bars("2021-12-29", 6, minutes)
    for symbol in ("BTCUSDT", "BTCUPUSDT", "JUPUSDT", "USDCUSDT", "ETHBTC"):
        publish(pinned, symbol, interval, "2021-12", table.loc["2021-12"])
        key = publish(pinned, symbol, interval, "2022-01", table.loc["2022-01"], "us", header=True)
        publish(pinned, symbol, interval, "2023-01", bars("2023-01-01", 1, minutes))
    key = key.replace("ETHBTC", "BTCUSDT")
    sound, pinned.files[key] = pinned.files[key], pinned.files[key][::-1]
    with pytest.raises(rv.RoughvolError, match="SHA-256"):
        fetch(name)
    pinned.files[key] = sound
    fetch(name)
    panel = rv.load(name, measure="rv")
    kinds = {"BTCUPUSDT": "leveraged", "BTCUSDT": "coin", "JUPUSDT": "coin", "USDCUSDT": "stable"}
    assert panel.info["kind"].to_dict() == kinds
    assert panel.info["market_cap_rank"].dropna().to_dict() == {"BTCUSDT": 1, "JUPUSDT": 9}
    np.testing.assert_allclose(
        panel["BTCUSDT"].variance, realized_measures(table, step=f"{minutes}min")["rv"]
    )

    pinned.log.clear()
    monkeypatch.setenv("ROUGHVOL_DATA", str(tmp_path / "student"))
    fetch(name, mirror=str(empty_cache / "upstream"))
    assert not pinned.log
    pd.testing.assert_frame_equal(rv.load(name, measure="rv").to_frame(), panel.to_frame())


@pytest.mark.real("crypto", "crypto-5m")
def test_a_real_month_and_the_real_ranks_give_the_shared_rows():
    ours = binance._month(sample("BTCUSDT-5m-2020-03.csv"), "5m")[["rv", "n_bars", "close"]]
    shared = pd.read_parquet(cache_dir() / "crypto-5m.parquet").query("symbol == 'BTCUSDT'")
    np.testing.assert_allclose(
        ours, shared.set_index("date").loc[ours.index, list(ours)], rtol=1e-6
    )
    facts = pd.read_csv(cache_dir() / "crypto.symbols.csv", index_col="symbol")
    ranks = sample("coinmarketcap_monthly_20220101.csv", "upstream/crypto")
    pd.testing.assert_frame_equal(
        binance.facts(pd.read_parquet(cache_dir() / "crypto.parquet"), ranks),
        facts,
        check_dtype=False,
        check_like=True,
    )
