// @ts-check
// What this browser remembers. Two services under one host have their own paths, and so their own entries.

/** @param {string} name */
const keyOf = (name) => `hypersum:${location.pathname}:${name}`;

/**
 * @template Entry
 * @param {string} name
 * @param {Entry} fallback
 * @returns {Entry}
 */
export function loadEntry(name, fallback) {
  const text = localStorage.getItem(keyOf(name));
  return text === null ? fallback : JSON.parse(text);
}

/** @type {(name: string, entry: unknown) => void} */
export const saveEntry = (name, entry) => localStorage.setItem(keyOf(name), JSON.stringify(entry));
