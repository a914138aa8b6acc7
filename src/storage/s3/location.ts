import { SpecError } from "../../errors.js";
import { shown } from "../address.js";

/** Named as the SDK names them, so that it can be spread into a command. */
export interface Location {
  Bucket: string;
  Key: string;
}

/** The bucket and what follows it, taken as it is: `%`, `?`, `#` and `..` are ordinary characters in a key. */
export function locatePrefix(address: string): Location {
  const [, Bucket, Key = ""] = /^s3:\/\/([\w.-]+)(?:\/(.*))?$/is.exec(address) ?? [];
  if (!Bucket || /^\.+$/.test(Bucket) || /\p{Surrogate}/u.test(Key))
    throw new SpecError("bad_address", `${shown(address)} is not a valid S3 address. Write s3://bucket/key.`);
  return { Bucket, Key };
}

export function locate(address: string): Location {
  const location = locatePrefix(address);
  if (location.Key === "" || location.Key.endsWith("/"))
    throw new SpecError("not_a_file", `${shown(address)} is a bucket or a prefix. Name an object in it.`);
  return location;
}

/** An object as the source of a copy, which the SDK does not encode. */
export function copySourceOf(address: string): string {
  const { Bucket, Key } = locate(address);
  return `${Bucket}/${Key.split("/").map(encodeURIComponent).join("/")}`;
}
