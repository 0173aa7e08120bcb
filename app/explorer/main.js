// Draw the page that the URL names.

import { getAll, registry } from "./api.js";
import { html, latestOnly, show } from "./dom.js";
import { acceptDrops } from "./files.js";
import { brief } from "./format.js";
import { hypergraphView } from "./hypergraph.js";
import { askForKey, currentKey } from "./key.js";
import { here, link } from "./place.js";
import { connectTheme } from "./theme.js";
import { uploadView } from "./upload.js";
import { alert, busy, hint, showOutcome } from "./widgets.js";

const [view, library, keyButton] = ["view", "library", "key"].map((id) => document.getElementById(id));
const nextSignal = latestOnly(new AbortController().signal);
let shown = {};

function showLibrary(hypergraphs, current) {
  const entry = ({ name, nodes, hyperedges }) =>
    html(
      "a",
      { id: `entry-${name}`, href: link(name, "", {}, {}), "aria-current": name === current && "page" },
      html("strong", {}, name),
      hint(`${brief(nodes)} nodes · ${brief(hyperedges)} hyperedges`),
    );
  const add = html("a", { id: "add", class: "add", href: link(), "aria-current": !current && "page" }, "+ Add a file");
  show(library, add, hypergraphs.map(entry));
  library.scrollLeft =
    (library.querySelector("[aria-current]")?.offsetLeft ?? 0) - library.offsetLeft - add.offsetWidth;
}

async function render() {
  const signal = nextSignal();
  const place = here();
  const focused = document.activeElement.id;
  document.title = [place.name, "hypersum"].filter(Boolean).join(" · ");
  await showOutcome(view, async () => {
    const hypergraphs = await getAll("v1/hypergraphs", signal);
    showLibrary(hypergraphs, place.name);
    const [measures, formats] = await Promise.all(["measures", "formats"].map(registry));
    signal.throwIfAborted();
    const context = { ...place, measures, formats, signal };
    if (!place.name) return uploadView(context);
    const hypergraph = hypergraphs.find(({ name }) => name === place.name);
    if (!hypergraph) return alert(`There is no hypergraph named “${place.name}”.`);
    if (shown.name !== place.name) show(view, busy(`Loading ${place.name}…`));
    return hypergraphView({ ...context, hypergraph });
  });
  if (signal.aborted) return;
  const page = String([place.name, place.tab, place.params.id, place.params.nodes]);
  if (page !== shown.page) scrollTo(0, 0);
  shown = { name: place.name, page };
  keyButton.hidden = !currentKey();
  // The link that was followed has been drawn anew, and someone on a keyboard should not lose their place.
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

connectTheme(document.getElementById("theme"));
document.getElementById("skip").addEventListener("click", () => view.focus());
keyButton.addEventListener("click", async () => (await askForKey("Give the key to use from now on.")) && render());
acceptDrops();
addEventListener("hashchange", render);
render();
