"""Writes the files in this folder. It needs pyspark, pandas and pyarrow."""
import glob
import json
import os
import shutil
from pathlib import Path

import pandas as pd
from pyspark.sql import SparkSession

WORK = "/tmp/spark"
shutil.rmtree(WORK, ignore_errors=True)
spark = (
    SparkSession.builder.master("local[1]")
    .config("spark.driver.host", "127.0.0.1")
    .config("spark.driver.bindAddress", "127.0.0.1")
    .config("spark.ui.enabled", "false")
    .getOrCreate()
)


def save(query, name):
    spark.sql(query).coalesce(1).write.mode("overwrite").parquet(f"{WORK}/out")
    shutil.copy(glob.glob(f"{WORK}/out/*.parquet")[0], name)


# Each row has a time as text, and as each of Spark's types.
TIMES = [
    "0001-01-01T00:00:00",
    "0200-02-28T12:00:00",
    "1000-02-28T23:59:59",
    "1000-03-01T00:00:00",
    "1500-06-15T01:02:03.456",
    "1582-10-04T12:00:00",
    "1582-10-15T12:00:00",
    "1850-07-01T12:00:00",
    "1899-12-31T12:00:00",
    "1969-12-31T23:59:59",
    "2024-02-29T06:00:00",
]
EVERY_TYPE = f"""
    SELECT text, date(left(text, 10)) AS day, timestamp(text || 'Z') AS time, cast(text AS timestamp_ntz) AS local,
           named_struct('n', 1, 'days', array(date(left(text, 10)), NULL)) AS nested
    FROM (SELECT explode(array({", ".join(map(repr, TIMES))})) AS text)"""
for name, datetimes, int96, unit, zone in [
    ("legacy-micros", "LEGACY", "CORRECTED", "TIMESTAMP_MICROS", "UTC"),
    ("legacy-millis-offset", "LEGACY", "CORRECTED", "TIMESTAMP_MILLIS", "+05:30"),
    ("legacy-int96-los-angeles", "LEGACY", "LEGACY", "INT96", "America/Los_Angeles"),
    ("legacy-dates-only", "LEGACY", "CORRECTED", "INT96", "Europe/Paris"),
    ("corrected", "CORRECTED", "CORRECTED", "INT96", "Europe/Paris"),
]:
    spark.conf.set("spark.sql.parquet.datetimeRebaseModeInWrite", datetimes)
    spark.conf.set("spark.sql.parquet.int96RebaseModeInWrite", int96)
    spark.conf.set("spark.sql.parquet.outputTimestampType", unit)
    spark.conf.set("spark.sql.session.timeZone", zone)
    save(EVERY_TYPE, f"{name}.parquet")

save("SELECT id, 'first' AS _job, id + 100 AS _seq FROM range(1, 3)", "from-tidemark.parquet")

# A stream of the ids 0 to 4, one to a batch. Its log is compacted at the third.
os.makedirs(f"{WORK}/in")
for id in range(5):
    with open(f"{WORK}/in/{id}.csv", "w") as file:
        file.write(f"{id},{'a/b c+d' if id % 2 else 'plain'}\n")
spark.conf.set("spark.sql.streaming.fileSink.log.compactInterval", 3)
stream = spark.readStream.option("maxFilesPerTrigger", 1).csv(f"{WORK}/in", "id long, site string")
sink = stream.writeStream.format("json").partitionBy("site").option("checkpointLocation", f"{WORK}/checkpoint")
sink.trigger(availableNow=True).start(f"{WORK}/sink").awaitTermination()
root = Path(WORK, "sink")
files = {str(path.relative_to(root)): path.read_text() for path in sorted(root.rglob("[!.]*")) if path.is_file()}
Path("sink.json").write_text(json.dumps(files, indent=2) + "\n")

frame = pd.DataFrame({"id": [1, 2, 3, 4]})
frame[frame.id != 2].to_parquet("pandas-filtered.parquet")
frame.set_index(pd.date_range("2024-01-01", periods=4)).to_parquet("pandas-times.parquet")
