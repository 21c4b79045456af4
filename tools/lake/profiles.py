"""Runs the profile SQL in Spark, and prints what that took once Spark had started."""

import json
import re
import sys
import time
from pathlib import Path

from session import start

request = json.loads(sys.argv[1])
spark = start()
jvm = spark.sparkContext._jvm.java.lang.ProcessHandle.current()


def cpu_seconds():
    return jvm.info().totalCpuDuration().get().toMillis() / 1000


spark.range(1000).selectExpr("sum(id)").collect()
started, cpu_before = time.monotonic(), cpu_seconds()
spark.read.parquet(request["events"]).createOrReplaceTempView("events")
for name, query in request["queries"]:
    target = str(Path(request["out"], name))
    # Spark writes a parameter as :name, and DuckDB as $name.
    spark.sql(re.sub(r"\$(\w+)", r":\1", query), args=request["parameters"]).write.parquet(target)
    spark.read.parquet(target).createOrReplaceTempView(name)
print(json.dumps({"seconds": time.monotonic() - started, "cpuSeconds": cpu_seconds() - cpu_before}))
