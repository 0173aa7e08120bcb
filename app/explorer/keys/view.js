// @ts-check
// Issue, list and revoke API keys. Only an owner may.

/** @import { Key, Place } from "../types.js" */
import { getAll } from "../api.js";
import { html, show } from "../dom.js";
import { localTime } from "../format.js";
import { currentKey } from "../key.js";
import { bodyOf } from "../requests/json.js";
import { onlyOnce, requireConsent, write } from "../requests/writing.js";
import {
  actionForm,
  card,
  copyable,
  field,
  hint,
  LIFETIMES,
  loading,
  notice,
  select,
  showOutcome,
  table,
  warning,
} from "../widgets.js";

const ROLES = { read: "Read", write: "Read and write" };

/** @param {HTMLInputElement} input */
const namesIn = ({ value }) => value.match(/[^,\s]+/g);

/** @param {Place} place */
export function keysView({ signal }) {
  const heading = html("h1", {}, "Keys");
  if (!currentKey()) return [heading, notice("This server has no keys, so anyone who can reach it may use it.")];
  const [form, issued, listing] = ["stack close", "stack close issued", "stack close"].map((kind) =>
    html("div", { class: kind }),
  );

  async function list() {
    /** @type {Key[]} */
    const keys = await getAll("v1/keys", signal);
    if (!keys.length) return hint("None has been issued. The keys in the server's settings are not listed.");
    const rows = keys
      .sort((one, other) => one.name.localeCompare(other.name))
      .map((key) => [
        key.name,
        key.queries ? `Run ${key.queries.join(", ")}` : ROLES[/** @type {keyof typeof ROLES} */ (key.role)],
        key.hypergraphs?.join(", ") ?? "All",
        html("span", { class: "unbroken" }, expiry(key)),
        revokeButton(key),
      ]);
    return table(["Name", "May", "Hypergraphs", "Expires", ""], rows);
  }

  /** @param {Key} key */
  function revokeButton({ id, name }) {
    const revoke = onlyOnce(async () => {
      requireConsent(`Revoke the key “${name}”? It stops working at once.`);
      await write("DELETE", `v1/keys/${encodeURIComponent(id)}`);
      await showOutcome(listing, list);
      return notice(`The key “${name}” was revoked.`);
    });
    return html("button", { onclick: () => showOutcome(issued, revoke), "aria-label": `Revoke ${name}` }, "Revoke");
  }

  function offerForm() {
    const name = html("input", { required: true, maxlength: 200, placeholder: "Who or what it is for" });
    const [role, lifetime] = [select({}, ROLES), select({}, LIFETIMES)];
    const hypergraphs = html("input", { placeholder: "All, or such as team-a-*" });
    const queries = html("input", { placeholder: "Optional" });
    const issue = onlyOnce(async () => {
      const scope = { hypergraphs: namesIn(hypergraphs), queries: namesIn(queries) };
      const body = { name: name.value, role: role.value, ...scope, expires_in: Number(lifetime.value) || null };
      const { key } = await bodyOf((await write("POST", "v1/keys", { body })).response);
      offerForm();
      await showOutcome(listing, list);
      if (!key)
        return warning("The key was issued, but the answer that held it was lost. Revoke it, and issue another.");
      return [notice(`This is the key “${body.name}”. Copy it now: it is never shown again.`), copyable(key)];
    });
    const fields = [field("Name", name), field("May", role), field("Hypergraphs", hypergraphs)];
    const more = [field("Only these saved queries", queries), field("Expires", lifetime)];
    const button = html("button", { class: "primary" }, "Issue the key");
    show(
      form,
      actionForm({ class: "row roomy" }, () => showOutcome(issued, issue), fields, more, button),
    );
  }

  const cards = loading(async () => {
    show(listing, await list());
    offerForm();
    return html("div", { class: "stack" }, card("Issue a key", form, issued), card("Issued keys", listing));
  });
  return [heading, cards];
}

/** @param {Key} key */
function expiry({ expires_at }) {
  if (!expires_at) return "Never";
  return `${Date.parse(expires_at) < Date.now() ? "Expired " : ""}${localTime(expires_at)}`;
}
