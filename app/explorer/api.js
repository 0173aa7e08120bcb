// The public API, and nothing else.

import { html } from "./dom.js";
import { askForKey, currentKey } from "./key.js";
import { bodyOf, warningsOf } from "./requests/json.js";
import { forThePage } from "./wording/advice.js";

export class ApiError extends Error {
  constructor({ code, detail, status = 0 }) {
    super(forThePage({ code, detail }));
    this.code = code;
    this.isOutage = code === "unreachable" || status >= 500 || status === 429;
    this.mayPass = this.isOutage || status === 401 || status === 403;
  }
}

const UNREACHABLE = { code: "unreachable", detail: "The server cannot be reached. Check that it is still running." };

export const route = (name, rest = "") => `v1/hypergraphs/${encodeURIComponent(name)}${rest}`;

export function url(path, params = {}) {
  const target = new URL(path, document.baseURI);
  for (const [name, values] of Object.entries(params)) {
    for (const value of [values].flat()) if (value != null) target.searchParams.append(name, value);
  }
  return target.href;
}

const authorization = () => (currentKey() ? { Authorization: `Bearer ${currentKey()}` } : {});

/** Repeat an attempt for as long as the server wants another key and the user gives one. */
async function withKey(attempt, mayAskForKey = true) {
  for (;;) {
    const key = currentKey();
    const response = await attempt();
    if (response.ok) return response;
    const { status } = response;
    const problem = { detail: `The server answered ${status}.`, status, ...(await response.json().catch(() => null)) };
    const reason = {
      unauthorized: key ? "The server did not accept that key." : "This server needs a key. Its operator has one.",
      read_only_key: "Your key can only read. This needs one that can write.",
      owner_key_required: key && "Your key cannot manage keys. This needs an owner's.",
    }[problem.code];
    if (!reason || !mayAskForKey || (key === currentKey() && !(await askForKey(reason)))) throw new ApiError(problem);
  }
}

export function send(method, path, options) {
  const { params, body, file, signal, headers, mayAskForKey } = options ?? {};
  const request = { method, body: file ?? JSON.stringify(body), signal };
  const attempt = () =>
    fetch(url(path, params), { ...request, headers: { ...authorization(), ...headers } }).catch((error) => {
      throw error.name === "AbortError" ? error : new ApiError(UNREACHABLE);
    });
  return withKey(attempt, mayAskForKey);
}

export const get = async (path, params, signal, options) => bodyOf(await send("GET", path, { params, signal, ...options }));
export const post = async (path, options) => bodyOf(await send("POST", path, options));

const registries = new Map();

/** Return the service's measures or formats. They do not change while it runs, so each list is fetched once. */
export async function registry(name) {
  if (!registries.has(name)) registries.set(name, (await get(`v1/${name}`)).results);
  return registries.get(name);
}

export async function getAll(path, signal, params) {
  const results = [];
  let cursor = null;
  do {
    const page = await get(path, { ...params, limit: 1000, cursor }, signal);
    results.push(...page.results);
    cursor = page.next;
  } while (cursor);
  return results;
}

/**
 * Post a file. This uses XMLHttpRequest, since fetch cannot report an upload's progress.
 * Once the last byte is sent the server makes the job regardless, so from then on `signal` is the caller's to heed.
 */
export async function upload(path, params, file, { headers, signal, onProgress }) {
  const attempt = () =>
    new Promise((resolve, reject) => {
      const request = new XMLHttpRequest();
      request.open("POST", url(path, params));
      for (const header of Object.entries({ ...authorization(), ...headers })) request.setRequestHeader(...header);
      request.upload.onprogress = (event) => onProgress(event.loaded / event.total);
      request.onload = () => resolve(new Response(request.response, { status: request.status }));
      request.onerror = () => reject(new ApiError(UNREACHABLE));
      request.onabort = () => reject(signal.reason);
      const abort = () => request.abort();
      signal.addEventListener("abort", abort);
      request.upload.onload = () => signal.removeEventListener("abort", abort);
      request.send(file);
    });
  return (await withKey(attempt)).json();
}

/** Save a file, and return the warnings about it. A plain link could carry no key, and would lose them. */
export async function download(path, params, body) {
  const response = await send(body ? "POST" : "GET", path, { params, body });
  const name = response.headers.get("Content-Disposition")?.split('"')[1] ?? `result.${params.format}`;
  const href = URL.createObjectURL(await response.blob());
  html("a", { href, download: params.filter ? `filtered-${name}` : name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  return warningsOf(response);
}

/** Return the command for a GET. A URL holds no quote once it is encoded, so it is safe between single ones. */
export function curl(path, params) {
  const key = currentKey() ? ' -H "Authorization: Bearer $HYPERSUM_KEY"' : "";
  return `curl${key} '${url(path, params).replaceAll("'", "%27")}'`;
}
