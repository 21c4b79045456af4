-- Functions of Spark that DuckDB lacks, so that the profile queries run in both.
create macro get_json_object(json, path) as json_extract_string(json, path);
create macro unix_micros(moment) as epoch_us(moment);
create macro unix_date(day) as cast(day - date '1970-01-01' as integer);
