"""Writes the same few prices and scores into a folder, in the ways pandas, Polars and pyarrow do."""

import json
import os
import sys

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

os.chdir(sys.argv[1])
for folder in ["prices", "periods"]:
    os.mkdir(folder)

days = pd.DatetimeIndex(["2024-01-30", "2024-01-31"], name="date")
wide = pd.DataFrame({"BP": [465.2, 462.1], "VOD": [68.5, 67.3]}, index=days)
long = wide.reset_index().melt("date", var_name="ticker", value_name="close")


def bare(frame):
    """An Arrow table without pandas' own notes."""
    return pa.Table.from_pandas(frame).replace_schema_metadata()


wide.to_parquet("prices/pandas.parquet")
wide.rename_axis(None).to_parquet("prices/pandas-unnamed-index.parquet")
wide.to_period("D").to_parquet("prices/pandas-period.parquet")
pq.write_table(bare(wide.to_period("D")), "prices/pyarrow-period.parquet")
pd.concat({"Close": wide, "Volume": 2 * wide}, axis=1).to_parquet("prices/pandas-levels.parquet")
long.astype({"ticker": "category"}).set_index(["ticker", "date"]).to_parquet("prices/pandas-long.parquet")
for zone in ["Europe/Berlin", "Pacific/Auckland", "America/New_York", "+05:30"]:
    name, zoned = zone.replace("/", "-").replace(":", ""), wide.tz_localize(zone)
    zoned.to_parquet(f"prices/pandas-{name}.parquet")
    pq.write_table(bare(zoned), f"prices/pyarrow-{name}.parquet")
for codec in ["none", "gzip", "brotli", "zstd", "lz4"]:
    pq.write_table(bare(long), f"prices/pyarrow-{codec}.parquet", compression=codec, row_group_size=3)
pq.write_table(bare(long), "prices/pyarrow-v2.parquet", data_page_version="2.0", use_dictionary=False)
pq.write_table(bare(wide.tz_localize("Asia/Tokyo")), "prices/pyarrow-int96.parquet", use_deprecated_int96_timestamps=True)

frame = pl.from_pandas(long)
for unit in ["ms", "us", "ns"]:
    stamps = pl.col("date").dt.cast_time_unit(unit).dt.replace_time_zone("Europe/Berlin")
    frame.with_columns(stamps).write_parquet(f"prices/polars-{unit}.parquet")
dated = frame.with_columns(pl.col("date").cast(pl.Date))
dated.cast({"ticker": pl.Categorical, "close": pl.Decimal(10, 2)}).write_parquet("prices/polars-types.parquet")
dated.write_ndjson("prices/polars.jsonl")
dated.write_json("prices/polars.json")

long.to_parquet("prices/pandas-by-ticker", partition_cols=["ticker"])
long.assign(year=2024).to_parquet("prices/pandas-by-year-and-ticker", partition_cols=["year", "ticker"])
wide.rename_axis(None).assign(year=2024).to_parquet("prices/pandas-wide-by-year", partition_cols=["year"])
pq.write_to_dataset(dated.to_arrow(), "prices/pyarrow-by-date", partition_cols=["date"])
dated.write_parquet("prices/polars-by-ticker", partition_by="ticker")

for shape, table in {"wide": wide, "long": long}.items():
    for orient in ["columns", "index", "split", "table"]:
        table.to_json(f"prices/pandas-{shape}-{orient}.json", orient=orient, date_format="iso")
    printed = table.to_string()
    with open(f"prices/pandas-{shape}.txt", "w") as file:
        file.write(printed)
long.to_json("prices/pandas-records.jsonl", orient="records", lines=True, date_format="iso")

# Each file of periods stands beside the last days that pandas gives them.
ends = {}
for frequency in ["D", "B", "W", "W-FRI", "M", "Q", "Q-MAR", "Y", "Y-JUN", "h"]:
    periods = pd.period_range("2019-12-27", periods=7, freq=frequency, name="date")
    pd.DataFrame({"BP": 55.5}, index=periods).to_parquet(f"periods/{frequency}.parquet")
    ends[frequency] = [period.end_time.strftime("%Y-%m-%d") for period in periods]
print(json.dumps(ends))
