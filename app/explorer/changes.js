// Add a hyperedge, and see the changes that the summary has yet to take in.

import { get, post, route } from "./api.js";
import { html, show } from "./dom.js";
import { clipped, counted, members, number } from "./format.js";
import { followJob } from "./job.js";
import { link, redraw } from "./place.js";
import { actionForm, alert, card, cardWith, field, hint, loading, nodePicker, showOutcome, table } from "./widgets.js";

const MOST_ATTRIBUTES = 8;
const MOST_LISTED = 50;
const POLL_MS = 2000;

export const changesView = (context) => [addCard(context), pendingCard(context)];

function addCard({ hypergraph: { name }, attributes, signal }) {
  const [picker, suggestions] = nodePicker("member", route(name, "/nodes"), "", signal);
  const [chosen, chips, outcome] = [new Map(), html("div", { class: "chips" }), html("div", { class: "stack" })];
  const id = html("input", { placeholder: "Optional" });
  const weight = html("input", { type: "number", min: 1, value: 1, required: true });
  const known = attributes.records.filter(({ is_list }) => !is_list).slice(0, MOST_ATTRIBUTES);
  const inputs = known.map(({ type, max }) =>
    html("input", type === "number" ? { type, step: "any" } : { placeholder: type === "time" ? max?.slice(0, 10) : null }),
  );

  function list() {
    const chip = ([node, text]) => {
      const onclick = () => chosen.delete(node) && list();
      return html("button", { type: "button", class: "chip", onclick, "aria-label": `Take out ${text}` }, text, " ×");
    };
    show(chips, [...chosen].map(chip));
  }

  /** What was typed is a node's id, or else one node's label, or else a new node. The chip says which. */
  async function take() {
    const typed = picker.value;
    if (!typed) return;
    picker.value = "";
    const { results } = await get(route(name, "/nodes"), { q: typed, limit: 100 }, signal);
    const labelled = results.filter(({ label }) => label === typed);
    const found = results.find(({ node }) => node === typed) ?? labelled[0];
    if (found?.node !== typed && labelled.length > 1) throw new Error(`Several nodes are called “${typed}”. Choose one by its id.`);
    chosen.set(found?.node ?? typed, found ? (found.label ?? found.node) : `${typed} (new)`);
    list();
  }

  async function add() {
    await take();
    if (!chosen.size) return alert("Put in at least one node.");
    if (id.value && (await get(route(name, "/records"), { id: id.value }, signal)).total)
      if (!confirm(`Replace the record “${id.value}”?`)) return null;
    const read = ({ type }, text) => (type === "number" ? Number(text) : type === "boolean" ? /^(true|1)$/i.test(text) : text);
    const filled = known.flatMap((own, place) => (inputs[place].value ? [[own.name, read(own, inputs[place].value)]] : []));
    const record = { nodes: [...chosen.keys()], weight: weight.valueAsNumber, attributes: Object.fromEntries(filled) };
    await post(route(name, "/changes"), { body: { add: [{ ...record, id: id.value || null }] } });
    return redraw();
  }

  const put = html("button", {}, "Put in");
  return card(
    "Add a hyperedge",
    actionForm({ class: "row" }, () => showOutcome(outcome, take), field("Node", picker), suggestions, put),
    chips,
    actionForm(
      { class: "row" },
      () => showOutcome(outcome, add),
      field("Record id", id),
      field("Weight", weight),
      known.map((own, place) => field(clipped(own.name, 30), inputs[place])),
      html("button", { class: "primary" }, "Add hyperedge"),
    ),
    outcome,
    hint("To remove one, open it from the ", html("a", { href: link(name, "records") }, "records"), "."),
  );
}

function pendingCard({ hypergraph: { name }, signal }) {
  const progress = html("div", { class: "stack" });
  const refresh = () =>
    showOutcome(progress, async () => {
      if (await followJob(progress, (await post(route(name, "/refresh"))).id, signal)) redraw();
    });
  const button = html("button", { onclick: refresh, hidden: true }, "Refresh the summary now");
  let shown = null;

  async function list() {
    const { results, next } = await get(route(name, "/changes"), { limit: MOST_LISTED, items: 3 }, signal);
    setTimeout(() => signal.aborted || showOutcome(listing, list), POLL_MS);
    const versions = String(results.map(({ version }) => version));
    if (versions === shown) return [...listing.children];
    [shown, button.hidden] = [versions, !results.length];
    if (!results.length) {
      document.querySelector("#tab-changes .badge")?.remove();
      return hint("The summary has every change.");
    }
    const rows = results.map((row) => [row.version, new Date(row.created_at).toLocaleTimeString(), describe(row)]);
    return [
      hint("Exact answers show these already. Approximate ones will after a refresh, which starts by itself."),
      table(["Version", "Made at", "Change"], rows),
      next && hint(`These are the newest ${number(results.length)}.`),
    ];
  }

  const listing = loading(list);
  return cardWith("Pending changes", button, progress, listing);
}

function describe({ change: { remove = [], remove_nodes = [], nodes = [], add = [] }, size }) {
  const named = (item) => {
    const record = item.id ?? item.ref;
    return record != null ? `the record ${record}` : members((item.nodes ?? item.tail ?? [item].flat()).map(String), 6);
  };
  const lines = [
    ...remove.map((item) => `Removed ${named(item)}`),
    ...remove_nodes.map((node) => `Removed the node ${node}`),
    ...nodes.map(({ node }) => `Edited the node ${node}`),
    ...add.map((item) => `Added ${named(item)}`),
  ];
  if (size > lines.length) lines.push(`and ${counted(size - lines.length, "more item")}`);
  return lines.map((line) => html("div", {}, clipped(line, 300)));
}
