// What Excel can hold. It reports a workbook that goes past one of these as damaged.

export const MAX_SHEET_ROWS = 1_048_576;
export const MAX_SHEET_COLUMNS = 16_384;
export const MAX_CELL_CHARACTERS = 32_767;
export const MAX_SIGNIFICANT_DIGITS = 15;
