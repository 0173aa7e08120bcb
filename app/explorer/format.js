// Numbers and names as people read them.

import { worded } from "./wording/names.js";

const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const rounded = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });
const abbreviated = new Intl.NumberFormat("en", { notation: "compact" });

export const number = (value) => (Number.isInteger(value) || Math.abs(value) >= 1000 ? whole : rounded).format(value);
export const brief = (value) => abbreviated.format(value);
export const percent = (share) => `${(100 * share).toFixed(1)}%`;
export const counted = (count, noun) => `${number(count)} ${worded(count === 1 ? noun : `${noun}s`)}`;
export const clipped = (text, length) => (text.length > length ? `${text.slice(0, length - 1)}…` : text);
export const capitalized = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const localTime = (iso) => new Date(iso).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });

export function bytes(count) {
  const units = ["bytes", "kB", "MB", "GB", "TB"];
  const power = Math.min(Math.floor(Math.log10(Math.max(count, 1)) / 3), units.length - 1);
  return `${Number((count / 1000 ** power).toPrecision(3))} ${units[power]}`;
}

export const duration = (ms) => (ms < 1000 ? `${ms.toFixed(ms < 10 ? 1 : 0)} ms` : `${(ms / 1000).toFixed(1)} s`);

/** List the first few of `total` nodes. */
export function members(nodes, most, total = nodes.length) {
  const shown = nodes.slice(0, most);
  return (shown.join(", ") || "no nodes") + (total > shown.length ? ` and ${number(total - shown.length)} more` : "");
}

/** Any JSON value as text. */
export function spelled(value) {
  if (value == null) return "";
  if (Array.isArray(value)) return value.map(spelled).join(", ");
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}
