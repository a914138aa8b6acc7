import type { StoredObject } from "../../job/storage.js";
import { locatePrefix } from "./location.js";
import type { S3Connection } from "./s3-connection.js";

/** Every object whose key starts with the prefix, less the empty ones that consoles make to stand for folders. */
export async function* listObjects(
  connection: S3Connection,
  prefix: string,
  signal?: AbortSignal,
): AsyncGenerator<Required<StoredObject>> {
  const { Bucket, Key: Prefix } = locatePrefix(prefix);
  let ContinuationToken: string | undefined;
  do {
    // Encoded, because XML cannot carry every character that a key can.
    const input = { Bucket, Prefix, ContinuationToken, EncodingType: "url" as const };
    const page = await connection.call(prefix, (s3, options) => s3.listObjectsV2(input, options), { signal });
    for (const { Key = "", ETag = "", Size = 0, LastModified = new Date(0) } of page.Contents ?? []) {
      const key = page.EncodingType === "url" ? decodeURIComponent(Key.replaceAll("+", " ")) : Key;
      if (key.endsWith("/")) continue;
      yield {
        address: `s3://${Bucket}/${key}`,
        version: ETag,
        sizeBytes: Size,
        modifiedAt: LastModified.toISOString(),
      };
    }
    ContinuationToken = page.IsTruncated ? page.NextContinuationToken : undefined;
  } while (ContinuationToken !== undefined);
}
