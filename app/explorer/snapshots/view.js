// @ts-check
// Take, list, restore and delete snapshots, also of a hypergraph that has been deleted.

/** @import { Context, Place, Snapshot } from "../types.js" */
import { getAll, route } from "../api.js";
import { announce, withdrawUndo } from "../banners/banners.js";
import { html } from "../dom.js";
import { bytes, localTime, number } from "../format.js";
import { link, redraw, visit } from "../place.js";
import { onlyOnce, requireConsent, write } from "../requests/writing.js";
import {
  actionForm,
  card,
  field,
  hint,
  LIFETIMES,
  loading,
  NAME_RULE,
  select,
  showOutcome,
  table,
} from "../widgets.js";
import { worded } from "../wording/names.js";
import { differencesCard } from "./differences.js";
import { exists, restore } from "./undo.js";

/** @type {(name: string, snapshot: string) => string} */
const pathOf = (name, snapshot) => route(name, `/snapshots/${encodeURIComponent(snapshot)}`);

/** @param {Place} place */
async function newestFirst({ name, signal }) {
  /** @type {Snapshot[]} */
  const snapshots = await getAll(route(name, "/snapshots"), signal);
  return snapshots.sort((one, other) => other.created_at.localeCompare(one.created_at));
}

/** @param {Context} context */
export function snapshotsView(context) {
  const listing = loading(async () => {
    const snapshots = await newestFirst(context);
    if (!snapshots.length) return hint("There are no snapshots yet.");
    const list = card("Snapshots", snapshotTable(context, snapshots, context.hypergraph.version));
    return html("div", { class: "stack" }, context.params.from && differencesCard(context, snapshots), list);
  });
  return [takingCard(context), listing];
}

/** The page of a name that only snapshots are left of. @param {Place} place */
export function deletedView(place) {
  const { name } = place;
  const outcome = html("div", { class: "stack" });
  const erase = onlyOnce(async () => {
    requireConsent(`Erase “${name}” with all its snapshots? This cannot be undone.`);
    if (await exists(name)) throw new Error(`The name “${name}” is in use again, so nothing was erased.`);
    await write("DELETE", route(name));
    withdrawUndo((undo) => undo.name === name);
    visit(link());
  });
  const button = html("button", { onclick: () => showOutcome(outcome, erase) }, "Erase for good");
  return [
    html("div", { class: "toolbar" }, html("h1", {}, name), button),
    outcome,
    card(
      "It has been deleted",
      hint("These snapshots still hold its data, and any of them can bring it back."),
      loading(async () => snapshotTable(place, await newestFirst(place), null)),
    ),
  ];
}

/** @param {Context} context */
function takingCard({ name }) {
  const outcome = html("div", { class: "stack" });
  const title = html("input", { id: "snapshot-name", required: true, ...NAME_RULE });
  const lifetime = select({}, LIFETIMES);
  const take = onlyOnce(async () => {
    await write("PUT", pathOf(name, title.value), { params: { expires_in: lifetime.value || null } });
    redraw();
  });
  const controls = [field("Name", title), field("Expires", lifetime), html("button", { class: "primary" }, "Take it")];
  return card(
    "Take a snapshot",
    hint("It names the data as it is now, so that you can compare with it or go back to it. Nothing is copied."),
    actionForm({ class: "row" }, () => showOutcome(outcome, take), controls),
    outcome,
  );
}

/** @type {(place: Place, snapshots: Snapshot[], version: number | null) => unknown} */
function snapshotTable({ name, signal }, snapshots, version) {
  const outcome = html("div", { class: "stack" });
  /** @type {(text: string, work: () => Promise<unknown>) => HTMLElement} */
  const button = (text, work) => {
    const guarded = onlyOnce(work);
    return html("button", { onclick: () => showOutcome(outcome, guarded) }, text);
  };

  /** @param {string} snapshot */
  function actions(snapshot) {
    const goBack = button("Restore", () => {
      if (version !== null) requireConsent(`Put the snapshot ${snapshot} in the place of “${name}” as it is now?`);
      return restore({ name, snapshot, version: version === null ? null : undefined }, outcome, signal);
    });
    const remove = button("Delete", async () => {
      requireConsent(`Delete the snapshot ${snapshot}? This cannot be undone.`);
      await write("DELETE", pathOf(name, snapshot));
      withdrawUndo((undo) => undo.name === name && undo.snapshot === snapshot);
      visit(link(name, "snapshots"));
    });
    const compare = html("a", { class: "quiet", href: link(name, "snapshots", { from: snapshot }) }, "Differences");
    return html("div", { class: "buttons" }, version !== null && compare, goBack, remove);
  }

  const rows = snapshots.map((own) => [
    own.name,
    localTime(own.created_at),
    own.expires_at ? localTime(own.expires_at) : "Never",
    ...[own.version, own.nodes, own.total_weight].map(number),
    bytes(own.held_bytes),
    actions(own.name),
  ]);
  const headings = ["Name", "Taken", "Expires", "Version", worded`Nodes`, worded`Hyperedges`, "Holds", ""];
  return [outcome, table(headings, rows, [3, 4, 5, 6])];
}

/** Delete a hypergraph, in a way that can be undone for a day. @param {Context} context */
export async function deleteHypergraph({ name }) {
  requireConsent(`Delete “${name}”? You can undo that for a day.`);
  const { snapshot = "" } = await write("DELETE", route(name), { undoAs: "delete" });
  announce({ text: `“${name}” was deleted.`, undo: { name, snapshot, version: null } });
  visit(link());
}
