// Slices in two phases (Horwitz, Reps and Binkley), and the chains that explain them.

import { data } from "./data.js";

/**
 * @typedef {object} Query
 * @property {import("./sdg.js").Graph} graph
 * @property {number} at The criterion.
 * @property {boolean} forward
 * @property {boolean} insensitive
 * @property {boolean} within Whether it stays in the criterion's procedure.
 */

/**
 * A flag for each vertex and each statement.
 * @typedef {{vertices: Uint8Array, statements: Uint8Array, size: number}} Slice
 */

/** @type {(graph: import("./sdg.js").Graph, vertices: Uint8Array) => Slice} */
export function sliceOf(graph, vertices) {
  const statements = new Uint8Array(data.statements.length);
  for (let vertex = 0; vertex < graph.size; vertex++) {
    if (vertices[vertex] && graph.statementOf(vertex) >= 0) statements[graph.statementOf(vertex)] = 1;
  }
  return { vertices, statements, size: statements.reduce((sum, flag) => sum + flag, 0) };
}

/** @param {Query} query */
export function slice({ graph, at, forward, insensitive, within }) {
  const vertices = new Uint8Array(graph.size);
  /** @type {number[]} */
  const below = [];
  const above = graph.verticesOf(at);
  // Phase one climbs, and notes the ways down. Phase two takes them, and never climbs. A shared location starts phase one again.
  while (above.length + below.length > 0) {
    const pending = above.length > 0 ? above : below;
    const mark = pending === above ? 2 : 1;
    /** @type {(next: number, edge: number, down: number) => void} */
    const visit = (next, edge, down) => {
      const isShared = graph.formOfEdge(edge)[0] === "shared";
      if ((down < 0 && pending === below) || (down !== 0 && within)) return;
      (isShared ? above : down > 0 && !insensitive ? below : pending).push(next);
    };
    for (let vertex = pending.pop(); vertex !== undefined; vertex = pending.pop()) {
      if (vertices[vertex] >= mark) continue;
      vertices[vertex] = mark;
      graph.forEachNeighbour(vertex, forward, visit);
    }
  }
  return sliceOf(graph, vertices);
}

/** A vertex, and the edge to the next link or -1. @typedef {{vertex: number, edge: number}} Link */

/**
 * A shortest valid chain between the criterion and `goal`, in the direction of the edges. The search is
 * breadth first, over pairs of a vertex and a phase, and passing a join costs nothing.
 * @type {(query: Query, goal: number) => Link[]}
 */
export function chain({ graph, at: criterion, forward, insensitive, within }, goal) {
  const isJoin = (/** @type {number} */ vertex) => graph.formOf(vertex)[0] === "join";
  const parent = new Int32Array(2 * graph.size).fill(-2);
  const via = new Int32Array(2 * graph.size).fill(-1);
  const queue = graph.verticesOf(criterion).map((vertex) => 2 * vertex);
  for (const seed of queue) parent[seed] = -1;
  for (const start of queue) {
    if (graph.statementOf(start >> 1) === goal) {
      /** @type {Link[]} */
      const links = [];
      for (let at = start; at >= 0; at = parent[at]) {
        if (!isJoin(at >> 1)) links.push({ vertex: at >> 1, edge: via[at] });
      }
      if (!forward) return links;
      return links.reverse().map(({ vertex }, index) => ({ vertex, edge: links[index + 1]?.edge ?? -1 }));
    }
    const free = [start];
    for (const at of free) {
      graph.forEachNeighbour(at >> 1, forward, (vertex, edge, down) => {
        const phase = graph.formOfEdge(edge)[0] === "shared" ? 0 : at & 1;
        const next = 2 * vertex + (down > 0 && !insensitive ? 1 : phase);
        if (parent[next] !== -2 || (down < 0 && at & 1) || (down !== 0 && within)) return;
        parent[next] = at;
        via[next] = edge;
        (isJoin(vertex) ? free : queue).push(next);
      });
    }
  }
  return [];
}
