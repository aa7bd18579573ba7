import { call, caPath } from "./api.js";
import { button, caLink, card, countOf, element, fill, onPause, relative, table, tag } from "./dom.js";
import { recentChanges, rolloverProgress } from "./overview.js";
import { previewChange, roaText, routeText } from "./preview.js";

const PAGE_SIZE = 50;

/**
 * @param {import("./api.js").Ca} ca
 * @param {string} now
 * @returns {HTMLElement}
 */
function summary(ca, now) {
  const { heldResources: held, firstExpiry, rollover } = ca;
  /** @type {[string, ...import("./dom.js").Child[]][]} */
  const facts = [
    ["Parent", ca.parent ? caLink(ca.parent) : ca.remoteParents ? "outside this instance" : "none"],
    ["Directory", element("code", {}, ca.publishesAt || "none")],
    ["Holds", element("code", {}, held.slice(0, 12).join(", ") || "nothing"), held.length > 12 && ` and ${held.length - 12} more`],
    ["Publishes", [countOf(ca.roas, "ROA"), countOf(ca.aspas, "ASPA"), countOf(ca.routerKeys, "router key")].join(", ")],
    ["First to expire", firstExpiry ? `${firstExpiry.what}, ` : "nothing", firstExpiry && relative(firstExpiry.at, now)],
    ["Key", element("code", {}, rollover.currentKey || "none")],
    ["Declared in", ca.declaredIn || "no file"]];
  return element("section", { class: "card" },
    element("div", { class: "bar" }, element("h1", {}, ca.name), ca.trustAnchor && tag("trust anchor", "muted"),
      ca.dormant > 0 && tag(`${ca.dormant} dormant`, "warn")),
    element("dl", {}, ...facts.flatMap(([label, ...value]) => [element("dt", {}, label), element("dd", {}, ...value)])),
    ["staging", "retiring"].includes(rollover.phase) && rolloverProgress(rollover, now));
}

/**
 * @param {import("./api.js").ListedRoa} roa
 * @returns {HTMLElement}
 */
function routeValidity({ dormant, routes }) {
  if (dormant) return tag("dormant: resources lost", "warn");
  if (!routes) return element("span", { class: "muted" }, "no route dump");
  const invalid = tag(`${routes.invalid} invalid`, "bad");
  invalid.title = routes.invalidRoutes.map(routeText).join("\n");
  return element("span", {}, routes.authorised > 0 && tag(`${routes.authorised} valid`, "good"), routes.invalid > 0 && invalid,
    routes.unused && tag("unused", "muted"), routes.loose && tag("loose", "warn"));
}

/**
 * One page at a time, however many there are.
 * @param {string} ca
 * @param {boolean} mayChange
 * @param {() => unknown} onChange
 * @returns {Promise<HTMLElement>}
 */
async function roaCard(ca, mayChange, onChange) {
  const filter = element("input", { type: "search", id: "roa-filter", placeholder: "Filter by prefix, AS or comment", "aria-label": "Filter ROAs" });
  const message = element("p", { role: "status", id: "roa-message" });
  const rows = element("div", { id: "roas" });
  const position = element("span", { class: "muted", id: "roa-position" });
  /** The cursor of each page up to the one that is shown, and of the one after it. */
  const cursors = [""];
  let page = 0;
  let requests = 0;
  /** An empty field removes a comment only if the form was filled from its ROA. */
  let isEditing = false;
  const previous = button("Previous", "", () => show(page - 1));
  const next = button("Next", "", () => show(page + 1));

  /** @param {{add?: unknown[], remove?: unknown[]}} change */
  const propose = async (change) => {
    fill(message);
    try {
      await previewChange(ca, change, async (isOnlyComments) => {
        if (change.add) form.reset();
        await show(page);
        fill(message, element("span", { class: "good" }, isOnlyComments ? "Saved." : "Saved. It goes out with the next publication."));
        if (change.remove) filter.focus();
        onChange();
      });
    } catch (error) {
      fill(message, element("span", { class: "bad" }, /** @type {Error} */ (error).message.replace(/^add\[0\]: /, "")));
    }
  };

  /** @param {import("./api.js").ListedRoa} roa */
  const editComment = (roa) => {
    prefix.value = roa.prefix;
    maxLength.value = String(roa.maxLength);
    asn.value = `AS${roa.asn}`;
    comment.value = roa.comment || "";
    isEditing = true;
    comment.focus();
  };

  /** @param {import("./api.js").ListedRoa} roa */
  const actions = (roa) => {
    if (roa.declaredIn) return element("span", { class: "muted" }, `in ${roa.declaredIn}`);
    const remove = button("Remove", "quiet", () => propose({ remove: [roaText(roa)] }));
    remove.setAttribute("aria-label", `Remove ${roaText(roa)}`);
    const edit = button("Comment", "quiet", () => editComment(roa));
    edit.setAttribute("aria-label", `Comment on ${roaText(roa)}`);
    return mayChange && element("span", { class: "actions" }, edit, remove);
  };

  /** @param {number} wanted */
  async function show(wanted) {
    const request = ++requests;
    /** @type {{roas: import("./api.js").ListedRoa[], total: number, next: string | null}} */
    const answer = await call(`${caPath(ca)}/roas`, { limit: String(PAGE_SIZE), details: "true", search: filter.value, after: cursors[wanted] });
    if (request !== requests) return;
    page = wanted;
    cursors.splice(page + 1, cursors.length, answer.next || "");
    previous.disabled = page === 0;
    next.disabled = !answer.next;
    position.textContent = `${answer.roas.length ? page * PAGE_SIZE + 1 : 0}–${page * PAGE_SIZE + answer.roas.length} of ${answer.total.toLocaleString("en")}`;
    fill(rows, table(["Prefix", "Max length", "Origin", "Comment", "Announced routes", ""], answer.roas.map((roa) =>
      [element("code", {}, roa.prefix), String(roa.maxLength), `AS${roa.asn}`, element("span", { class: "comment" }, roa.comment),
        routeValidity(roa), actions(roa)]), "No ROA found."));
  }

  const prefix = element("input", { id: "new-prefix", placeholder: "192.0.2.0/24", "aria-label": "Prefix", required: "" });
  const maxLength = element("input", { id: "new-max", placeholder: "Max length", "aria-label": "Max length", size: "10" });
  const asn = element("input", { id: "new-asn", placeholder: "AS64500", "aria-label": "Origin AS", required: "", size: "12" });
  const comment = element("input", { id: "new-comment", placeholder: "Comment", "aria-label": "Comment", maxlength: "1000" });
  const form = element("form", { class: "bar" }, prefix, maxLength, asn, comment, element("button", { class: "primary" }, "Preview"));
  form.addEventListener("reset", () => (isEditing = false));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    propose({ add: [{ prefix: prefix.value, maxLength: maxLength.value, asn: asn.value, comment: comment.value || (isEditing ? "" : null) }] });
  });
  onPause(filter, () => show(0));
  await show(0);
  return card("ROAs", mayChange && form, message, element("div", { class: "bar" }, filter, position, previous, next), rows);
}

/**
 * @param {string} name
 * @param {boolean} mayChange
 * @param {() => string} now
 * @returns {Promise<{sections: HTMLElement[], refresh: () => Promise<void>}>}
 */
export async function caView(name, mayChange, now) {
  const top = element("div", {});
  const bottom = element("div", {});
  // The ROAs are left alone, since the operator may be typing there.
  const refresh = async () => {
    fill(top, summary(await call(caPath(name)), now()));
    fill(bottom, await recentChanges(`${caPath(name)}/history`, now()));
  };
  await refresh();
  return { sections: [top, await roaCard(name, mayChange, refresh), bottom], refresh };
}
