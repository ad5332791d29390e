// Slices in two phases (Horwitz, Reps and Binkley), and the chains that explain them.

import { data } from "./data.js";

const { sdg } = data;
const vertexCount = sdg.degree.length;

/**
 * Lists the numbers below `keys.length` by their keys. A negative key leaves its number out.
 * @param {ArrayLike<number>} keys
 * @param {number} size How many keys there are.
 */
function grouped(keys, size) {
  const starts = new Int32Array(size + 1);
  for (let item = 0; item < keys.length; item++) if (keys[item] >= 0) starts[keys[item]]++;
  for (let key = 1; key <= size; key++) starts[key] += starts[key - 1];
  const items = new Int32Array(starts[size]);
  for (let item = keys.length - 1; item >= 0; item--) if (keys[item] >= 0) items[--starts[keys[item]]] = item;
  return { starts, items };
}

const targets = new Int32Array(sdg.distance.length);
const sources = new Int32Array(sdg.distance.length);
for (let vertex = 0, edge = 0; vertex < vertexCount; vertex++) {
  for (const end = edge + sdg.degree[vertex]; edge < end; edge++) {
    targets[edge] = vertex;
    sources[edge] = vertex + sdg.distance[edge];
  }
}
const incoming = grouped(targets, vertexCount);
const outgoing = grouped(sources, vertexCount);
const byStatement = grouped(sdg.statement, data.statements.length);

/** 1 for the edges into a callee, -1 for those out of one, and 0 for the rest. */
const descent = sdg.edgeForms.map(([kind]) => ({ call: 1, "param-in": 1, "param-out": -1, return: -1 })[kind] ?? 0);

/** @param {number} vertex */
const isJoin = (vertex) => sdg.forms[sdg.form[vertex]][0] === "join";

/** The statement that a slice with this vertex holds, or -1. @param {number} vertex */
export const statementOf = (vertex) => (sdg.forms[sdg.form[vertex]][2] ? sdg.statement[vertex] : -1);

/** @param {number} statement */
export function verticesOf(statement) {
  const { starts, items } = byStatement;
  return [...items.subarray(starts[statement], starts[statement + 1])].filter((vertex) => statementOf(vertex) >= 0);
}

/**
 * @param {number} vertex
 * @param {boolean} forward
 * @param {(next: number, edge: number, down: number) => void} visit `down` is 1 if the step goes
 *   into a callee, and -1 if into a caller.
 */
export function forEachNeighbour(vertex, forward, visit) {
  const { starts, items } = forward ? outgoing : incoming;
  for (let index = starts[vertex]; index < starts[vertex + 1]; index++) {
    const edge = items[index];
    const down = descent[sdg.edgeForm[edge]];
    visit(forward ? targets[edge] : sources[edge], edge, forward ? down : -down);
  }
}

/**
 * A flag for each vertex and each statement.
 * @typedef {{vertices: Uint8Array, statements: Uint8Array, size: number}} Slice
 */

/** @type {(criterion: number, forward: boolean, insensitive: boolean) => Slice} */
export function slice(criterion, forward, insensitive) {
  const vertices = new Uint8Array(vertexCount);
  const statements = new Uint8Array(data.statements.length);
  /** @type {number[]} */
  const below = [];
  // Phase one climbs, and notes the ways down. Phase two takes them, and never climbs.
  for (const pending of [verticesOf(criterion), below]) {
    /** @type {(next: number, edge: number, down: number) => void} */
    const visit = (next, _edge, down) => {
      if (vertices[next] || (down < 0 && pending === below)) return;
      (down > 0 && !insensitive ? below : pending).push(next);
    };
    for (let vertex = pending.pop(); vertex !== undefined; vertex = pending.pop()) {
      if (vertices[vertex]) continue;
      vertices[vertex] = 1;
      if (statementOf(vertex) >= 0) statements[sdg.statement[vertex]] = 1;
      forEachNeighbour(vertex, forward, visit);
    }
  }
  return { vertices, statements, size: statements.reduce((sum, flag) => sum + flag, 0) };
}

/** A vertex, and the edge to the next link or -1. @typedef {{vertex: number, edge: number}} Link */

/**
 * A shortest valid chain between two statements, in the direction of the edges. The search is
 * breadth first, over pairs of a vertex and a phase, and passing a join costs nothing.
 * @type {(criterion: number, goal: number, forward: boolean, insensitive: boolean) => Link[]}
 */
export function chain(criterion, goal, forward, insensitive) {
  const parent = new Int32Array(2 * vertexCount).fill(-2);
  const via = new Int32Array(2 * vertexCount).fill(-1);
  const queue = verticesOf(criterion).map((vertex) => 2 * vertex);
  for (const seed of queue) parent[seed] = -1;
  for (const start of queue) {
    if (statementOf(start >> 1) === goal) {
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
      forEachNeighbour(at >> 1, forward, (vertex, edge, down) => {
        const next = 2 * vertex + (down > 0 && !insensitive ? 1 : at & 1);
        if (parent[next] !== -2 || (down < 0 && at & 1)) return;
        parent[next] = at;
        via[next] = edge;
        (isJoin(vertex) ? free : queue).push(next);
      });
    }
  }
  return [];
}
