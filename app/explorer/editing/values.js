// @ts-check
// An input for one value, by its attribute's type. What cannot be read is refused, and what is untouched stays as it is.

/** @import { Attribute, Value } from "../types.js" */
import { html } from "../dom.js";
import { spelled } from "../format.js";
import { LongInteger, parseJson } from "../requests/json.js";
import { select } from "../widgets.js";

/** @typedef {{ control: HTMLInputElement, isChanged: () => boolean, read: () => Value }} ValueInput `read` gives null for a blank. */

/** @type {Record<string, string>} */
const EXAMPLES = { time: "2024-03-01 08:30", clock: "08:30", json: '["a", "b"]' };

/** @type {(attribute: Attribute, value: Value) => string} */
function kindOf({ type, is_list }, value) {
  const isNested = typeof value === "object" && value !== null && !(value instanceof LongInteger);
  return is_list || isNested || type === "mixed" ? "json" : type;
}

/** @type {(name: string, kind: string, text: string) => Value} */
function parse(name, kind, text) {
  const trimmed = text.trim();
  if (kind === "boolean") return text === "true";
  if (kind === "number") {
    if (/^-?\d+$/.test(trimmed)) return parseJson(String(BigInt(trimmed)));
    if (/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(trimmed) && Number.isFinite(Number(text))) return Number(text);
    throw new Error(`“${name}” holds numbers, such as 1234.5, and “${text}” is none.`);
  }
  if (kind !== "json") return kind === "text" ? text : trimmed;
  try {
    return parseJson(text);
  } catch {
    throw new Error(`“${name}” is written in JSON, such as ["a", "b"] or "a", and “${text}” is not.`);
  }
}

/** @type {(attribute: Attribute, value?: Value) => ValueInput} */
export function valueInput(attribute, value = null) {
  const kind = kindOf(attribute, value);
  const text = kind === "json" && value !== null ? JSON.stringify(value) : spelled(value);
  let control = html("input", { value: text, placeholder: EXAMPLES[kind], autocomplete: "off" });
  if (kind === "boolean") control = select({}, new Map(["", "true", "false", text].map((own) => [own, own])), text);
  else if (text.includes("\n")) control = html("textarea", {}, text);
  control.ariaLabel = attribute.name;
  const first = control.value;
  const isChanged = () => control.value !== first;
  function read() {
    if (!isChanged()) return value;
    return control.value.trim() === "" ? null : parse(attribute.name, kind, control.value);
  }
  return { control, isChanged, read };
}
