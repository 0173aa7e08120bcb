// The public API, and nothing else.

import { html } from "./dom.js";
import { askForKey, currentKey } from "./key.js";

export class ApiError extends Error {
  constructor({ code, detail }) {
    // The API's advice on which route searches the nodes is of no use on a page.
    super(code === "node_not_found" ? detail.split(/ (?:lookup=label|GET \/)/)[0] : detail);
    this.code = code;
  }
}

const UNREACHABLE = { code: "unreachable", detail: "The server cannot be reached. Check that it is still running." };

export const route = (name, rest = "") => `v1/hypergraphs/${encodeURIComponent(name)}${rest}`;

function url(path, params = {}) {
  const target = new URL(path, document.baseURI);
  for (const [name, values] of Object.entries(params)) {
    for (const value of [values].flat()) if (value != null) target.searchParams.append(name, value);
  }
  return target.href;
}

const authorization = () => (currentKey() ? { Authorization: `Bearer ${currentKey()}` } : {});

/** Repeat an attempt for as long as the server wants another key and the user gives one. */
async function withKey(attempt) {
  for (;;) {
    const key = currentKey();
    const response = await attempt();
    if (response.ok) return response;
    const problem = await response.json().catch(() => ({ detail: `The server answered ${response.status}.` }));
    const reason = {
      unauthorized: key ? "The server did not accept that key." : "This server needs a key. Its operator has one.",
      read_only_key: "Your key can only read. This needs one that can write.",
    }[problem.code];
    if (!reason || (key === currentKey() && !(await askForKey(reason)))) throw new ApiError(problem);
  }
}

export function send(method, path, { params, body, file, signal } = {}) {
  return withKey(() =>
    fetch(url(path, params), { method, headers: authorization(), body: file ?? JSON.stringify(body), signal }).catch(
      (error) => {
        throw error.name === "AbortError" ? error : new ApiError(UNREACHABLE);
      },
    ),
  );
}

export const get = async (path, params, signal) => (await send("GET", path, { params, signal })).json();
export const post = async (path, options) => (await send("POST", path, options)).json();

const registries = new Map();

/** Return the service's measures or formats. They do not change while it runs, so each list is fetched once. */
export async function registry(name) {
  if (!registries.has(name)) registries.set(name, (await get(`v1/${name}`)).results);
  return registries.get(name);
}

export async function getAll(path, signal) {
  const results = [];
  let cursor = null;
  do {
    const page = await get(path, { limit: 1000, cursor }, signal);
    results.push(...page.results);
    cursor = page.next;
  } while (cursor);
  return results;
}

/**
 * Post a file. This uses XMLHttpRequest, since fetch cannot report an upload's progress.
 * Once the last byte is sent the server makes the job regardless, so from then on `signal` is the caller's to heed.
 */
export async function upload(path, params, file, signal, onProgress) {
  const attempt = () =>
    new Promise((resolve, reject) => {
      const request = new XMLHttpRequest();
      request.open("POST", url(path, params));
      for (const header of Object.entries(authorization())) request.setRequestHeader(...header);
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
export async function download(path, params) {
  const response = await send("GET", path, { params });
  const href = URL.createObjectURL(await response.blob());
  html("a", { href, download: response.headers.get("Content-Disposition").split('"')[1] }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  return JSON.parse(response.headers.get("Hypersum-Warnings") ?? "[]");
}

/** Return the command for a GET. A URL holds no quote once it is encoded, so it is safe between single ones. */
export function curl(path, params) {
  const key = currentKey() ? ' -H "Authorization: Bearer $HYPERSUM_KEY"' : "";
  return `curl${key} '${url(path, params).replaceAll("'", "%27")}'`;
}
