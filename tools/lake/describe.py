"""Reads lakes as any Spark job would, and prints what it finds in each table."""

import json
import sys

from session import start

spark = start()
found = []
for path in json.loads(sys.argv[1])["tables"]:
    table = spark.read.parquet(path)
    key, time = ("event_id", "event_timestamp") if "event_id" in table.columns else ("id", "started_at")
    months = table.groupBy("month").count().collect()
    keys, newest = table.selectExpr(f"count(distinct {key})", f"max(unix_micros({time}))").first()
    found.append(
        {
            "types": dict(table.dtypes),
            "keys": keys,
            "newest": newest,
            "months": {str(month): rows for month, rows in months},
        }
    )
print(json.dumps(found))
