// A drawing for a graph that is too large to lay out: its nodes in a column, in the order of the
// text, with the edges as arcs. Dependences are drawn only for the statement in focus.

import { data } from "./data.js";
import { forEachNeighbour, verticesOf } from "./slice.js";

const ROW = 40;
const NODE_HEIGHT = 24;
const NODE_WIDTH = 330;
const MAX_CHARACTERS = 44;
const MARGIN = 150;
/** A longer procedure is drawn around the statement in focus. */
const MAX_ROWS = 1500;

/**
 * @typedef {Omit<import("./data.js").DrawnNode, "rect" | "vertex">} Row
 * @typedef {[from: number, to: number, kind: string, text: string]} Arc
 */

/** @type {(text: string, limit: number) => string} */
const cut = (text, limit) => (text.length > limit ? `${text.slice(0, limit - 1)}…` : text);

/** @type {(rows: Map<number, Row>, arcs: Arc[], focus: number) => import("./data.js").Drawing} */
function arrange(rows, arcs, focus) {
  const index = new Map([...rows.keys()].map((key, row) => [key, row]));
  const middle = MARGIN + NODE_WIDTH / 2;
  const y = (/** @type {number} */ row) => (row + 0.5) * ROW;
  /** @type {import("./data.js").Drawing} */
  const drawing = { size: [2 * middle, rows.size * ROW], clusters: [], nodes: [], edges: [] };
  for (const row of rows.values()) {
    const top = y(drawing.nodes.length);
    drawing.nodes.push({
      ...row,
      text: cut(row.text, MAX_CHARACTERS),
      vertex: null,
      rect: [middle, top, NODE_WIDTH, NODE_HEIGHT],
    });
  }
  for (const [source, target, kind, words] of arcs) {
    const [from, to, text] = [index.get(source), index.get(target), cut(words, 16)];
    if (from === undefined || to === undefined) continue;
    if (kind === "flow" && to === from + 1) {
      const [top, bottom] = [y(from) + NODE_HEIGHT / 2, y(to) - NODE_HEIGHT / 2];
      drawing.edges.push({
        from,
        to,
        kind,
        text,
        points: [
          [middle, top],
          [middle, bottom],
        ],
        at: [middle + 14, y(from + 0.5)],
      });
      continue;
    }
    // What leads to the focus comes in on the left, as does what jumps back.
    const side = (kind === "flow" ? to < from : target === focus) ? -1 : 1;
    const near = middle + (side * NODE_WIDTH) / 2;
    const far = near + side * Math.min(18 + 12 * Math.sqrt(Math.abs(to - from)), MARGIN);
    const at = /** @type {import("./data.js").Xy} */ ([
      near + side * (14 + 3.5 * text.length),
      y(source === focus ? to : from) - 9,
    ]);
    drawing.edges.push({
      from,
      to,
      kind,
      text,
      at,
      points: [
        [near, y(from)],
        [far, y(from)],
        [far, y(to)],
        [near, y(to)],
      ],
    });
  }
  return drawing;
}

/** The edges at a statement, through joins and the nodes that nobody wrote. @type {(focus: number, across: boolean) => Arc[]} */
function dependences(focus, across) {
  /** @type {Map<string, Arc>} */
  const arcs = new Map();
  for (const forward of [false, true]) {
    const reached = new Set(verticesOf(focus));
    for (const vertex of reached) {
      forEachNeighbour(vertex, forward, (next, edge, down) => {
        const [kind, text] = data.sdg.edgeForms[data.sdg.edgeForm[edge]];
        const other = data.sdg.forms[data.sdg.form[next]][0] === "join" ? -1 : data.sdg.statement[next];
        if (kind === "summary" || other === focus || (down !== 0 && !(across && other >= 0))) return;
        if (other < 0) reached.add(next);
        else {
          const [from, to] = forward ? [focus, other] : [other, focus];
          const arc = arcs.get(`${from} ${to} ${kind}`) ?? [from, to, kind, text];
          if (!arc[3].split(", ").includes(text) && arc[3].length < 20) arc[3] += `, ${text}`;
          arcs.set(`${from} ${to} ${kind}`, arc);
        }
      });
    }
  }
  return [...arcs.values()];
}

/** @param {import("./state.js").State} state */
export function column({ tab, proc, focus }) {
  const { statements, callees, flow } = data.procs[proc];
  if (tab === "calls") {
    const callers = [...data.procs.keys()].filter((other) => data.procs[other].callees.includes(proc));
    const rows = new Map(
      [...callers, proc, ...callees].map((id) => [
        id,
        { kind: "procedure", text: data.procs[id].name, proc: id, statement: null },
      ]),
    );
    const call = (/** @type {number} */ from, /** @type {number} */ to) => /** @type {Arc} */ ([from, to, "call", ""]);
    return arrange(rows, [...callers.map((id) => call(id, proc)), ...callees.map((id) => call(proc, id))], proc);
  }
  const position = statements.indexOf(focus);
  const first = Math.max(Math.min(position - MAX_ROWS / 2, statements.length - MAX_ROWS), 0);
  /** @type {Arc[]} */
  const arcs =
    tab === "cfg"
      ? flow.map(([from, to, text]) => [from, to, "flow", text])
      : position < 0
        ? []
        : dependences(focus, tab === "sdg");
  const outside = arcs.flatMap((arc) => [arc[0], arc[1]]).filter((id) => data.statements[id].proc !== proc);
  const row = (/** @type {number} */ id) => {
    const { labels, text, proc: owner } = data.statements[id];
    const [kind] = data.sdg.forms[data.sdg.form[verticesOf(id)[0]]];
    const head = owner === proc ? labels[0] : data.procs[owner].name;
    return /** @type {[number, Row]} */ ([id, { kind, text: `${head}: ${text}`, proc: owner, statement: id }]);
  };
  // Statements of other procedures go right below the focus.
  const ids = statements.slice(first, first + MAX_ROWS).flatMap((id) => (id === focus ? [id, ...outside] : [id]));
  return arrange(new Map(ids.map(row)), arcs, tab === "cfg" ? -1 : focus);
}
