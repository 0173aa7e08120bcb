// The files that a user drops or chooses, as one body to post.

import { here, link } from "./place.js";

const BLOCK = 512;
const LONGEST_NAME = 100;
const PREVIEW_BYTES = 2 * 2 ** 20;
const MOST_PREVIEW_BYTES = 64 * 2 ** 20;
const ONLY_WHOLE = /\.(xlsx|parquet|pq|arrow|feather|ipc|mat|zip|tar|tgz|json|hif)(\.\w+)?$/i;

let dropped = [];

/** Take a drop anywhere, and go to the page that adds a file. */
export function acceptDrops() {
  const highlight = (isOver) => document.body.classList.toggle("dragging", isOver);
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    highlight(true);
  });
  addEventListener("dragleave", () => highlight(false));
  addEventListener("drop", (event) => {
    highlight(false);
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    dropped = [...event.dataTransfer.files];
    if (here().name) location.hash = link();
    else dispatchEvent(new Event("filesdropped"));
  });
}

/** Return the files that were dropped last, once. */
export const takeDropped = () => dropped.splice(0);

/** Return one file as it is, and several as a tar archive. No file is read for that. */
export function asOneFile(files) {
  if (files.length === 1) return files[0];
  const parts = files.flatMap((file) => [tarHeader(file), file, new Uint8Array(-file.size & (BLOCK - 1))]);
  return new File([...parts, new Uint8Array(2 * BLOCK)], `${commonStem(files.map(({ name }) => name))}.tar`);
}

/** Return the part of a file that a preview needs, or null if it is too large for one. */
export function previewOf(file) {
  if (!ONLY_WHOLE.test(file.name)) return file.slice(0, PREVIEW_BYTES);
  return file.size <= MOST_PREVIEW_BYTES ? file : null;
}

/** Suggest a hypergraph's name for a file. */
export function nameFor(filename) {
  const stem = filename.replace(/(\.(hif|tar))?(\.[A-Za-z]\w{0,6})?(\.(gz|bz2|xz|zst))?$/, "");
  const plain = stem.replace(/[^\w.-]+/g, "-").replace(/^[._-]+|[._-]+$/g, "");
  return plain.slice(0, 100) || "hypergraph";
}

/** Return the words that all the names share, as "email-Enron" in Benson's files. */
function commonStem(names) {
  const [first, ...others] = names.map((name) => nameFor(name).split("-"));
  return first.filter((word) => others.every((words) => words.includes(word))).join("-") || "files";
}

function tarHeader({ name, size }) {
  const header = new Uint8Array(BLOCK);
  const write = (at, text) => header.set(new TextEncoder().encode(text), at);
  const octal = (value, digits) => value.toString(8).padStart(digits, "0");
  if (new TextEncoder().encode(name).length > LONGEST_NAME)
    throw new Error(`The name “${name}” is too long to send with others. Shorten it, or zip the files.`);
  write(0, name);
  write(100, "0000644");
  write(124, octal(size, 11));
  write(148, "        0"); // The checksum counts as blanks in its own sum. Then comes the type: a plain file.
  write(257, "ustar\u000000");
  const sum = header.reduce((total, byte) => total + byte);
  write(148, `${octal(sum, 6)}\0`);
  return header;
}
