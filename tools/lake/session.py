import os

from pyspark.sql import SparkSession


def start():
    """Spark on this machine's cores, with few shuffle partitions, as suits one machine."""
    return (
        SparkSession.builder.master("local[*]")
        .config("spark.driver.memory", "4g")
        .config("spark.sql.shuffle.partitions", 4 * os.cpu_count())
        .config("spark.sql.session.timeZone", "UTC")
        .config("spark.ui.enabled", "false")
        .config("spark.ui.showConsoleProgress", "false")
        .getOrCreate()
    )
