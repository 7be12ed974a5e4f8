import { remote } from "conftree";

/** A service in memory with compare-and-set. A test replaces `read` or `write` to bring in a fault. */
export function service(data) {
  const listeners = new Set();
  const own = {
    data,
    revision: 1,
    reads: 0,
    ids: [],
    listeners,
    put(next) {
      own.data = structuredClone(next);
      own.revision++;
      for (const { changed } of listeners) changed();
    },
    look: () => ({ data: own.data, revision: own.revision }),
    apply({ id, revision, data: next }) {
      if (revision !== own.revision) return false;
      own.ids.push(id);
      own.put(next);
      return true;
    },
    read: () => own.look(),
    write: (write) => own.apply(write),
    wasWritten: async ({ id }) => own.ids.includes(id),
    watch(changed, failed) {
      const listener = { changed, failed };
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
    source: (options) =>
      remote({
        name: "ours",
        async read(request) {
          own.reads++;
          return own.read(request);
        },
        ...options,
      }),
    storage: (options) => own.source({ write: async (write) => own.write(write), ...options }),
  };
  return own;
}

export const down = () => Promise.reject(new Error("down"));
export const never = () => new Promise(() => {});
