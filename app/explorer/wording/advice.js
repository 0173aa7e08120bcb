// @ts-check
// The API's messages name its parameters and routes. On a page they name the page's controls instead.

/** The label of the control for each of the API's options. @type {Record<string, string>} */
export const LABELS = {
  edge_column: "Hyperedge column",
  node_column: "Node column",
  label_column: "Label column",
  weight_column: "Weight column",
  direction_column: "Direction column",
  key_column: "Key column",
  type: "Read as",
  place: "Belongs to",
  format: "Format",
  filename: "Files in the archive",
  delimiter: "Delimiter",
  encoding: "Encoding",
  header: "Header",
  split: "Split cells at",
  sheet: "Sheet",
  rows: "Rows of a yes/no table",
  missing: "Marks for a blank",
  trim_decimals: "Read the id 13.0 as 13",
  weighted: "Last field is the weight",
  ignore_weights: "Ignore weights",
  date_format: "Date format",
  decimal: "Decimal sign",
  time_zone: "Time zone",
  on_conflict: "If an id is taken",
  unknown_keys: "If a key is unknown",
  label_attribute: "Label",
  min_count: "Least count",
  min_size: "Smallest size",
  max_size: "Largest size",
};

const WORDS = new Map([
  ["true", "yes"],
  ["false", "no"],
]);
const OWN_ADVICE = new Map([["time_limit_exceeded", "A filter would leave less to work through."]]);

// The API quotes users' text as Python does. It is set aside, so that it is never reworded.
const QUOTED = /(?<![\w=])('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")(?!\w)/g;
const [MARK, MARKED] = ["\uE000", /\uE000(\d+)\uE000/g];
const OF_A_COLUMN = /\b(type|place)=([^=]+?):(\w+)/g;
const SETTING = /\b([a-z_]+)=(\S*?)(?=&[a-z_]+=|[.,]?(?:\s|$))(&?)/g;
const OF_THE_API = /\b[a-z_]+=|\b(GET|POST|PUT|DELETE) \/|\bmax_rows\b/;

/** @param {string} sentence */
function withControls(sentence) {
  const named = sentence
    .replace(OF_A_COLUMN, (_, name, column, value) => `“${LABELS[name]}: ${value}” for ${column}`)
    .replace(SETTING, (whole, name, value, more) => {
      if (!Object.hasOwn(LABELS, name)) return whole;
      return `“${LABELS[name]}${value && `: ${WORDS.get(value) ?? value}`}”${more && " and "}`;
    })
    .replace(/\b[a-z]+_[a-z_]+\b(?!=)/g, (name) => (Object.hasOwn(LABELS, name) ? `“${LABELS[name]}”` : name));
  return named
    .replace(/\b([Pp])ass\b(?=.*“)/g, (_, initial) => (initial === "P" ? "Choose" : "choose"))
    .replace(/\bPATCH its type/, "set its type in Settings")
    .replace(/\bwith PATCH( or at ingest)?/, "in Settings")
    .replace(/\bPATCH changes\b/, "Settings can change");
}

/**
 * Return a message for a page. A sentence about something that no page offers is left out, unless it is the first.
 * @param {import("../types.js").Problem} problem An error or a warning.
 */
export function forThePage({ code, detail }) {
  // It quotes the statement on lines of their own.
  if (code === "invalid_sql") return detail.replace(/: POST \/changes does\.|, or GET \/sql\/schema\./, ".");
  /** @type {string[]} */
  const quotes = [];
  const bare = detail.replace(QUOTED, (quote) => `${MARK}${quotes.push(quote) - 1}${MARK}`);
  const [cause, ...advice] = bare.split(/(?<=[.?]) (?=[A-Z]|[a-z_]+[= ])/).map(withControls);
  const kept = [cause, ...advice.filter((sentence) => !OF_THE_API.test(sentence)), OWN_ADVICE.get(code)];
  return kept
    .filter(Boolean)
    .join(" ")
    .replace(MARKED, (whole, place) => quotes[place] ?? whole);
}
