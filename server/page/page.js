import { ApiError, call, hasToken, setToken } from "./api.js";
import { caView } from "./ca.js";
import { byId, countOf, element, fill, onPause } from "./dom.js";
import { overview } from "./overview.js";
import { markCurrent, showCas } from "./tree.js";

const REFRESH_MILLISECONDS = 10000;
const search = /** @type {HTMLInputElement} */ (byId("search"));
const token = /** @type {HTMLInputElement} */ (byId("token"));

/** @type {import("./api.js").Identity | null} */
let identity = null;
/** @type {import("./api.js").Status} */
let status;
/** @type {() => Promise<void>} */
let refreshView = async () => {};

/**
 * @param {string} text
 * @param {boolean} isGood
 */
function pulse(text, isGood) {
  Object.assign(byId("pulse"), { textContent: text, className: `tag ${isGood ? "good" : "bad"}`, hidden: !identity });
  document.title = isGood ? "rpki-press" : `(!) ${text} · rpki-press`;
}

/** @param {string} reason */
function signOut(reason) {
  identity = null;
  setToken(null);
  for (const id of ["main", "tree", "who"]) fill(byId(id));
  for (const id of ["shell", "sign-out", "pulse"]) byId(id).hidden = true;
  byId("sign-in").hidden = false;
  byId("sign-in-error").textContent = reason;
  token.focus();
}

/**
 * A page that stays open all day must not go on looking healthy when it can no longer tell.
 * @param {unknown} error
 */
function report(error) {
  if (error instanceof ApiError && error.status === 401) signOut("This token is unknown, or has been revoked.");
  else if (!identity) signOut("The daemon does not answer.");
  else pulse(error instanceof ApiError ? error.message : "No contact with the daemon: this page is out of date", false);
}

async function readStatus() {
  status = await call("/status");
  pulse(status.ok ? "Healthy" : countOf(status.counts.problems, "problem"), status.ok);
}

async function navigate() {
  if (!identity) return;
  const hash = location.hash;
  const main = byId("main");
  const showOverview = async () => {
    const sections = await overview(status);
    if (hash !== location.hash) return;
    const focused = [...main.querySelectorAll("a")].findIndex((link) => link === document.activeElement);
    fill(main, ...sections);
    const again = main.querySelectorAll("a")[focused];
    if (again) again.focus({ preventScroll: true });
  };
  markCurrent();
  await readStatus();
  refreshView = showOverview;
  if (!hash.startsWith("#ca/")) return showOverview();
  refreshView = async () => {};
  try {
    const view = await caView(decodeURIComponent(hash.slice(4)), identity.role !== "reader", () => status.time);
    if (hash !== location.hash) return;
    fill(main, ...view.sections);
    refreshView = view.refresh;
  } catch (error) {
    if (!(error instanceof ApiError) || error.status === 401) throw error;
    fill(main, element("p", { class: "card bad", role: "alert" }, error.message));
  }
}

/** @returns {Promise<void>} */
function showTree() {
  const query = search.value.trim();
  return query ? showCas(byId("tree"), { search: query }, 0) : showCas(byId("tree"), { top: "true" }, 2);
}

async function signIn() {
  /** @type {import("./api.js").Identity} */
  const known = await call("/whoami");
  identity = known;
  token.value = "";
  byId("who").textContent = `${known.name} · ${known.role}`;
  byId("sign-in").hidden = true;
  for (const id of ["shell", "sign-out"]) byId(id).hidden = false;
  await Promise.all([showTree(), navigate()]);
}

byId("sign-in").addEventListener("submit", (event) => {
  event.preventDefault();
  setToken(token.value.trim());
  signIn().catch(report);
});
byId("sign-out").addEventListener("click", () => signOut(""));
window.addEventListener("hashchange", () => navigate().then(() => byId("main").focus()).catch(report));
window.addEventListener("unhandledrejection", (event) => report(event.reason));
onPause(search, showTree);
document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target instanceof HTMLInputElement) return;
  event.preventDefault();
  search.focus();
});
setInterval(() => identity && readStatus().then(refreshView).catch(report), REFRESH_MILLISECONDS);

if (hasToken()) signIn().catch(report);
else signOut("");
