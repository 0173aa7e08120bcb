// The page of one record, or of one hyperedge that has no id.

import { get, route } from "./api.js";
import { html } from "./dom.js";
import { attributeList } from "./editing/attributes.js";
import { lineTable, linesCard, recordAttributesCard, removalForm } from "./editing/records.js";
import { counted, number, spelled } from "./format.js";
import { nodeLinks, overlapLink, recordLink } from "./links.js";
import { neighborhoodCard } from "./neighborhood.js";
import { amend } from "./place.js";
import { recordTable } from "./records.js";
import { alert, card, hint, loading, notice, table } from "./widgets.js";
import { worded } from "./wording/names.js";

const MOST_OVERLAPS = 10;

export function recordView(context) {
  return loading(async () => {
    const { record, kept, others } = await find(context);
    const shown = record ?? kept;
    const { cut } = context.params;
    if (!shown && cut) return card(worded`The records that hold its nodes`, recordTable(context, { fixed: { containing: JSON.parse(cut) } }));
    if (!shown) return alert(worded`There is no such record. It may have been edited, removed or replaced.`);
    // What a filter has cut goes with that filter, so the address keeps its nodes for then.
    if (!record && !context.signal.aborted) amend({ cut: JSON.stringify(kept.nodes) });
    const outcome = html("div", { class: "stack" });
    const size = hint(`${counted(shown.nodes.length, "node")} · weight ${number(shown.weight)}`);
    return html(
      "div",
      { class: "stack" },
      html(
        "div",
        { class: "toolbar" },
        html("div", {}, html("h2", { class: "headline" }, shown.id ?? worded`A hyperedge`), size),
        record && removalForm(context, record, outcome),
      ),
      outcome,
      filterNote(record, kept),
      html(
        "div",
        { class: "columns lopsided record" },
        html(
          "div",
          { class: "stack" },
          record ? recordAttributesCard(context, record) : card("Attributes", attributeList(kept.attributes)),
          record ? linesCard(context, record) : card(worded`Its nodes`, lineTable(kept)),
        ),
        kept && neighborhoodCard(context, { record: kept }),
      ),
      others.length > 0 && card(worded`Other records like it`, recordList(others)),
      kept && record && card(worded`Records that share the most with it`, overlaps(context, record.ref)),
    );
  });
}

function filterNote(record, kept) {
  if (!record) return notice(worded`The filter has cut several hyperedges down to these nodes. Clear it to edit them.`);
  if (!kept) return notice(worded`The filter leaves this record out.`);
  const isCut = JSON.stringify(kept) !== JSON.stringify(record);
  return isCut && notice(worded`This is the whole record, with the lines that the filter leaves out.`);
}

/**
 * Return the whole `record`, which is what an edit or a removal acts on, and what the filter has `kept` of it.
 * A link may name it by its size and some of its nodes, which several may fit.
 */
async function find({ ask, name, isFiltered, signal, params: { id, ref, nodes, size } }) {
  let fitting;
  if (nodes === undefined) fitting = (await ask("/records", { id, ref: id === undefined ? (ref ?? "") : null })).results;
  else {
    const { results } = await ask("/records", { containing: JSON.parse(nodes), sort_attribute: "@size", limit: 50 });
    fitting = results.filter((record) => record.nodes.length === Number(size));
  }
  const [kept, ...others] = fitting;
  if (!isFiltered || (!kept && nodes)) return { record: kept, kept, others };
  const [record] = (await get(route(name, "/records"), id === undefined ? { ref: kept?.ref ?? ref } : { id }, signal)).results;
  return { record, kept, others };
}

const recordList = (records) =>
  table(
    [worded`Record`, worded`Nodes`, "Attributes"],
    records.map((record) => [recordLink(record), nodeLinks(record.nodes, record.labels, 8), spelled(Object.values(record.attributes))]),
  );

function overlaps({ ask, isFiltered }, ref) {
  const scope = isFiltered && hint("This counts only the lines that the filter keeps.");
  return loading(async () => {
    const { results, total } = await ask("/overlapping", { ref, limit: MOST_OVERLAPS });
    if (!total) return [hint(worded`No other record has any of its nodes.`), scope];
    const rows = results.map((row) => [overlapLink(row), number(row.shared), number(row.size)]);
    return [
      table([worded`Record`, worded`Nodes shared`, worded`Nodes in all`], rows, [1, 2]),
      total > results.length && hint(`These are the first ${results.length} of ${number(total)}.`),
      scope,
    ];
  });
}
