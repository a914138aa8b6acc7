export { crc32c } from "./crc32c";
export { decodeFields, narrowBytes, wideBytes } from "./decode-fields";
export { setDialect, setShape } from "./dialect";
export { directCsv, directJson } from "./direct";
export { dropMisshapen, fillCells, filledBytes, fillNumbers, retypeColumn } from "./fill";
export { guardedCells, renderCsv, setCsvOutput } from "./render-csv";
export { renderJson, setJsonOutput } from "./render-json";
export { packedCount, packRun, setRecordOutput, stageRecords } from "./render-records";
export { renderSheet } from "./render-sheet";
export { at, beginScan, line, nextNumber, rowCount, setScanOutput } from "./rows";
export { scan, survey } from "./scan";
export { nextSuspect, signature } from "./sieve";
export { countKept, setTable } from "./table";

/** Where the memory that the wrapper hands out begins. */
export function heapBase(): usize {
  return __heap_base;
}
