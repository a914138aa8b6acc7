/** With commas between thousands. `toLocaleString` would cost more at start-up than a small job does. */
export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function formatBytes(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  return `${(bytes / 1000 ** power).toFixed(power === 0 ? 0 : 1)} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

/** A path from the working folder, if it is under it. */
export function shortened(address: string): string {
  const folder = `${process.cwd()}/`;
  return address.startsWith(folder) ? address.slice(folder.length) : address;
}
