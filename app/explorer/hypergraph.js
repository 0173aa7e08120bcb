// A hypergraph's page: its heading, its actions, its filters and its tabs.

import { download, get, route, send } from "./api.js";
import { changesView } from "./changes.js";
import { communityView } from "./communities.js";
import { html } from "./dom.js";
import { filterBar, timeOf } from "./filters.js";
import { counted } from "./format.js";
import { influenceView } from "./influence.js";
import { nodeHref } from "./links.js";
import { nodeView } from "./node.js";
import { nodesView } from "./nodes.js";
import { overviewView } from "./overview.js";
import { link } from "./place.js";
import { queryView } from "./query.js";
import { recordView } from "./record.js";
import { recordsView } from "./records.js";
import { summaryView } from "./summary.js";
import { actionForm, nodePicker, showOutcome, warning } from "./widgets.js";

const TABS = new Map([
  ["", ["Overview", overviewView]],
  ["nodes", ["Nodes", nodesView]],
  ["records", ["Records", recordsView]],
  ["query", ["Query", queryView]],
  ["influence", ["Influence", influenceView]],
  ["changes", ["Changes", changesView]],
  ["summary", ["Summary", summaryView]],
]);
/** The pages that have no tab of their own, with the tab that they belong under. */
const PAGES = new Map([
  ["node", ["nodes", nodeView]],
  ["community", ["nodes", communityView]],
  ["record", ["records", recordView]],
  ["structure", ["summary", summaryView]],
]);

/** Views get `ask`, which is a GET under the hypergraph with the filters added. */
export async function hypergraphView(given) {
  const { hypergraph, filters, signal, tab } = given;
  const { name } = hypergraph;
  // A hypergraph too slow to describe its attributes can still be queried, or deleted.
  const attributes = await get(route(name, "/attributes"), {}, signal).catch((error) => {
    signal.throwIfAborted();
    return { nodes: [], records: [], error };
  });
  const context = {
    ...given,
    attributes,
    time: timeOf(attributes.records),
    isFiltered: Object.values(filters).flat().length > 0,
    ask: (rest, params, until = signal) => get(route(name, rest), { ...filters, ...params }, until),
  };
  const [current, view] = PAGES.get(tab) ?? (TABS.has(tab) ? [tab, TABS.get(tab)[1]] : ["", overviewView]);
  const tabs = [...TABS].map(([tab, [label]]) =>
    html(
      "a",
      { id: `tab-${tab}`, href: link(name, tab), "aria-current": tab === current && "page" },
      label,
      tab === "changes" && hypergraph.pending_changes > 0 && html("span", { class: "badge" }, hypergraph.pending_changes),
    ),
  );
  const outcome = html("div", { class: "stack" }, attributes.error && warning(attributes.error.message));
  const remove = html("button", { onclick: () => showOutcome(outcome, () => confirmDelete(name)) }, "Delete");
  const size = `${counted(hypergraph.nodes, "node")} · ${counted(hypergraph.hyperedges, "distinct hyperedge")}`;
  return [
    html(
      "div",
      { class: "toolbar" },
      html("div", {}, html("h1", {}, name), html("p", { class: "hint" }, `${size} · version ${hypergraph.version}`)),
      html("div", { class: "buttons" }, nodeSearch(context), exportMenu(context, outcome), remove),
    ),
    outcome,
    html("nav", { class: "tabs", "aria-label": "Views" }, tabs),
    filterBar(context),
    view(context),
  ];
}

/** Open the node that was typed, or else list those that match. */
function nodeSearch({ hypergraph: { name }, signal }) {
  const [input, suggestions] = nodePicker("find", route(name, "/nodes"), "", signal);
  Object.assign(input, { placeholder: "Find a node", ariaLabel: "Find a node" });
  async function find() {
    const q = input.value;
    const page = await get(route(name, "/nodes"), { q, limit: 2 }, signal).catch(() => null);
    const [first] = page?.results ?? [];
    const isSure = first && (page.total === 1 || first.node === q || first.label === q);
    if (!signal.aborted) location.hash = isSure ? nodeHref(first.node) : link(name, "nodes", { q });
  }
  return actionForm({ role: "search" }, find, input, suggestions);
}

function exportMenu({ hypergraph, formats, filters }, outcome) {
  const menu = html("details", { class: "menu" }, html("summary", {}, "Export"));
  const save = (format) => () => {
    menu.open = false;
    showOutcome(outcome, async () => {
      const warnings = await download(route(hypergraph.name, "/export"), { ...filters, format });
      return warnings.map(({ detail }) => warning(detail));
    });
  };
  const button = ({ name, description }) => html("button", { class: "quiet", title: description, onclick: save(name) }, name);
  menu.append(html("div", {}, formats.filter(({ writable }) => writable).map(button)));
  return menu;
}

async function confirmDelete(name) {
  if (!confirm(`Delete “${name}” for good?`)) return;
  await send("DELETE", route(name));
  location.replace(link());
}
