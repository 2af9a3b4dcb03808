from protocol import serve

import duckdb
import pyarrow

connection = duckdb.connect(config={"parquet_metadata_cache": True, "autoinstall_known_extensions": False})
connection.sql("SET TimeZone = 'UTC'; SET enable_progress_bar = false")


def query(sql, column=0):
    result = connection.sql(sql)
    table = None if result is None else result.to_arrow_table()
    return lambda: [] if table is None else table.column(column).to_pylist()


def write_arrow(sql, path):
    batches = connection.sql(sql).to_arrow_reader(65536)
    with pyarrow.ipc.new_stream(path, batches.schema) as stream:
        for batch in batches:
            stream.write_batch(batch)


def digest(path, format):
    """The number of rows in a file, and a sum over some of their values that does not depend on their order."""
    rows = pyarrow.ipc.open_stream(path).read_all() if format == "arrow" else connection.read_json(path)
    values = "epoch(time::TIMESTAMPTZ), meta::TEXT, latitude::DOUBLE, relative_humidity::DOUBLE, wind_speed_quality::INT"
    connection.register("written", rows)
    return connection.sql(f"SELECT count(*), sum(hash({values}))::TEXT FROM written").fetchall()


serve(query, write_arrow, digest)
