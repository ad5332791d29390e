// What the reader has chosen, which lives in the URL, and what follows from it.

import { data } from "./data.js";
import { chain, slice, statementOf } from "./slice.js";

/**
 * @typedef {object} State
 * @property {number} at The criterion, or -1.
 * @property {number} why The statement whose chain is shown, or -1.
 * @property {number} focus The statement that both panes show, or -1.
 * @property {number} proc
 * @property {boolean} forward
 * @property {boolean} insensitive
 * @property {string} tab
 * @property {string} panel
 */

/** @returns {State} */
export function readUrl() {
  const query = new URLSearchParams(location.hash.slice(1));
  /** @param {string} key */
  const statement = (key) => data.statements.findIndex(({ labels }) => labels.includes(Number(query.get(key) ?? -1)));
  const [at, why, focus] = ["at", "why", "focus"].map(statement);
  const named = data.procs.findIndex(({ name }) => name === query.get("proc"));
  const main = data.procs.findIndex(({ name }) => name === "main");
  const tab = query.get("graph") ?? "";
  return {
    at,
    why: at < 0 ? -1 : why,
    focus: [focus, why].find((id) => id >= 0) ?? at,
    proc: named >= 0 ? named : (data.statements[why < 0 ? at : why]?.proc ?? Math.max(main, 0)),
    forward: query.has("forward"),
    insensitive: query.has("insensitive"),
    tab: Object.hasOwn(data.drawings, tab) ? tab : "sdg",
    panel: query.has("differences") ? "differences" : "slice",
  };
}

/** @param {State} state */
export function urlOf({ at, why, focus, proc, forward, insensitive, tab, panel }) {
  const label = (/** @type {number} */ id) => data.statements[id].labels[0];
  const parts = [
    at >= 0 && `at=${label(at)}`,
    why >= 0 && `why=${label(why)}`,
    focus >= 0 && focus !== (why < 0 ? at : why) && `focus=${label(focus)}`,
    forward && "forward",
    insensitive && "insensitive",
    panel === "differences" && panel,
    `graph=${tab}`,
    `proc=${encodeURIComponent(data.procs[proc].name)}`,
  ];
  return `#${parts.filter(Boolean).join("&")}`;
}

/**
 * @typedef {object} Selection
 * @property {string} key
 * @property {import("./slice.js").Slice} sensitive
 * @property {import("./slice.js").Slice} insensitive
 * @property {import("./slice.js").Slice} shown One of the two.
 * @property {import("./slice.js").Link[]} links
 */

/** @type {Selection | null} */
let latest = null;

/** The two slices and the chain, if there is a criterion. @param {State} state */
export function selectionOf({ at, why, forward, insensitive }) {
  if (at < 0) return null;
  const key = `${at} ${forward}`;
  const [narrow, wide] =
    latest?.key === key
      ? [latest.sensitive, latest.insensitive]
      : [false, true].map((flag) => slice(at, forward, flag));
  const shown = insensitive ? wide : narrow;
  const links = shown.statements[why] ? chain(at, why, forward, insensitive) : [];
  latest = { key, sensitive: narrow, insensitive: wide, shown, links };
  return latest;
}

/**
 * The classes of a statement or, given one, of a vertex.
 * @param {State} state
 * @param {Selection | null} selection
 * @returns {(statement: number | null, vertex?: number | null) => string}
 */
export function marker(state, selection) {
  const linked = new Set(selection?.links.map((link) => link.vertex));
  const linkedStatements = new Set([...linked].map(statementOf));
  return (statement, vertex = null) => {
    const focus = statement === state.focus ? " focus" : "";
    if (!selection) return focus;
    const has = (/** @type {import("./slice.js").Slice} */ part) =>
      vertex === null ? part.statements[statement ?? -1] : part.vertices[vertex];
    const isLinked = vertex === null ? statement !== null && linkedStatements.has(statement) : linked.has(vertex);
    const inside = statement === state.at ? "in criterion" : "in";
    const extra = state.insensitive ? "in extra" : "out spared";
    const mark = has(selection.sensitive) ? inside : has(selection.insensitive) ? extra : "out";
    return mark + (isLinked ? " linked" : "") + focus;
  };
}
