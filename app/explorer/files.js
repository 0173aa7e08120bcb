// The files that a user drops, and the name to store them under.

import { here, link } from "./place.js";
import { droppedSources } from "./uploading/sources.js";

let dropped = null;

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
    dropped = droppedSources(event.dataTransfer);
    dropped.catch(() => {}); // The page that takes them shows the error.
    if (here().name && here().tab !== "add") location.hash = link();
    else dispatchEvent(new Event("filesdropped"));
  });
}

/** Return the files that were dropped last, once. */
export function takeDropped() {
  const taken = dropped;
  dropped = null;
  return taken;
}

/** Suggest a hypergraph's name for a file. */
function nameFor(filename) {
  const stem = filename.replace(/(\.(hif|tar))?(\.[A-Za-z]\w{0,6})?(\.(gz|bz2|xz|zst))?$/, "");
  const plain = stem.replace(/[^\w.-]+/g, "-").replace(/^[._-]+|[._-]+$/g, "");
  return plain.slice(0, 100) || "hypergraph";
}

/** Return the words that all the names share, as "email-Enron" in Benson's files. */
export function commonStem(names) {
  const [first, ...others] = names.map((name) => nameFor(name).split("-"));
  return first.filter((word) => others.every((words) => words.includes(word))).join("-") || "files";
}
