/** The bounds on hostile or mistaken input. Jobs and the library's readers share these defaults. */
export const DEFAULT_LIMITS = {
  maxRowBytes: 16 << 20,
  maxColumns: 16_384,
  maxInflation: 500,
  inflationGraceBytes: 256 << 20,
  maxSharedStringsBytes: 512 << 20,
  maxJsonDepth: 128,
};

export type Limits = typeof DEFAULT_LIMITS;
