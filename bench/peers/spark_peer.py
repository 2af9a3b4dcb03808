from protocol import serve

import os
import tempfile

from pyspark.sql import SparkSession
from pyspark.sql import functions as F

KEYS = ["provider", "project", "platform_code", "time_month"]

scratch = tempfile.TemporaryDirectory()
spark = (
    SparkSession.builder.master("local[*]")
    .config("spark.jars.packages", "io.delta:delta-spark_4.2_2.13:4.4.1,org.apache.spark:spark-sql-kafka-0-10_2.13:4.2.0")
    # Spark brings its own, and fails where Maven's cache has the description of this one but not its jar.
    .config("spark.jars.excludes", "org.slf4j:slf4j-api")
    .config("spark.sql.extensions", "io.delta.sql.DeltaSparkSessionExtension")
    .config("spark.sql.catalog.spark_catalog", "org.apache.spark.sql.delta.catalog.DeltaCatalog")
    .config("spark.driver.memory", "6g")
    .config("spark.driver.bindAddress", "127.0.0.1")
    .config("spark.ui.enabled", False)
    .config("spark.ui.showConsoleProgress", False)
    .config("spark.sql.session.timeZone", "UTC")
    .config("spark.sql.shuffle.partitions", os.cpu_count())
    .config("spark.databricks.delta.snapshotPartitions", os.cpu_count())
    .config("spark.sql.sources.partitionColumnTypeInference.enabled", False)
    .config("spark.sql.warehouse.dir", scratch.name)
    .getOrCreate()
)


def query(sql, column=0):
    rows = spark.sql(sql).collect()
    return lambda: [row[column] for row in rows]


def open_view(name, path, source="parquet"):
    """Lists the files. The view keeps that listing."""
    spark.read.format(source).load(path).createOrReplaceTempView(name)


def with_month(rows):
    return rows.withColumn("time_month", F.date_format("time", "yyyy-MM"))


def write_sorted(files, path):
    rows = with_month(spark.read.option("recursiveFileLookup", True).parquet(*files))
    rows.repartition(*KEYS).sortWithinPartitions(*KEYS, "time").write.partitionBy(*KEYS).parquet(path, compression="zstd")


def write_by_job(files, path, rows_per_file):
    rows = with_month(spark.read.option("recursiveFileLookup", True).parquet(*files))
    keys = [*KEYS, "job_id"]
    by_job = rows.withColumn("job_id", F.col("meta")).repartition(*keys).sortWithinPartitions(*keys, "time")
    by_job.write.option("maxRecordsPerFile", rows_per_file).partitionBy(*keys).parquet(path, compression="gzip")


def stream(broker, topic, schema, path):
    options = {"kafka.bootstrap.servers": broker, "subscribe": topic, "startingOffsets": "earliest"}
    messages = spark.readStream.format("kafka").options(**options).load()
    rows = with_month(messages.select(F.from_json(F.col("value").cast("string"), schema).alias("row")).select("row.*"))
    writer = rows.writeStream.format("delta").partitionBy(*KEYS).option("checkpointLocation", f"{path}/_stream")
    writer.trigger(availableNow=True).start(path).awaitTermination()


serve(query, open_view, write_sorted, write_by_job, stream)
spark.stop()
