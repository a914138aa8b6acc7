import { quoted, SpecError } from "../../errors.js";
import { HeaderIndex } from "../../record/header-index.js";

/** The place of the column that an option names, whatever its case and spacing. */
export function placeOfColumn(name: string, names: readonly string[], option: string): number {
  const index = new HeaderIndex(names);
  const [place] = index.find(name);
  if (place !== undefined) return place;
  const nearest = index.nearest(name);
  const advice =
    nearest === undefined
      ? `The columns are ${names
          .slice(0, 20)
          .map((each) => quoted(each))
          .join(", ")}.`
      : `Did you mean ${quoted(nearest)}?`;
  throw new SpecError("unknown_column", `${option} names ${quoted(name)}, which is no column. ${advice}`);
}
