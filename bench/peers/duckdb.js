// duckdb.js INPUT OUTPUT ndjson|semicolons
import { DuckDBInstance } from "@duckdb/node-api";

const [input, output, format] = process.argv.slice(2);
const literal = (text) => `'${text.replaceAll("'", "''")}'`;
const [reading, writing] =
  format === "ndjson" ? ["", "FORMAT json"] : [", all_varchar = true", "FORMAT csv, DELIMITER ';'"];
const connection = await (await DuckDBInstance.create()).connect();
await connection.run(`COPY (FROM read_csv(${literal(input)}${reading})) TO ${literal(output)} (${writing})`);
