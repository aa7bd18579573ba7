import { call, caPath } from "./api.js";
import { button, byId, element, fill, table, tag } from "./dom.js";

/** @type {Record<string, string>} */
const TONES = { valid: "good", invalid: "bad", not_found: "muted" };

/**
 * @param {import("./api.js").Roa} roa
 * @returns {string}
 */
export function roaText({ prefix, maxLength, asn }) {
  return `${prefix}${prefix.endsWith(`/${maxLength}`) ? "" : `-${maxLength}`} => AS${asn}`;
}

/**
 * @param {import("./api.js").Route} route
 * @returns {string}
 */
export function routeText({ prefix, asn }) {
  return `${prefix} from ${asn === null ? "an AS_SET" : `AS${asn}`}`;
}

/**
 * @param {import("./api.js").Report["routes"]} routes
 * @returns {HTMLElement[]}
 */
function routeEffects(routes) {
  if (!routes) return [element("p", { class: "muted" }, "No route dump is configured, so the effect on announced routes is unknown.")];
  const verdict = (/** @type {string} */ word) => tag(word.replace("_", " "), TONES[word]);
  const worstFirst = [...routes.changes].sort((a, b) => Number(b.after === "invalid") - Number(a.after === "invalid"));
  return [
    table(["Announced route", "Now", "Afterwards"], worstFirst.slice(0, 100).map((change) =>
      [element("code", {}, routeText(change)), verdict(change.before), verdict(change.after)]), "No announced route changes its validity."),
    ...(worstFirst.length > 100 ? [element("p", { class: "muted" }, `and ${worstFirst.length - 100} more`)] : []),
    ...routes.unused.map((roa) => element("p", { class: "warn" }, `No announced route needs ${roaText(roa)}.`)),
    ...routes.loose.map((roa) => element("p", { class: "warn" }, `${roaText(roa)} authorises more than is announced.`))];
}

/**
 * Shows what a change would do, and makes it if the operator agrees. Throws if it cannot even be previewed.
 * @param {string} ca
 * @param {{add?: unknown[], remove?: unknown[]}} change
 * @param {(isOnlyComments: boolean) => unknown} afterwards
 * @returns {Promise<void>}
 */
export async function previewChange(ca, change, afterwards) {
  const path = `${caPath(ca)}/roas`;
  /** @type {import("./api.js").Report} */
  const report = await call(path, { dry_run: "true" }, change);
  const dialog = /** @type {HTMLDialogElement} */ (byId("preview"));
  const failure = element("p", { class: "bad", role: "alert" });
  const consent = element("input", { type: "checkbox", id: "consent" });
  const isOnlyComments = report.changed && report.changes.every(({ action }) => action === "changed");
  const confirm = button(isOnlyComments ? "Save" : "Publish", "primary", async () => {
    confirm.disabled = true;
    try {
      await call(path, { allow_invalid_routes: String(consent.checked) }, change);
      dialog.close();
      afterwards(isOnlyComments);
    } catch (error) {
      failure.textContent = /** @type {Error} */ (error).message;
      confirm.disabled = false;
    }
  });
  const isHarmful = report.objections.length > 0;
  confirm.disabled = !report.changed || isHarmful;
  consent.addEventListener("change", () => (confirm.disabled = !consent.checked));
  const cancel = button("Cancel", "", () => dialog.close());
  fill(dialog, element("h1", { id: "preview-title" }, `Change the ROAs of ${ca}`),
    ...report.changes.map(({ action, detail, comment }) => element("p", {}, tag(action, action === "added" ? "good" : "warn"), " ",
      element("code", {}, detail), " ", element("span", { class: "comment" }, comment || (action === "changed" && "loses its comment")))),
    !report.changed && element("p", {}, "This would change nothing."),
    element("h2", {}, "Effect on routing"),
    ...(isOnlyComments ? [element("p", { class: "muted" }, "None, as comments are not published.")] : routeEffects(report.routes)),
    ...report.notes.map((note) => element("p", { class: "warn" }, note)),
    ...(report.warnings || []).map(({ cause }) => element("p", { class: "warn" }, cause)),
    isHarmful && element("p", { class: "bad" }, element("label", {}, consent, " I mean to make these routes invalid")),
    failure, element("div", { class: "bar" }, element("span", {}), cancel, confirm));
  dialog.showModal();
  cancel.focus();
}
