const MAX_LENGTH = 31;

/** Why Excel would refuse this name for a sheet, as a sentence, or undefined if it would not. */
export function sheetNameProblem(name: string): string | undefined {
  if (name.length === 0 || name.length > MAX_LENGTH) return `A sheet name must have 1 to ${MAX_LENGTH} characters.`;
  if (/[*?:/\\[\]]/.test(name)) return "A sheet name cannot contain any of * ? : / \\ [ ].";
  if (/[\p{Cc}\p{Cs}\ufffe\uffff]/u.test(name)) return "A sheet name cannot contain control characters.";
  if (name.startsWith("'") || name.endsWith("'")) return "A sheet name cannot start or end with an apostrophe.";
  if (name.toLowerCase() === "history") return 'Excel keeps the sheet name "History" for itself.';
  return undefined;
}

/** The names of a sheet and of those that continue it: `Orders`, `Orders (2)`, ... Each is legal and unique. */
export function sheetNames(first: string, count: number): string[] {
  const names = [first];
  for (let number = 2; names.length < count; number++) {
    const suffix = ` (${number})`;
    // Cutting may leave half of a surrogate pair.
    const name = first.slice(0, MAX_LENGTH - suffix.length).replace(/\p{Cs}$/u, "") + suffix;
    if (name !== first) names.push(name);
  }
  return names;
}
