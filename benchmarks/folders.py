"""Reading a folder in Stooq's bulk layout, beside pandas with pyarrow on the same files.

Run it with `python benchmarks/folders.py [PRICES] [--files N]`. PRICES is any table of prices that
risklattice reads, such as the reference data's nyse.parquet. Without it, prices are generated.
"""

import argparse
import tempfile
import time
from pathlib import Path

import pandas as pd
import pyarrow as pa
from made_up import market
from pyarrow import csv

import risklattice as rl

HEADER = b"<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>,<OPENINT>\r\n"


def write_folder(prices, folder):
    days = pd.Series(prices.index.strftime("%Y%m%d"), prices.index)
    for number, (ticker, series) in enumerate(prices.items()):
        close = series.dropna()
        bars = [(close * factor).round(4) for factor in (0.999, 1.01, 0.99)]
        cells = f"{ticker}.US", "D", days[close.index], "000000", *bars, close, (close * 7919).astype(int), 0
        table = pa.Table.from_pandas(pd.DataFrame(dict(enumerate(cells))), preserve_index=False)
        path = folder / "nyse stocks" / str(number // 500 + 1) / f"{ticker.lower()}.us.txt"
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            file.write(HEADER)
            csv.write_csv(table, file, csv.WriteOptions(include_header=False, quoting_style="none"))


def with_pandas(folder):
    """Read only the three columns needed, and convert the dates once."""
    series = {}
    for path in sorted(folder.rglob("*.txt")):
        rows = pd.read_csv(path, engine="pyarrow", usecols=["<TICKER>", "<DATE>", "<CLOSE>"])
        series[rows["<TICKER>"].iloc[0]] = pd.Series(rows["<CLOSE>"].to_numpy(), rows["<DATE>"].to_numpy())
    table = pd.concat(series, axis=1, sort=True)
    return table.set_axis(pd.to_datetime(table.index.astype(str), format="%Y%m%d"))


def timed(read):
    """Return the least wall-clock and CPU time of two readings, and the table."""
    times = []
    for _ in range(2):
        wall, cpu = time.perf_counter(), time.process_time()
        table = read()
        times.append((time.perf_counter() - wall, time.process_time() - cpu))
    return *map(min, zip(*times, strict=True)), table


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("prices", nargs="?")
    parser.add_argument("--files", type=int, default=1200)
    given = parser.parse_args()
    prices = rl.read_prices(given.prices) if given.prices else market(given.files, 2500)["prices"]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_folder(prices.iloc[:, : given.files], folder)
        wall, cpu, expected = timed(lambda: with_pandas(folder))
        print(f"pandas, {expected.shape[1]:,} files: {wall:.2f} s, {cpu:.2f} s of CPU")
        three = list(expected.columns[[1, expected.shape[1] // 2, -1]])
        for title, tickers in (("the folder", None), ("three tickers", three)):
            own_wall, own_cpu, table = timed(lambda: rl.read_prices(folder, tickers=tickers))  # noqa: B023
            wanted = expected[table.columns].dropna(how="all")
            pd.testing.assert_frame_equal(
                table, wanted, check_names=False, check_freq=False, check_index_type=False
            )
            print(
                f"{title}: {own_wall:.2f} s, {own_wall / wall:.2f} times pandas ({own_cpu / cpu:.2f} in CPU)"
            )


if __name__ == "__main__":
    main()
