// A hypergraph's page: its heading, its actions, its filters and its tabs.

import { get, route } from "./api.js";
import { changesView } from "./changes.js";
import { communityView } from "./communities.js";
import { html, show } from "./dom.js";
import { checkFilter, filterBar, timeOf } from "./filters.js";
import { nodeSearch } from "./finding/search.js";
import { counted } from "./format.js";
import { influenceView } from "./influence.js";
import { nodeView } from "./node.js";
import { nodesView } from "./nodes.js";
import { overviewView } from "./overview.js";
import { link, redraw } from "./place.js";
import { queryView } from "./query.js";
import { recordView } from "./record.js";
import { recordsView } from "./records.js";
import { onlyOnce } from "./requests/writing.js";
import { basketView } from "./sets/basket.js";
import { bundlesView } from "./sets/bundles.js";
import { settingsView } from "./settings/view.js";
import { deleteHypergraph, snapshotsView } from "./snapshots/view.js";
import { sqlView } from "./sql/view.js";
import { summaryView } from "./summary.js";
import { exportMenu } from "./tables/exporting.js";
import { extendingView } from "./uploading/extending.js";
import { alert, showOutcome, warning } from "./widgets.js";
import { worded } from "./wording/names.js";

const TABS = new Map([
  ["", ["Overview", overviewView]],
  ["nodes", ["Nodes", nodesView]],
  ["records", ["Records", recordsView]],
  ["bundles", ["Bundles", bundlesView]],
  ["basket", ["Basket", basketView]],
  ["sql", ["SQL", sqlView]],
  ["query", ["Query", queryView]],
  ["influence", ["Influence", influenceView]],
  ["changes", ["Changes", changesView]],
  ["snapshots", ["Snapshots", snapshotsView]],
  ["summary", ["Summary", summaryView]],
  ["settings", ["Settings", settingsView]],
]);
/** The pages that have no tab of their own, with the tab that they belong under. */
const PAGES = new Map([
  ["node", ["nodes", nodeView]],
  ["community", ["nodes", communityView]],
  ["record", ["records", recordView]],
  ["add", ["changes", extendingView]],
  ["structure", ["summary", summaryView]],
]);

const UNFILTERED = ["changes", "settings"];

/** No filter applies to the summary, which has the bar only so that one can be taken away. */
const hasFilterBar = (tab, { isFiltered }) => (tab === "summary" ? isFiltered : !UNFILTERED.includes(tab));

/** Views get `ask`, which is a GET under the hypergraph with the filters added. */
export async function hypergraphView(given) {
  const { hypergraph, filters, signal, tab } = given;
  const { name } = hypergraph;
  // A hypergraph too slow to describe its attributes can still be queried, or deleted.
  const attributes = await get(route(name, "/attributes"), {}, signal).catch((error) => {
    signal.throwIfAborted();
    return { nodes: [], records: [], members: [], error };
  });
  const body = html("div", { class: "stack" });
  let filterCheck;

  /** Each part of a view would report a refused filter, so one message takes the place of them all. */
  async function reportRefusedFilter(error) {
    if (filters.filter !== null && error.code === "invalid_request") {
      filterCheck ??= checkFilter(name, filters.filter, signal).catch(({ code, message }) => {
        if (code === "invalid_request") show(body, alert(html("strong", {}, "This filter cannot be used. "), message));
      });
      await filterCheck;
    }
    throw error;
  }

  const context = {
    ...given,
    attributes,
    time: timeOf(attributes.records),
    isFiltered: filters.filter !== null,
    ask: (rest, params, until = signal) => get(route(name, rest), { ...filters, ...params }, until).catch(reportRefusedFilter),
  };
  const [current, view] = PAGES.get(tab) ?? (TABS.has(tab) ? [tab, TABS.get(tab)[1]] : ["", overviewView]);
  const tabs = [...TABS].map(([tab, [label]]) =>
    html(
      "a",
      { id: `tab-${tab}`, href: link(name, tab), "aria-current": tab === current && "page" },
      worded(label),
      tab === "changes" && hypergraph.pending_changes > 0 && html("span", { class: "badge" }, hypergraph.pending_changes),
    ),
  );
  const retry = html("button", { onclick: redraw }, "Try again");
  const outcome = html("div", { class: "stack" }, attributes.error && warning(attributes.error.message, " ", retry));
  const deleteOnce = onlyOnce(() => deleteHypergraph(context));
  const remove = html("button", { onclick: () => showOutcome(outcome, deleteOnce) }, "Delete");
  const add = html("a", { id: "add-data", class: "button", href: link(name, "add") }, "Add data");
  const size = `${counted(hypergraph.nodes, "node")} · ${counted(hypergraph.total_weight, "hyperedge")}${isFilteredNote(context)}`;
  return [
    html(
      "div",
      { class: "toolbar" },
      html("div", {}, html("h1", {}, name), html("p", { class: "hint" }, `${size} · version ${hypergraph.version}`)),
      html("div", { class: "buttons" }, nodeSearch(context, outcome), add, exportMenu(context, outcome), remove),
    ),
    outcome,
    html("nav", { class: "tabs", "aria-label": "Views" }, tabs),
    hasFilterBar(current, context) && filterBar(context),
    show(body, view(context)),
  ];
}

const isFilteredNote = ({ isFiltered }) => (isFiltered ? " before the filter" : "");
