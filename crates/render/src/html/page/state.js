// What the reader has chosen, which lives in the URL, and what follows from it.

import { data } from "./data.js";
import { distances, FAR } from "./distance.js";
import { graphOf } from "./sdg.js";
import { chain, slice, sliceOf } from "./slice.js";

/** The slider goes up to this depth, and then to the whole slice. */
export const MAX_DEPTH = 12;
/** A slice of more statements opens at the least depth that shows this many. */
const MAX_WHOLE_SLICE = 60;
const FIRST_STATEMENTS = 15;
/** So many distances have a shade of their own. */
const SHADES = 4;

/**
 * @typedef {object} State
 * @property {number} at The criterion, or -1.
 * @property {number} why The statement whose chain is shown, or -1.
 * @property {number} focus The statement that both panes show, or -1.
 * @property {number} proc
 * @property {boolean} forward
 * @property {boolean} insensitive
 * @property {string} kind Which dependences count.
 * @property {boolean} within
 * @property {number | null} depth Infinity for the whole slice, and null if the reader has not chosen.
 * @property {string} tab
 * @property {string} level Of the graph. Empty if the reader has not chosen.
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
  const [kind, depth] = [query.get("follow") ?? "", Number(query.get("depth"))];
  return {
    at,
    why: at < 0 ? -1 : why,
    focus: [focus, why].find((id) => id >= 0) ?? at,
    proc: named >= 0 ? named : (data.statements[why < 0 ? at : why]?.proc ?? Math.max(main, 0)),
    forward: query.has("forward"),
    insensitive: query.has("insensitive"),
    kind: data.kinds.includes(kind) ? kind : "all",
    within: query.has("within"),
    depth: query.get("depth") === "all" ? Infinity : depth >= 1 ? Math.min(Math.floor(depth), MAX_DEPTH) : null,
    tab: Object.hasOwn(data.drawings, tab) ? tab : "sdg",
    level: query.get("level") ?? "",
    panel: query.has("differences") ? "differences" : "slice",
  };
}

/** @param {State} state */
export function urlOf({ at, why, focus, proc, forward, insensitive, kind, within, depth, tab, level, panel }) {
  const label = (/** @type {number} */ id) => data.statements[id].labels[0];
  const parts = [
    at >= 0 && `at=${label(at)}`,
    why >= 0 && `why=${label(why)}`,
    focus >= 0 && focus !== (why < 0 ? at : why) && `focus=${label(focus)}`,
    forward && "forward",
    insensitive && "insensitive",
    kind !== "all" && `follow=${kind}`,
    within && "within",
    depth !== null && `depth=${depth === Infinity ? "all" : depth}`,
    panel === "differences" && panel,
    `graph=${tab}`,
    level && `level=${encodeURIComponent(level)}`,
    `proc=${encodeURIComponent(data.procs[proc].name)}`,
  ];
  return `#${parts.filter(Boolean).join("&")}`;
}

/**
 * @typedef {object} Selection
 * @property {string} key
 * @property {import("./slice.js").Slice} sensitive
 * @property {import("./slice.js").Slice} insensitive
 * @property {import("./sdg.js").Graph} graph
 * @property {import("./slice.js").Slice} whole One of the two.
 * @property {import("./slice.js").Slice} shown The part of that within the depth.
 * @property {number} depth
 * @property {Uint8Array} steps The distance of each statement.
 * @property {import("./slice.js").Link[]} links
 */

/** @type {Selection | null} */
let latest = null;

/** The distances up to `limit`: of each vertex, and of each statement.
 * @type {(query: import("./slice.js").Query, limit: number) => [Uint8Array, Uint8Array]} */
function measure(query, limit) {
  const [ofVertex, steps] = [distances(query, limit), new Uint8Array(data.statements.length).fill(FAR)];
  ofVertex.forEach((distance, vertex) => {
    const id = distance < FAR && !query.graph.formOf(vertex)[4] ? query.graph.statementOf(vertex) : -1;
    if (id >= 0) steps[id] = Math.min(steps[id], distance);
  });
  return [ofVertex, steps];
}

/** The depth at which a large slice opens. @param {import("./slice.js").Query} query */
function firstDepth(query) {
  for (let depth = 1; depth < MAX_DEPTH; depth++) {
    if (measure(query, depth)[1].filter((distance) => distance < FAR).length >= FIRST_STATEMENTS) return depth;
  }
  return MAX_DEPTH;
}

/** The two slices and the chain, if there is a criterion. @param {State} state */
export function selectionOf({ at, why, forward, insensitive, kind, within, depth: chosen }) {
  if (at < 0) return null;
  const query = { graph: graphOf(kind), at, forward, insensitive, within };
  const key = [at, forward, insensitive, kind, within, chosen].join();
  if (latest?.key !== key) {
    const [narrow, wide] = [false, true].map((flag) => slice({ ...query, insensitive: flag }));
    const whole = insensitive ? wide : narrow;
    const depth = chosen ?? (whole.size > MAX_WHOLE_SLICE ? firstDepth(query) : Infinity);
    const [ofVertex, steps] = measure(query, depth === Infinity ? SHADES : depth);
    const near = ofVertex.map((distance, vertex) => (distance < FAR ? whole.vertices[vertex] : 0));
    const listed = near.map((flag, vertex) => (query.graph.formOf(vertex)[4] ? 0 : flag));
    const shown = depth === Infinity ? whole : { ...sliceOf(query.graph, listed), vertices: near };
    latest = { key, graph: query.graph, sensitive: narrow, insensitive: wide, whole, shown, depth, steps, links: [] };
  }
  latest.links = latest.whole.statements[why] ? chain(query, why) : [];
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
  const linkedStatements = new Set([...linked].map((vertex) => selection?.graph.statementOf(vertex)));
  return (statement, vertex = null) => {
    const focus = statement === state.focus ? " focus" : "";
    if (!selection) return focus;
    const has = (/** @type {import("./slice.js").Slice} */ part) =>
      vertex === null ? part.statements[statement ?? -1] : part.vertices[vertex];
    const isLinked = vertex === null ? statement !== null && linkedStatements.has(statement) : linked.has(vertex);
    const shade = `in step${Math.min(selection.steps[statement ?? -1] ?? FAR, SHADES + 1)}`;
    const inside = statement === state.at ? "in criterion" : has(selection.sensitive) ? shade : "in extra";
    const outside = has(selection.whole) ? "out beyond" : has(selection.insensitive) ? "out spared" : "out";
    const mark = has(selection.shown) ? inside : outside;
    return mark + (isLinked ? " linked" : "") + focus;
  };
}
