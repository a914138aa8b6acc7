// run-job.js SPEC OPTIONS, both JSON: rowmill with settings that `rowmill run` has no flags for.
import { runJob } from "../../dist/index.js";

const report = await runJob(JSON.parse(process.argv[2]), JSON.parse(process.argv[3]));
if (report.status !== "done") throw new Error(report.error.message);
console.log(`${report.rows.written} rows, ${report.bytes.written} bytes`);
