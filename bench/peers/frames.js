import { spawnSync } from "node:child_process";
import { peer, script } from "../measure.js";

const hasPythonPolars = spawnSync("python3", ["-c", "import polars"]).status === 0;

/** Polars and DuckDB at one conversion, on all cores. Python's Polars joins them if `python3` can import it. */
export function dataFrames(input, output, format) {
  return [
    { name: "Polars (Node)", command: peer("polars", input, output, format) },
    ...(hasPythonPolars
      ? [{ name: "Polars (Python)", command: ["python3", script("peers/polars_python.py"), input, output, format] }]
      : []),
    { name: "DuckDB", command: peer("duckdb", input, output, format) },
  ];
}
