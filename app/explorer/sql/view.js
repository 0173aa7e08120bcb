// @ts-check
// The SQL page: a statement with its parameters, beside the schema. The statement is part of the address.

/** @import { Context, SqlSchema, Statement, Values } from "../types.js" */
import { html, latestOnly, show } from "../dom.js";
import { TOKENS } from "../filtering/conditions.js";
import { spelled } from "../format.js";
import { here, remember } from "../place.js";
import { actionForm, busy, card, field, hint, loading, showOutcome } from "../widgets.js";
import { examplesFor } from "./examples.js";
import { resultCard } from "./result.js";
import { savedCard } from "./saved.js";
import { schemaCard } from "./schema.js";

const PREFIX = "param.";

/** @param {string} sql */
function parametersIn(sql) {
  const tokens = sql.match(TOKENS) ?? [];
  return [...new Set(tokens.filter((token) => /^\$./.test(token)).map((token) => token.slice(1)))];
}

/** @param {Context} context */
export const sqlView = (context) => loading(async () => workbench(context, await context.ask("/sql/schema")));

/** @type {(context: Context, schema: SqlSchema) => HTMLElement} */
function workbench(context, schema) {
  const { params, isFiltered, signal } = context;
  const editor = html("textarea", {
    id: "statement",
    class: "sql",
    rows: 8,
    spellcheck: "false",
    "aria-label": "Statement",
  });
  const [parameters, outcome] = [html("div", { class: "row" }), html("div", { class: "stack sql-result" })];
  const nextSignal = latestOnly(signal);
  /** A value keeps its type, as a saved default has one, until the user types another. @type {Map<string, Values[string]>} */
  let values = new Map();

  function offerParameters() {
    const fields = parametersIn(editor.value).map((name) => {
      const oninput = () => values.set(name, input.value);
      const input = html("input", { value: spelled(values.get(name)), oninput });
      return field(`$${name}`, input);
    });
    show(parameters, fields);
  }

  /** @returns {Statement} */
  function statement() {
    const given = parametersIn(editor.value).map((name) => [name, values.has(name) ? values.get(name) : ""]);
    return { q: editor.value, params: Object.fromEntries(given) };
  }

  /** @param {Record<string, string | undefined>} [look] How to show the result. */
  function run(look = { show: here().params.show, plot: here().params.plot }) {
    const asked = statement();
    const inAddress = Object.entries(asked.params).map(([name, value]) => [PREFIX + name, spelled(value)]);
    if (!signal.aborted) remember({ q: asked.q, ...Object.fromEntries(inAddress), ...look });
    showOutcome(show(outcome, busy("Running…")), () => resultCard(context, asked, nextSignal()));
  }

  /** @type {(statement: Statement, look?: Record<string, string | undefined>) => void} */
  function open({ q, params: given }, look) {
    editor.value = q;
    values = new Map(Object.entries(given));
    offerParameters();
    run(look);
  }

  /** @param {string} text */
  function insert(text) {
    editor.setRangeText(text, editor.selectionStart, editor.selectionEnd, "end");
    editor.focus();
  }

  editor.addEventListener("input", offerParameters);
  editor.addEventListener("keydown", (/** @type {KeyboardEvent} */ { key, ctrlKey, metaKey }) => {
    if (key === "Enter" && (ctrlKey || metaKey)) run();
  });
  const examples = examplesFor(context, schema);
  const given = Object.entries(params).flatMap(([key, value = ""]) =>
    key.startsWith(PREFIX) ? [[key.slice(PREFIX.length), value]] : [],
  );
  open({ q: params.q ?? examples[0].q, params: Object.fromEntries(given) }, { show: params.show, plot: params.plot });

  const chips = examples.map(({ title, q, show }) =>
    html("button", { type: "button", class: "chip", onclick: () => open({ q, params: {} }, { show }) }, title),
  );
  const keys = hint(
    "Ctrl+Enter runs it too. $name makes a parameter.",
    isFiltered && " The tables have only what the filter keeps.",
  );
  const form = actionForm(
    { class: "stack close" },
    () => run(),
    editor,
    parameters,
    html("div", { class: "toolbar" }, html("button", { class: "primary" }, "Run"), keys),
  );
  return html(
    "div",
    { class: "workbench" },
    html(
      "div",
      { class: "stack" },
      card("Statement", html("div", { class: "chips" }, chips), form),
      outcome,
      savedCard(context, statement, open),
    ),
    schemaCard(schema, insert),
  );
}
