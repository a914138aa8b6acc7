import type { Storage, StoredObject, UploadTarget } from "../job/storage.js";

/** Copies an object within its storage so that the copy appears whole or not at all. */
export async function copyByUpload(
  storage: Pick<Storage, "upload" | "discard">,
  object: StoredObject,
  to: Pick<UploadTarget, "address" | "contentType">,
): Promise<void> {
  const target: UploadTarget = { ...to, token: object.version, ifExists: "replace" };
  const upload = await storage.upload(target);
  try {
    await upload.append(object);
    await upload.commit();
  } finally {
    await upload.close();
    await storage.discard(target);
  }
}
