"""Prints a Delta table as JSON, for deltalake.js."""

import base64
import datetime
import decimal
import json
import math
import os
import sys

import pyarrow
from deltalake import DeltaTable, QueryBuilder


def plain(value):
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)
    if isinstance(value, int) and abs(value) >= 2**53:
        return str(value)
    if isinstance(value, decimal.Decimal):
        return format(value, "f")
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    if isinstance(value, datetime.date):
        return value.isoformat().replace("+00:00", "Z")
    return value


request = json.loads(sys.argv[1])
options = None
if request["table"].startswith("s3://"):
    options = {"AWS_ENDPOINT_URL": os.environ.pop("AWS_ENDPOINT_URL_S3"), "AWS_ALLOW_HTTP": "true"}

table = DeltaTable(request["table"], version=request.get("version"), storage_options=options)
if "sql" in request:
    rows = pyarrow.table(QueryBuilder().register("t", table).execute(request["sql"]).read_all())
else:
    rows = table.to_pyarrow_table(columns=request.get("columns"))

answer = {
    "version": table.version(),
    "files": len(table.file_uris()),
    "columns": rows.column_names,
    "rows": plain(rows.to_pylist()),
}
print(json.dumps(answer), flush=True)
# Arrow's threads can abort the interpreter while it shuts down.
os._exit(0)
