import { CellKind } from "../../kernel/abi.js";
import { Kernel } from "../../kernel/kernel.js";
import { Table } from "../../kernel/table.js";
import type { Block } from "../input/block.js";
import { outputNames, type Plan } from "../plan/plan.js";
import { createRenderer } from "../render/create-renderer.js";
import { type Piece, type Renderer, Spool } from "../render/renderer.js";
import type { Reject, Tally } from "../tally.js";
import type { Shortcut } from "./filler.js";
import { Ledger } from "./ledger.js";
import { Shaper } from "./shaper.js";
import { loadTransform } from "./transform.js";

const REJECT_NAMES = ["line", "row", "column", "code", "message", "raw"] as const satisfies (keyof Reject)[];

/** All that a converter needs. Plain data, so that it can go to another thread. */
export interface ConverterSetup {
  plan: Plan;
  transforms: Record<string, string> | undefined;
  /** How many rows the outputs already have. */
  rowsDone: number;
}

export interface Converted {
  /** For each output, and then for the rejects. */
  pieces: Piece[][];
  tally: Tally;
  /** What the pieces lie in. Hand them to a later `convert` once the pieces have been written. */
  buffers: ArrayBuffer[];
}

/** scan → columns → render: turns a block into bytes for every output. It does no I/O, and can run on any thread. */
export class Converter {
  readonly #kernel: Kernel;
  readonly #plan: Plan;
  readonly #shaper: Shaper;
  readonly #renderers: Renderer[];
  readonly #rejectsRenderer: Renderer;
  readonly #rejects: Table;

  private constructor(kernel: Kernel, plan: Plan, shaper: Shaper, renderers: Renderer[], rejectsRenderer: Renderer) {
    this.#kernel = kernel;
    this.#plan = plan;
    this.#shaper = shaper;
    this.#renderers = renderers;
    this.#rejectsRenderer = rejectsRenderer;
    this.#rejects = new Table(kernel, REJECT_NAMES.length);
  }

  static async open({ plan, transforms, rowsDone }: ConverterSetup): Promise<Converter> {
    const kernel = Kernel.acquire();
    const shaper = new Shaper(kernel, plan, plan.transform && (await loadTransform(plan.transform.name, transforms)));
    const settings = { names: outputNames(plan), jobId: plan.jobId, rowsDone };
    const renderers = await Promise.all(plan.outputs.map((output) => createRenderer(kernel, output, settings)));
    const rejectsRenderer = await createRenderer(kernel, plan.rejects, { ...settings, names: [...REJECT_NAMES] });
    return new Converter(kernel, plan, shaper, renderers, rejectsRenderer);
  }

  /** It is done with the block, and ready for the next, when it returns. Only deflating goes on after that. */
  async convert(block: Block, buffers: ArrayBuffer[]): Promise<Converted> {
    const ledger = new Ledger();
    const all = [...this.#renderers, this.#rejectsRenderer];
    const spools = all.map((_, index) => new Spool(buffers[index]));
    const only = this.#renderers.length === 1 ? this.#renderers[0] : undefined;
    const shortcut: Shortcut = (table, fields) => only?.renderDirectly?.(table, fields, spools[0]!) ?? false;
    for (const table of this.#shaper.tables(block, ledger, shortcut)) {
      for (const renderer of this.#renderers) renderer.screen?.(table, this.#shaper.refuse);
      for (const [index, renderer] of this.#renderers.entries())
        renderer.render(table, spools[index]!, ledger.tally, block);
      const rejects = ledger.takeRejects();
      if (rejects.length > 0)
        this.#rejectsRenderer.render(this.#tableOf(rejects, block), spools.at(-1)!, ledger.tally, block);
    }
    const pieces = await Promise.all(all.map(async (renderer, index) => renderer.finish(spools[index]!, block)));
    return { pieces, tally: ledger.tally, buffers: spools.map((spool) => spool.buffer) };
  }

  close(): void {
    this.#kernel.release();
  }

  #tableOf(rejects: Reject[], { start }: Block): Table {
    const table = this.#rejects;
    const { rejects: output } = this.#plan;
    table.reset(rejects.map(({ row }) => row - start.row));
    for (const [row, reject] of rejects.entries()) {
      const fitted = output.format === "kafka" ? cutToFit(reject, output.maxRecordsBytes) : reject;
      for (const [place, name] of REJECT_NAMES.entries()) {
        const value = fitted[name];
        table.set(
          row,
          place,
          String(value ?? ""),
          value === null ? CellKind.Null : typeof value === "number" ? CellKind.Number : CellKind.Text,
        );
      }
    }
    return table;
  }
}

/** A reject must reach its topic even when its row was too large for one. Its line still tells where the rest is. */
function cutToFit(reject: Reject, maxRecordsBytes: number): Reject {
  const FRAMING_BYTES = 128;
  const fits = (candidate: Reject): boolean =>
    Buffer.byteLength(JSON.stringify(candidate)) + FRAMING_BYTES <= maxRecordsBytes;
  let fitted = reject;
  for (let length = maxRecordsBytes >> 1; length > 0 && !fits(fitted); length >>= 1) {
    const message = `${reject.message.slice(0, length)} The raw text is cut short.`;
    fitted = { ...reject, column: reject.column?.slice(0, length) ?? null, message, raw: reject.raw.slice(0, length) };
  }
  return fitted;
}
