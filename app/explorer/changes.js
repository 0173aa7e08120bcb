// Add a hyperedge, and see the changes that the summary has yet to take in.

import { get, post, route } from "./api.js";
import { html } from "./dom.js";
import { addingCard } from "./editing/records.js";
import { clipped, counted, members, number } from "./format.js";
import { followJob } from "./job.js";
import { redraw } from "./place.js";
import { polledList } from "./requests/polling.js";
import { cardWith, hint, showOutcome, table } from "./widgets.js";
import { worded } from "./wording/names.js";

const MOST_LISTED = 50;
const POLL_MS = 2000;

export const changesView = (context) => [addingCard(context), pendingCard(context)];

function pendingCard({ hypergraph: { name }, signal }) {
  const progress = html("div", { class: "stack" });
  const refresh = () =>
    showOutcome(progress, async () => {
      if (await followJob(progress, (await post(route(name, "/refresh"))).id, signal)) redraw();
    });
  const button = html("button", { onclick: refresh, hidden: true }, "Refresh the summary now");

  function render({ results, next }) {
    button.hidden = !results.length;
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

  const fetchList = () => get(route(name, "/changes"), { limit: MOST_LISTED, items: 3 }, signal);
  const listing = polledList({ fetchList, render, milliseconds: POLL_MS, signal });
  return cardWith("Pending changes", button, progress, listing);
}

function describe({ change: { remove = [], remove_nodes = [], nodes = [], records = [], add = [] }, size }) {
  const named = (item) => {
    if (item.id != null) return worded`the record ${item.id}`;
    return item.ref != null ? worded`a record` : members((item.nodes ?? item.tail ?? [item].flat()).map(String), 6);
  };
  const lines = [
    ...remove.map((item) => `Removed ${named(item)}`),
    ...remove_nodes.map((node) => worded`Removed the node ${node}`),
    ...nodes.map(({ node }) => worded`Edited the node ${node}`),
    ...records.map((item) => `Edited ${named(item)}`),
    ...add.map((item) => `Added ${named(item)}`),
  ];
  if (size > lines.length) lines.push(`and ${counted(size - lines.length, "more item")}`);
  return lines.map((line) => html("div", {}, clipped(line, 300)));
}
