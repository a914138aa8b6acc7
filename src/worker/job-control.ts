import { codeOf, RowmillError } from "../errors.js";
import { jobMissing } from "../job/faults.js";
import type { Report } from "../job/report.js";
import type { Jobs } from "../job/state/jobs.js";
import { isUnreadableRecord } from "../job/state/record-file.js";
import type { JobRecord } from "../job/state/records.js";
import type { JobControl } from "./control.js";

const READ_AT_ONCE = 16;

/**
 * Jobs as the API and the commands see them. `enqueue` has a worker look at a job that has changed, and `onUnreadable`
 * hears of each record that a list leaves out.
 */
export function jobControl(
  jobs: Jobs,
  enqueue: (record: JobRecord) => Promise<void>,
  onUnreadable: (error: unknown) => void,
): Omit<JobControl, "submit"> {
  async function recordOf(id: string): Promise<JobRecord> {
    const record = await jobs.get(id);
    if (record) return record;
    throw jobMissing(id);
  }

  async function listed(id: string): Promise<Report[]> {
    try {
      const record = await jobs.get(id);
      return record ? [await jobs.report(record)] : [];
    } catch (error) {
      if (!isUnreadableRecord(codeOf(error))) throw error;
      onUnreadable(error);
      return [];
    }
  }

  async function changed(record: JobRecord): Promise<Report> {
    if (!record.unlisted) await enqueue(record);
    return jobs.report(record);
  }

  return {
    async list(limit) {
      const ids = (await jobs.ids()).slice(0, limit);
      const reports: Report[] = [];
      for (let first = 0; first < ids.length; first += READ_AT_ONCE)
        reports.push(...(await Promise.all(ids.slice(first, first + READ_AT_ONCE).map(({ id }) => listed(id)))).flat());
      return reports;
    },
    report: async (id) => jobs.report(await recordOf(id)),
    cancel: async (id) => changed(await jobs.cancel(id)),
    async retry(id) {
      if ((await recordOf(id)).unlisted)
        throw new RowmillError(
          "job_unlisted",
          `The job ${id} was started by \`rowmill run\`. Give that command again, and it goes on.`,
        );
      return changed(await jobs.retry(id));
    },
  };
}
