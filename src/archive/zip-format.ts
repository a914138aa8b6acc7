// The constants of the ZIP format that its reader and writer share.

export const SIGNATURE = {
  localHeader: 0x04034b50,
  descriptor: 0x08074b50,
  directoryEntry: 0x02014b50,
  end: 0x06054b50,
  zip64End: 0x06064b50,
  zip64Locator: 0x07064b50,
} as const;

export const METHOD = { stored: 0, deflate: 8 } as const;
export const FLAG = { encrypted: 0x0001, descriptor: 0x0008 } as const;
export const ZIP64_EXTRA_ID = 0x0001;

/** A field that holds its largest value says that the real one is in a ZIP64 record. */
export const FULL_16 = 0xffff;
export const FULL_32 = 0xffffffff;
