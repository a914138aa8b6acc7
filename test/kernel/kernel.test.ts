import { expect, test } from "vitest";
import { scanRules } from "../../src/csv/scan-rules.js";
import { Kernel } from "../../src/kernel/kernel.js";
import { Scanner } from "../../src/kernel/scanner.js";

test("two scanners on one kernel each keep their dialect", () => {
  const kernel = Kernel.acquire();
  const scanners = [",", ";"].map((delimiter) => new Scanner(kernel, scanRules({ delimiter, quote: '"' }, {})));
  const fields = scanners.map((scanner) => {
    scanner.append(Buffer.from("a,b;c\n"));
    scanner.scan(true, 1);
    return scanner.batch.fields(0);
  });
  expect(fields).toEqual([
    ["a", "b;c"],
    ["a,b", "c"],
  ]);
});

test("a second release does not take the memory from its next user", () => {
  const first = Kernel.acquire();
  first.release();
  const second = Kernel.acquire();
  expect(second.exports).toBe(first.exports);
  first.release();
  expect(Kernel.acquire().exports).not.toBe(second.exports);
});

test("asking for more than can be addressed is a named error", () => {
  expect(() => Kernel.acquire().allocate(2 ** 32)).toThrow(expect.objectContaining({ code: "rows_too_large" }));
});
