import type { Kernel } from "../../kernel/kernel.js";
import { loadCodec } from "../../text/codec.js";
import type { OutputPlan } from "../plan/plan.js";
import { CsvRenderer } from "./csv-renderer.js";
import { JsonRenderer } from "./json-renderer.js";
import { RecordRenderer } from "./record-renderer.js";
import type { Renderer } from "./renderer.js";

/** `rowsDone` is how many rows the output already has. */
export async function createRenderer(
  kernel: Kernel,
  output: OutputPlan,
  { names, jobId, rowsDone }: { names: string[]; jobId: string; rowsDone: number },
): Promise<Renderer> {
  switch (output.format) {
    case "json":
    case "ndjson":
      return new JsonRenderer(kernel, output, names);
    case "csv":
      return new CsvRenderer(kernel, output, names, loadCodec(output.encoding));
    case "kafka":
      return new RecordRenderer(kernel, output, names, jobId);
    case "xlsx": {
      const { SheetRenderer } = await import("./sheet-renderer.js");
      return new SheetRenderer(kernel, output, names, rowsDone);
    }
  }
}
