import { DEFAULT_MAX_COLUMNS, DEFAULT_MAX_ROW_BYTES } from "../../csv/scan-rules.js";

export const DEFAULT_LIMITS = {
  maxRowBytes: DEFAULT_MAX_ROW_BYTES,
  maxColumns: DEFAULT_MAX_COLUMNS,
  maxInflation: 500,
  inflationGraceBytes: 256 << 20,
  maxSharedStringsBytes: 512 << 20,
  maxJsonDepth: 128,
};

export type Limits = typeof DEFAULT_LIMITS;

export function inflationLimit(limits: Limits): { maxRatio: number; graceBytes: number } {
  return { maxRatio: limits.maxInflation, graceBytes: limits.inflationGraceBytes };
}
