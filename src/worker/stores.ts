import type { StateStore } from "../job/state-store.js";
import { Jobs } from "../job/state/jobs.js";
import type { Storage } from "../job/storage.js";
import { openStateStore } from "../storage/open-state-store.js";
import { openStorage } from "../storage/open-storage.js";
import type { Settings } from "./config/settings.js";
import { allowsUrl } from "./trust/allow-list.js";

export interface Stores {
  storage: Storage;
  state: StateStore;
  jobs: Jobs;
  close(): void;
}

/** One thread's connections to the objects and the state. Given a policy, it follows only the redirects it allows. */
export async function openStores(
  settings: Pick<Settings, "stateAddress" | "storage"> & Partial<Pick<Settings, "policy">>,
): Promise<Stores> {
  const { policy } = settings;
  const state = await openStateStore(settings.stateAddress, settings.storage);
  const storage = openStorage({ ...settings.storage, allowRedirect: policy && ((url) => allowsUrl(policy.read, url)) });
  return {
    storage,
    state,
    jobs: new Jobs({ state, storage }),
    close() {
      state.close();
      storage.close();
    },
  };
}
