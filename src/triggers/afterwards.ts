import * as z from "zod";
import type { JobRecord } from "../job/state/records.js";
import type { Storage } from "../job/storage.js";
import type { Log } from "./intake.js";
import { afterwardsSchema } from "./schemas.js";

const originSchema = z.object({ route: z.string(), afterwards: afterwardsSchema });

/** Moves, tags or deletes a routed job's source, if its rows are safe and it is still the version that was read. */
export async function settleSource(record: JobRecord, { storage, log }: { storage: Storage; log: Log }): Promise<void> {
  const { id: job, status, source, warnings = [] } = record;
  const afterwards = originSchema.safeParse(record.origin).data?.afterwards ?? "keep";
  if (afterwards === "keep" || status !== "done") return;
  const fields = { job, input: source.address };
  if (warnings.some(({ code }) => code === "superseded"))
    return log.warn(fields, "The source is kept, as a newer input's output took the place of its own.");

  const [verb, acting] =
    afterwards === "delete"
      ? ["deleted", storage.remove(source)]
      : "move" in afterwards
        ? ["moved", storage.move(source, afterwards.move)]
        : ["tagged", storage.tag(source, afterwards.tag)];
  if (await acting) log.debug(fields, `The source is ${verb}.`);
  else log.debug(fields, `The source is not ${verb}, as it has changed or gone.`);
}
