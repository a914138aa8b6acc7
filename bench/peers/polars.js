// polars.js INPUT OUTPUT ndjson|semicolons
// It streams, and leaves dates as text, which is its fastest way.
import polars from "nodejs-polars";

const [input, output, format] = process.argv.slice(2);
if (format === "ndjson") await polars.scanCSV(input, { inferSchemaLength: 1000 }).sinkNdJson(output).collect();
else await polars.scanCSV(input, { inferSchemaLength: 0 }).sinkCSV(output, { separator: ";" }).collect();
