// @ts-check
// The files that a user drops or chooses: those in a folder, the body that sends them, and the part that a preview needs.

const PREVIEW_BYTES = 2 * 2 ** 20;
const MOST_PREVIEW_BYTES = 60 * 2 ** 20;
const FILES_OF_ONE_SET = 6;
const ONLY_WHOLE = /\.(xlsx|parquet|pq|arrow|feather|ipc|mat|zip|tar|tgz|json|hif)(\.\w+)?$/i;
const naturally = new Intl.Collator("en", { numeric: true }).compare;

/** @typedef {{ file: File, path: string }} Source `path` starts at the folder that was dropped, if one was. */

/** @param {Source[]} sources */
const inOrder = (sources) => sources.toSorted((one, other) => naturally(one.path, other.path));

/** @param {Iterable<File>} files */
export const chosenSources = (files) =>
  inOrder([...files].map((file) => ({ file, path: file.webkitRelativePath || file.name })));

/** @param {FileSystemEntry} entry @returns {Promise<Source[]>} */
async function filesBelow(entry) {
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) =>
      /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject),
    );
    return [{ file, path: entry.fullPath.slice(1) }];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  const found = [];
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!batch.length) return found;
    for (const child of batch) found.push(...(await filesBelow(child)));
  }
}

/** A drop can be read only while its event lasts, so this takes all that it needs before it waits. @param {DataTransfer} drop */
export async function droppedSources({ items, files }) {
  const entries = [...items].flatMap((item) => item.webkitGetAsEntry() ?? []);
  if (!entries.some((entry) => entry.isDirectory)) return chosenSources(files);
  const sources = (await Promise.all(entries.map(filesBelow))).flat();
  if (!sources.length) throw new Error("That folder has no files.");
  return inOrder(sources);
}

/** @param {Source[]} sources */
export const sizeOf = (sources) => sources.reduce((sum, { file }) => sum + file.size, 0);

/** @param {Source[]} sources */
export function asForm(sources) {
  const form = new FormData();
  for (const { file, path } of sources) form.append("file", file, path);
  return form;
}

/** Return as much as a preview needs, which is nothing if the first file is too large for one. @param {Source[]} sources */
export function startOf(sources) {
  const isOneSet = sources.length > 1 && sources.length <= FILES_OF_ONE_SET;
  if (sizeOf(sources) <= (isOneSet ? MOST_PREVIEW_BYTES : PREVIEW_BYTES)) return sources;
  // A folder may start with a README or a marker. Its largest file is data.
  const { file, path } = sources.reduce((largest, own) => (own.file.size > largest.file.size ? own : largest));
  if (!ONLY_WHOLE.test(path)) return [{ file: new File([file.slice(0, PREVIEW_BYTES)], file.name), path }];
  return file.size <= MOST_PREVIEW_BYTES ? [{ file, path }] : [];
}

/**
 * Send some files. A browser will not read one that has changed since it was chosen, and reports that as it does a
 * network's failure, so this tells the two apart.
 * @template Outcome
 * @param {Source[]} sources
 * @param {() => Promise<Outcome>} send
 */
export async function whileReadable(sources, send) {
  try {
    return await send();
  } catch (error) {
    if (/** @type {{ code?: string }} */ (error).code !== "unreachable") throw error;
    for (const { file, path } of sources) {
      await file
        .slice(0, 1)
        .arrayBuffer()
        .catch(() => {
          throw new Error(`“${path}” has been changed or moved since you chose it. Choose it again.`);
        });
    }
    throw error;
  }
}
