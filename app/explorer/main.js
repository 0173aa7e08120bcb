// Draw the page that the URL names.

import { registry } from "./api.js";
import { connectBanners } from "./banners/banners.js";
import { html, latestOnly, show } from "./dom.js";
import { acceptDrops } from "./files.js";
import { brief } from "./format.js";
import { hypergraphView } from "./hypergraph.js";
import { jobsView } from "./jobs/view.js";
import { keepWatching } from "./jobs/watching.js";
import { askForKey, currentKey } from "./key.js";
import { keysView } from "./keys/view.js";
import { listHypergraphs } from "./library/listing.js";
import { here, link } from "./place.js";
import { undoControls } from "./snapshots/undo.js";
import { deletedView } from "./snapshots/view.js";
import { connectTheme } from "./theme.js";
import { uploadView } from "./upload.js";
import { alert, busy, hint, showOutcome } from "./widgets.js";
import { namesOf, useNamesOf, wordedWith } from "./wording/names.js";

const [view, library, keyButton] = ["view", "library", "key"].map((id) => document.getElementById(id));
const nextSignal = latestOnly(new AbortController().signal);
let shown = {};

const listFor = ({ name }, signal) => listHypergraphs(name === "-" ? "" : name, signal);

function showLibrary({ hypergraphs, deleted }, current) {
  const entry = ({ name, nodes, total_weight, snapshots }) =>
    html(
      "a",
      { id: `entry-${name}`, href: link(name, "", {}, {}), "aria-current": name === current && "page" },
      html("strong", {}, name),
      hint(snapshots ? "deleted" : wordedWith(namesOf(name), `${brief(nodes)} nodes · ${brief(total_weight)} hyperedges`)),
    );
  const add = html("a", { id: "add", class: "add", href: link(), "aria-current": !current && "page" }, "+ Add a file");
  show(library, add, [...hypergraphs, ...deleted].map(entry));
  library.scrollLeft =
    (library.querySelector("[aria-current]")?.offsetLeft ?? 0) - library.offsetLeft - add.offsetWidth;
}

async function render() {
  const signal = nextSignal();
  const place = here();
  const focused = document.activeElement.id;
  useNamesOf(place.name);
  document.title = [place.name === "-" ? place.tab : place.name, "hypersum"].filter(Boolean).join(" · ");
  await showOutcome(view, async () => {
    const { hypergraphs, deleted } = await listFor(place, signal);
    showLibrary({ hypergraphs, deleted }, place.name);
    const [measures, formats] = await Promise.all(["measures", "formats"].map(registry));
    signal.throwIfAborted();
    const context = { ...place, measures, formats, signal };
    if (!place.name) return uploadView(context);
    if (place.name === "-") return (place.tab === "keys" ? keysView : jobsView)(context);
    if (deleted.some(({ name }) => name === place.name)) return deletedView(context);
    const hypergraph = hypergraphs.find(({ name }) => name === place.name);
    if (!hypergraph) return alert(`There is no hypergraph named “${place.name}”.`);
    if (shown.name !== place.name) show(view, busy(`Loading ${place.name}…`));
    return hypergraphView({ ...context, hypergraph });
  });
  if (signal.aborted) return;
  const page = String([place.name, place.tab, place.params.id, place.params.ref, place.params.nodes]);
  if (page !== shown.page) scrollTo(0, 0);
  shown = { name: place.name, page };
  keyButton.hidden = document.getElementById("to-keys").hidden = !currentKey();
  // The link that was followed has been drawn anew, and someone on a keyboard should not lose their place.
  const heir = focused && (document.getElementById(focused) ?? (focused.startsWith("filter-") && document.getElementById("filters")));
  if (heir) heir.focus({ preventScroll: true });
}

connectTheme(document.getElementById("theme"));
document.getElementById("skip").addEventListener("click", () => view.focus());
keyButton.addEventListener("click", async () => (await askForKey("Give the key to use from now on.")) && render());
acceptDrops();
connectBanners(document.getElementById("banners"), undoControls);
keepWatching(() => listFor(here()).then((lists) => showLibrary(lists, here().name), () => {}));
addEventListener("hashchange", render);
render();
