import { expect, it, onTestFinished, vi } from "vitest";
import { appOf, refusalOf, reportWith, standIn } from "./stand-in.js";

const linesOf = async (ask) => (await (await ask("/metrics")).text()).split("\n");

it("counts what its own worker did, with no user's text", async () => {
  const control = standIn({ backlog: async () => ({ waiting: 7, active: 2 }) });
  const [ask, askOther] = [appOf(control), appOf(standIn())];
  const progress = { kind: "progress", written: 10, rejected: 2, filtered: 1, readBytes: 500 };
  const times = {
    createdAt: "2024-01-01T00:00:00Z",
    startedAt: "2024-01-01T00:00:02Z",
    finishedAt: "2024-01-01T00:00:05Z",
  };
  const ended = (status) => ({
    kind: "ended",
    report: reportWith({ status, bytes: { read: 1000, written: 800 }, ...times }),
  });
  const others = ["resumed", "retried", "retried", "setAside"].map((kind) => ({ kind }));
  [progress, progress, { ...progress, written: -5 }, ended("failed"), ended("done"), ...others].forEach(control.emit);

  const lines = await linesOf(ask);
  expect(lines).toEqual(
    expect.arrayContaining([
      'rowmill_rows_total{outcome="written"} 20',
      'rowmill_rows_total{outcome="rejected"} 6',
      "rowmill_read_bytes_total 1500",
      "rowmill_written_bytes_total 800",
      'rowmill_jobs_total{status="done"} 1',
      'rowmill_jobs_total{status="failed"} 1',
      'rowmill_jobs_total{status="cancelled"} 0',
      "rowmill_job_duration_seconds_sum 3",
      "rowmill_job_wait_seconds_sum 2",
      'rowmill_backlog_tasks{state="waiting"} 7',
      "rowmill_resumes_total 1",
      "rowmill_retries_total 2",
      "rowmill_set_aside_total 1",
    ]),
  );
  expect(lines.join()).not.toMatch(/s3:|j1/);
  expect(await linesOf(askOther)).toContain("rowmill_read_bytes_total 0");
});

it("leaves out a backlog that it cannot learn", async () => {
  const backlog = vi.fn().mockResolvedValueOnce({ waiting: 7, active: 2 }).mockRejectedValue(new Error("Down."));
  const ask = appOf(standIn({ backlog }));
  await linesOf(ask);
  const lines = await linesOf(ask);
  expect(lines).toContain("rowmill_resumes_total 0");
  expect(lines.filter((line) => line.startsWith("rowmill_backlog"))).toEqual([]);
});

it("is alive but not ready while a service hangs, and ready again after", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  const problems = vi
    .fn()
    .mockReturnValueOnce(new Promise(() => {}))
    .mockResolvedValue([]);
  const ask = appOf(standIn({ problems }));
  const answers = [refusalOf(ask("/readyz")), refusalOf(ask("/readyz"))];
  expect((await ask("/healthz")).status).toBe(200);
  await vi.runAllTimersAsync();
  expect(await Promise.all(answers)).toEqual(["503 not_ready", "503 not_ready"]);
  expect(problems).toHaveBeenCalledOnce();
  expect((await ask("/readyz")).status).toBe(200);
});
