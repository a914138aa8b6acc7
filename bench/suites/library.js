import { peer, race, script } from "../measure.js";

export default async function ({ inputs, megabytes, runs }) {
  const digest = (printed) => printed.trim();
  for (const { name, path } of await inputs.all(megabytes / 8)) {
    for (const as of ["arrays", "objects", "typed"]) {
      const readers = as === "typed" ? ["rowmill", "csv-parse"] : ["rowmill", "udsv", "csv-parse"];
      const contenders = readers.map((reader) => ({
        name: reader,
        command: peer("read-rows", reader, as, path),
        digest,
      }));
      if (as !== "typed")
        contenders.push({ name: "Python's csv", command: ["python3", script("peers/read_rows.py"), as, path], digest });
      await race(
        `The library, reading to ${as === "typed" ? "typed records" : as}: ${name}, ${megabytes / 8} MB`,
        contenders,
        runs,
      );
    }
  }
}
