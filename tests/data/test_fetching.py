"""Downloads, from a server on the loopback interface that can be told to misbehave."""

import email.utils
import errno
import functools
import hashlib
import http.server
import io
import json
import shutil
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
from roughvol.data.fetching import binance, data_sets, downloads, fetch, fetcher, pacing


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
        self.server.times.append(time.monotonic())
        if self.server.times[-1] < self.server.throttled_until:
            self.send_response(429)
            if self.server.retry_after:
                self.send_header("Retry-After", self.server.retry_after)
            self.end_headers()
            return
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
    monkeypatch.setattr(downloads, "_RETRY_WAITS", (0.01, 0.02, 0.04))
    for name, seconds in {
        "_FIRST_PAUSE": 0.1,
        "_FIRST_PAUSE_WITH_RETRY_AFTER": 0.05,
        "_MAX_TOTAL_PAUSE": 1.4,
    }.items():
        monkeypatch.setattr(pacing, name, seconds)
    for interval in ("_REQUEST_INTERVAL", "_BULK_REQUEST_INTERVAL"):
        monkeypatch.setattr(downloads, interval, 0)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.files, httpd.faults, httpd.log, httpd.release = {}, {}, [], threading.Event()
        httpd.times, httpd.throttled_until, httpd.retry_after = [], 0, None
        httpd.url = f"http://127.0.0.1:{httpd.server_port}"
        threading.Thread(target=httpd.serve_forever, args=[0.01]).start()
        yield httpd
        httpd.release.set()
        httpd.shutdown()


DAILY_OPTION_SETS = ("spx-chains", "spx-surfaces", "deribit")
A, B = (f"india-stocks/{symbol}.csv" for symbol in "AB")


@pytest.fixture
def pinned(server, empty_cache, tmp_path, monkeypatch):
    """Two simulated stocks and some ranks, pinned to the loopback server."""
    server.files = {n: daily_prices(3000, i).to_csv().encode() for i, n in enumerate([A, B])}
    server.files["crypto/ranks.csv"] = b"Rank,Symbol\n1,BTC\n9,JUP\n"
    pin(server, ["A", "B", ""], tmp_path, monkeypatch)
    return server


def pin(server, symbols, tmp_path, monkeypatch):
    """Pin the server's files, which are of these symbols, in place of the real ones."""
    rows = [
        (
            name.split("/")[0],
            symbol,
            f"{server.url}/{name}",
            hashlib.sha256(raw).hexdigest(),
            len(raw),
        )
        for (name, raw), symbol in zip(server.files.items(), symbols, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["dataset", "symbol", "url", "sha256", "bytes"])
    table.to_csv(tmp_path / "sources.csv", index=False)
    monkeypatch.setattr(fetcher, "_SOURCES", tmp_path / "sources.csv")


@pytest.mark.real(
    *("indices", "indices-2014", "dow30", "us-stocks", "europe-stocks", "india-stocks", "fx"),
    *("us-etfs", "futures"),
)
def test_the_real_files_give_the_shared_tables(server, tmp_path, monkeypatch):
    upstream, shared = sample("", "upstream"), cache_dir()
    server.files = {
        p.relative_to(upstream).as_posix(): p.read_bytes() for p in upstream.glob("*/*")
    }
    monkeypatch.setenv("ROUGHVOL_DATA", str(tmp_path / "new folder é"))
    names = [name for name in fetcher.CONVERTERS if name not in DAILY_OPTION_SETS]
    assert main(["data", "fetch", *names, "--mirror", server.url, "--skip-missing"]) == 0
    statuses = ["cached"] * 3 + ["partial"] * 4 + ["cached"] * 2 + ["partial", "cached"]
    assert list(data_sets().loc[names, "status"]) == statuses
    for name in names:
        ours, theirs = (pd.read_parquet(f / f"{name}.parquet") for f in (cache_dir(), shared))
        if ours.attrs:
            theirs = theirs[theirs["symbol"].isin(ours["symbol"])].reset_index(drop=True)
        if name in (
            "fx",
            "vix",
            "us-etfs",
            "futures",
        ):  # whose shared tables have their first two columns swapped
            theirs = theirs[ours.columns]
        # The unit that pandas infers for a date depends on its version.
        finest = dict.fromkeys(ours.select_dtypes("datetime"), "datetime64[ns]")
        ours, theirs = ours.astype(finest), theirs.astype(finest)
        pd.testing.assert_frame_equal(  # the stocks' tables are float32: to their last bit
            ours, theirs, rtol=1e-12 if "indices" in name else 1.2e-7, atol=0
        )
    assert rv.load("us-stocks").info.loc["GE", "sector"] == "Industrials"
    labels = [(folder / "futures.symbols.csv").read_text() for folder in (cache_dir(), shared)]
    assert labels[0] == labels[1]


@pytest.mark.real(*DAILY_OPTION_SETS)
@pytest.mark.parametrize("name", DAILY_OPTION_SETS)
def test_the_real_option_files_give_the_shared_days(server, tmp_path, monkeypatch, name):
    theirs = pd.read_parquet(cache_dir() / f"{name}.parquet")
    server.files = {f"{name}/{p.name}": p.read_bytes() for p in sample(name, "upstream").iterdir()}
    is_complete = len(server.files) == len(fetcher._pinned_files(name))
    monkeypatch.setenv("ROUGHVOL_DATA", str(tmp_path))
    assert main(["data", "fetch", name, "--mirror", server.url, "--skip-missing"]) == 0
    assert data_sets().loc[name, "status"] == ("cached" if is_complete else "partial")
    ours = pd.read_parquet(tmp_path / f"{name}.parquet")
    theirs = theirs[theirs["date"].isin(ours["date"])].reset_index(drop=True)
    finest = dict.fromkeys(ours.select_dtypes("datetime"), "datetime64[ns]")
    pd.testing.assert_frame_equal(ours.astype(finest), theirs.astype(finest), check_exact=True)
    surface = rv.data.load_surfaces(name, ours["date"].max())[0]
    assert ("is partial" in surface.notes[0]) == (not is_complete)


@pytest.fixture
def chains(server, empty_cache, tmp_path, monkeypatch):
    """Invented files of spx-chains. That of 2026 was saved after midnight in UTC."""
    server.files = {
        "spx-chains/SPX_20190425.csv": b"underlying,underlying_last,optionroot,type,expiration,"
        b"quotedate,strike,bid,ask,volume,openinterest\n"
        b"SPX,100,SPXW190503C00100000,call,05/03/2019,04/25/2019,100,1,2,3,4\n",
        "spx-chains/2026-01-07.csv": b"session_date,expiry,right,strike,option,bid,ask,volume,"
        b"open_interest\n2026-01-07,2026-02-20,P,90,SPX260220P00090000,0,1,2.0,3.0\n",
        "spx-chains/underlying.csv": b"session_date,ticker,close,last_trade_time\n"
        b"2026-01-07,SPY,10,2026-01-05T16:00:00\n2026-01-07,_SPX,99.9998,2026-01-06T16:14:59\n",
    }
    pin(server, ["", "", ""], tmp_path, monkeypatch)
    return server


def test_the_funds_join_their_returns_and_say_so_if_those_are_skipped(
    server, empty_cache, tmp_path, monkeypatch
):
    rows = [
        f"XLF,7,QMLE-{kind},{day},{volatility}\n"
        for day in ("2006-3-1", "2020-3-2")
        for kind, volatility in (("Trade", 0.1 * 252**0.5), ("Quote", 0.2 * 252**0.5))
    ]
    server.files = {
        "us-etfs/XLF.csv": "".join(["Symbol,PN,Type,Date,Volatility\n", *rows]).encode(),
        "us-etfs/returns (crsp).csv": b"PERMNO,date,RET\n7,01/03/2006,C\n7,02/03/2020,0.03\n"
        b"7,03/03/2020,0.04\n8,02/03/2020,0.5\n",
    }
    pin(server, ["XLF", ""], tmp_path, monkeypatch)
    returns = server.files.pop("us-etfs/returns (crsp).csv")
    fetch("us-etfs", skip_missing=True)
    assert "it has no returns" in rv.load("us-etfs").notes[0]
    server.files["us-etfs/returns (crsp).csv"] = returns
    fetch("us-etfs")
    fund = rv.load("us-etfs")["XLF"]
    assert list(fund.dates.strftime("%F")) == ["2020-03-02", "2020-03-03"]  # 2006 is dropped
    np.testing.assert_allclose([fund.variance, fund.returns], [[0.01, np.nan], [0.03, 0.04]])
    assert rv.load("us-etfs", measure="rv_quote")["XLF"].variance[0] == pytest.approx(0.04)


def test_a_chain_is_dated_by_the_last_trade_of_its_index(chains, empty_cache):
    fetch("spx-chains")
    table = pd.read_parquet(empty_cache / "spx-chains.parquet").astype({"date": str, "expiry": str})
    assert table.to_numpy().tolist() == [
        ["SPX", "SPXW", "2019-04-25", "2019-05-03", 100, "call", 1, 2, 100, 3, 4],
        ["SPX", "SPX", "2026-01-06", "2026-02-20", 90, "put", 0, 1, 100, 2, 3],
    ]


def test_days_can_be_skipped_and_go_with_the_file_that_dates_them(chains, empty_cache):
    del chains.files["spx-chains/underlying.csv"]
    with pytest.raises(rv.RoughvolError, match=r"underlying.csv is not there.*--skip-missing"):
        fetch("spx-chains")
    fetch("spx-chains", skip_missing=True)
    table = pd.read_parquet(empty_cache / "spx-chains.parquet")
    assert list(table["date"].dt.year) == [2019] and "partial, with 1 day:" in table.attrs["note"]
    (empty_cache / "upstream/spx-chains/SPX_20190425.csv").unlink()
    del chains.files["spx-chains/SPX_20190425.csv"]
    with pytest.raises(rv.RoughvolError, match=r"only those that need underlying\.csv"):
        fetch("spx-chains", skip_missing=True)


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
        (lambda s: s.faults.update({B: [403]}), "B.csv was refused.*--skip-missing"),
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


def test_requests_to_one_host_keep_their_distance_across_threads(server, tmp_path, monkeypatch):
    monkeypatch.setattr(downloads, "_REQUEST_INTERVAL", 0.1)
    server.files = {str(i): b"" for i in range(9)}
    empty = hashlib.sha256().hexdigest()
    files = [downloads.RemoteFile(name, f"{server.url}/{name}", 0, empty) for name in server.files]
    started = time.monotonic()
    assert downloads.Downloader(tmp_path, None).fetch(files, "", None) == files
    assert all(when - started >= 0.1 * i for i, when in enumerate(sorted(server.times)))


@pytest.mark.parametrize("header", ["seconds", "date", None])
def test_a_throttle_is_waited_out_by_all_threads(pinned, capsys, header):
    # Told when to come back, it asks no more until then, though its own pauses are shorter.
    length = 2 if header else 0.6
    date = email.utils.formatdate(time.time() + length + 1, usegmt=True)
    pinned.retry_after = {"seconds": "2", "date": date, None: None}[header]
    pinned.throttled_until = time.monotonic() + length
    fetch("india-stocks")
    assert len(rv.load("india-stocks")) == 2
    assert sum(when < pinned.throttled_until for when in pinned.times) <= (2 if header else 6)
    assert "is throttling us: waiting" in capsys.readouterr().err


@pytest.mark.parametrize("header", [None, "0", "86400"])
def test_a_throttle_that_does_not_end_stops_it_with_the_advice_of_a_mirror(pinned, header):
    pinned.throttled_until, pinned.retry_after = np.inf, header
    with pytest.raises(rv.RoughvolError, match=r"goes on throttling us \(HTTP 429.*--mirror"):
        fetch(["india-stocks", "us-stocks"])
    assert len(pinned.log) <= (2 if header == "86400" else 12)
    assert header == "86400" or pinned.times[-1] - pinned.times[0] > pacing._MAX_TOTAL_PAUSE


def test_vanished_sectors_can_be_skipped_but_not_the_file_of_all_stocks(pinned):
    fetcher._SOURCES.write_text(
        fetcher._SOURCES.read_text()
        + f"india-stocks,,{pinned.url}/constituents.csv,0,1\ndow30,,{pinned.url}/all.xlsx,0,1\n"
    )
    with pytest.raises(rv.RoughvolError, match=r"constituents.csv is not there.*--skip-missing"):
        fetch("india-stocks")
    fetch("india-stocks", skip_missing=True)
    panel = rv.load("india-stocks")
    assert panel.symbols == ["A", "B"] and "no sectors" in panel.notes[0]
    with pytest.raises(rv.RoughvolError, match=r"all.xlsx is not there") as refusal:
        fetch("dow30", skip_missing=True)
    assert "--skip-missing" not in str(refusal.value)


def test_a_status_reads_no_table(pinned, empty_cache, monkeypatch):
    fetch("india-stocks", symbols=["A"])
    whole = pd.read_parquet(empty_cache / "india-stocks.parquet")
    whole.attrs = {}
    whole.to_parquet(empty_cache / "us-stocks.parquet")
    whole.to_parquet(empty_cache / "indices.parquet")  # with other columns than its own
    (empty_cache / "dow30.parquet").write_bytes(b"PAR1")
    monkeypatch.delattr(pd, "read_parquet")
    statuses = data_sets().loc[
        ["india-stocks", "us-stocks", "indices", "dow30", "crypto"], "status"
    ]
    assert list(statuses) == ["partial", "cached", "damaged", "damaged", "not cached"]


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
    return offer(
        server, f"data/spot/monthly/klines/{symbol}/{interval}/{name}.zip", buffer.getvalue()
    )


def offer(server, key, content):
    server.files[key] = content
    server.files[f"{key}.CHECKSUM"] = f"{hashlib.sha256(content).hexdigest()}  name".encode()
    return key


@pytest.fixture
def archive(pinned, monkeypatch):
    monkeypatch.setattr(binance, "LISTING_URL", pinned.url)
    monkeypatch.setattr(binance, "FILES_URL", pinned.url)
    return pinned


DECEMBER, JANUARY = bars("2021-12-29", 3, 60), bars("2022-01-01", 3, 60)


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda again, s, key: again(JANUARY[:0]), "cannot read the bars of BTCUSDT-1h-2022-01"),
        (lambda again, s, key: again(JANUARY[:0], header=True), "cannot read the bars"),
        (lambda again, s, key: offer(s, key, b""), "cannot read the bars"),
        (lambda again, s, key: again(pd.concat([JANUARY, 2 * JANUARY[:1]])), "two different bars"),
        (lambda again, s, key: again(pd.concat([DECEMBER, JANUARY])), "another month: 2021-12"),
        (lambda again, s, key: s.files.update({key: b"other"}), "has the SHA-256"),
    ],
)
def test_a_bad_month_can_be_skipped(archive, capsys, harm, message):
    publish(archive, "BTCUSDT", "1h", "2021-12", DECEMBER)
    again = functools.partial(publish, archive, "BTCUSDT", "1h", "2022-01")
    harm(again, archive, again(JANUARY))
    with pytest.raises(rv.RoughvolError, match=f"{message}.*--skip-missing"):
        fetch("crypto")
    fetch("crypto", skip_missing=True)
    assert message in capsys.readouterr().err
    panel = rv.load("crypto", measure="rv")
    assert len(panel["BTCUSDT"]) == 3 and "1 of its files" in panel.notes[0]


def test_vanished_ranks_can_be_skipped(archive):
    publish(archive, "BTCUSDT", "1h", "2022-01", JANUARY)
    del archive.files["crypto/ranks.csv"]
    fetch("crypto", skip_missing=True)
    panel = rv.load("crypto")
    assert panel.info.loc["BTCUSDT", "kind"] == "coin" and "no ranks" in panel.notes[0]


def test_some_symbols_never_pass_for_the_whole_listing(archive, empty_cache, tmp_path, monkeypatch):
    def mirrored(student):
        with monkeypatch.context() as patch:
            patch.setenv("ROUGHVOL_DATA", str(tmp_path / student))
            fetch("crypto", mirror=str(empty_cache / "upstream"))
            return rv.load("crypto").symbols, data_sets().loc["crypto", "status"]

    coins = ["BTCUSDT", "ETHUSDT", "JUPUSDT"]
    for symbol in coins:
        publish(archive, symbol, "1h", "2022-01", JANUARY)
    for symbol in coins[:2]:
        fetch("crypto", symbols=[symbol])
    assert mirrored("early") == (coins[:2], "partial")
    fetch("crypto")
    for mirror in (None, str(shutil.copytree(empty_cache / "upstream", tmp_path / "copy"))):
        (empty_cache / "crypto.parquet").unlink()
        fetch("crypto", symbols=["BTCUSDT"], mirror=mirror)
        assert len(json.loads((empty_cache / "upstream/binance/files-1h.json").read_text())) == 3
    assert mirrored("late") == (coins, "cached")


@pytest.mark.parametrize(
    ("name", "interval", "minutes"), [("crypto", "1h", 60), ("crypto-5m", "5m", 5)]
)
def test_coins_come_from_paged_listings_and_then_from_a_mirror(
    pinned, archive, name, interval, minutes, empty_cache, tmp_path, monkeypatch
):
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


def test_the_later_coins_are_the_listed_pairs_on_their_own_days(
    archive, empty_cache, tmp_path, monkeypatch
):
    table = bars("2023-09-25", 6)
    for symbol in ("BTCUSDT", "ETHUSDT", "USDCUSDT"):
        publish(archive, symbol, "5m", "2023-09", table)
        publish(archive, symbol, "5m", "2022-06", bars("2022-06-01", 2))
    fetch(["crypto-2023", "crypto-5m"])
    panel = rv.load("crypto-2023")
    assert panel.symbols == ["BTCUSDT", "ETHUSDT"] and "lacks some of its coins" in panel.notes[0]
    np.testing.assert_allclose(
        panel["BTCUSDT"].variance, realized_measures(table, step="5min")["rv"][:3]
    )
    with pytest.raises(rv.RoughvolError, match="unknown symbol 'USDCUSDT'"):
        fetch("crypto-2023", symbols=["USDCUSDT"])

    monkeypatch.setenv("ROUGHVOL_DATA", str(tmp_path / "student"))
    fetch(["crypto-2023", "crypto-5m"], mirror=str(empty_cache / "upstream"))
    pd.testing.assert_frame_equal(rv.load("crypto-2023").to_frame(), panel.to_frame())
    assert len(rv.load("crypto-5m")) == 3


@pytest.mark.real("crypto-2023")
def test_the_later_coins_span_is_the_shared_tables():
    table = pd.read_parquet(cache_dir() / "crypto-2023.parquet")
    subset = binance.SUBSETS["crypto-2023"]
    assert sorted(table["symbol"].unique()) == subset.symbols
    assert [f"{day:%Y-%m-%d}" for day in table["date"].agg(["min", "max"])] == [
        subset.first_day,
        subset.last_day,
    ]


@pytest.mark.real("crypto", "crypto-5m")
def test_a_real_month_and_the_real_ranks_give_the_shared_rows():
    ours = binance._reduce_month(sample("BTCUSDT-5m-2020-03.csv"), "5m")[["rv", "n_bars", "close"]]
    shared = pd.read_parquet(cache_dir() / "crypto-5m.parquet").query("symbol == 'BTCUSDT'")
    np.testing.assert_allclose(
        ours, shared.set_index("date").loc[ours.index, list(ours)], rtol=1e-6
    )
    facts = pd.read_csv(cache_dir() / "crypto.symbols.csv", index_col="symbol")
    ranks = sample("coinmarketcap_monthly_20220101.csv", "upstream/crypto")
    pd.testing.assert_frame_equal(
        binance.symbol_info(pd.read_parquet(cache_dir() / "crypto.parquet"), ranks),
        facts,
        check_dtype=False,
        check_like=True,
    )
