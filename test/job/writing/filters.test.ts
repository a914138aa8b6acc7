import { expect, test } from "vitest";
import { attempt, convert, linesOf } from "./jobs.js";

const INPUT = `id,name,sum,big,day,at,ok
1,apple,1.50,9007199254740992,2024-01-31,2024-01-01T12:00:00Z,yes
2,Banana,10,9007199254740993,2024-02-01,2024-01-01T12:00:00.50Z,no
3,,,,,,
4,cherry pie,-2,-1,2023-12-31,2024-01-01T14:00:01+02:00,yes
`;
const TYPES = {
  id: "int8",
  name: undefined,
  sum: "decimal",
  big: "int64",
  day: "date",
  at: "timestamp",
  ok: "boolean",
};
const columns = Object.entries(TYPES).map(([name, type]) => ({ name, type }));

test.each([
  [{ column: "name", equals: "apple" }, [1]],
  [{ column: "Name", notEquals: "apple" }, [2, 3, 4]],
  [{ column: "name", contains: "an" }, [2]],
  [{ column: "name", below: "b" }, [1, 2]],
  [{ column: "name", empty: true }, [3]],
  [{ column: "sum", empty: false }, [1, 2, 4]],
  [{ column: "sum", equals: 1.5 }, [1]],
  [{ column: "sum", in: ["10.0", -2, 0] }, [2, 4]],
  [{ column: "sum", notIn: [10, ""] }, [1, 4]],
  [{ column: "sum", in: [] }, []],
  [{ column: "sum", atLeast: -2, below: 10 }, [1, 4]],
  [{ column: "id", above: 2.5, atMost: 1000 }, [3, 4]],
  [{ column: "big", equals: "9007199254740993" }, [2]],
  [{ column: "big", above: "9007199254740992" }, [2]],
  [{ column: "day", atLeast: "2024-01-01", atMost: "31 Jan 2024" }, [1]],
  [{ column: "at", equals: "2024-01-01T12:00:00.5Z" }, [2]],
  [{ column: "at", above: "2024-01-01T13:00:00+01:00" }, [2, 4]],
  [{ column: "at", atLeast: "2024-01-01" }, [1, 2, 4]],
  [{ column: "ok", equals: true }, [1, 4]],
])("%j keeps %j", async (filter, ids) => {
  const job = await convert(INPUT, { columns, where: [filter], outputs: ["out.ndjson"] });
  expect(job.objects("out.ndjson").map(({ id }) => id)).toEqual(ids);
  expect(job.report.rows).toEqual({ read: 4, written: ids.length, rejected: 0, filtered: 4 - ids.length });
});

test("text that did not fit an inferred type is neither above nor below a number", async () => {
  const input = `n\n${linesOf(400_000, () => 100)}unknown\n101\n`;
  const job = await convert(input, { infer: true, where: [{ column: "n", above: 100 }], outputs: ["out.ndjson"] });
  expect(job.objects("out.ndjson")).toEqual([{ n: 101 }]);
});

test.each([
  [{ column: "nmae", equals: "x" }, 'Did you mean "name"?'],
  [{ column: "name" }, "has no test"],
  [{ column: "name", above: 5 }, "compares text with a number"],
  [{ column: "day", equals: "soon" }, "is not valid"],
  [{ column: "sum", above: "" }, "has no value"],
])("%j is refused", async (filter, message) => {
  const { report } = await attempt(INPUT, { columns, where: [filter], outputs: ["out.ndjson"] });
  expect(report.error).toMatchObject({ inSpec: true, message: expect.stringContaining(message) });
});
