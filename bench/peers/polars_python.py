# polars_python.py INPUT OUTPUT ndjson|semicolons
import sys

import polars

source, output, form = sys.argv[1:]
if form == "ndjson":
    polars.scan_csv(source, infer_schema_length=1000).sink_ndjson(output)
else:
    polars.scan_csv(source, infer_schema=False).sink_csv(output, separator=";")
