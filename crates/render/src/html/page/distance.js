// How many steps each vertex is from a criterion. It is the search of `distance.rs`, which explains it.

import { data } from "./data.js";

/** The distance of what is further than the search went. */
export const FAR = 255;

/**
 * The search at the level of the criterion, or in a callee from one of its formals.
 * @typedef {object} Descent
 * @property {number} start The distance at which the search first came down here.
 * @property {Set<number>} visited
 * @property {[context: Descent, actual: number, distance: number][]} callers
 * @property {[vertex: number, length: number][]} exits
 */

/** @type {(start: number) => Descent} */
const newDescent = (start) => ({ start, visited: new Set(), callers: [], exits: [] });

/** The distance of each vertex, up to `limit`. @type {(query: import("./slice.js").Query, limit: number) => Uint8Array} */
export function distances({ graph, at, forward, insensitive, within }, limit) {
  const found = new Uint8Array(graph.size).fill(FAR);
  const { statement } = graph.sdg;
  const top = newDescent(0);
  /** @type {[Descent, number][]} */
  const postponed = [];
  /** @type {Map<number, Descent>} */
  const descents = new Map();
  /** @type {[Descent, number][][]} */
  const pending = Array.from({ length: limit + 1 }, () => []);
  /** @type {(context: Descent, vertex: number, distance: number) => void} */
  const add = (context, vertex, distance) => {
    if (distance <= limit && !context.visited.has(vertex)) pending[distance].push([context, vertex]);
  };
  /** Goes from a callee's `exit` back to the call that has `actual`.
   * @type {(context: Descent, exit: number, actual: number, distance: number) => void} */
  const goBack = (context, exit, actual, distance) =>
    graph.forEachNeighbour(exit, forward, (next, _edge, down) => {
      if (down < 0 && statement[next] === statement[actual]) add(context, next, distance);
    });
  /** @type {(context: Descent, actual: number, formal: number, distance: number) => void} */
  const goDown = (context, actual, formal, distance) => {
    const descent = descents.get(formal) ?? newDescent(distance);
    descents.set(formal, descent);
    add(descent, formal, distance);
    descent.callers.push([context, actual, distance]);
    for (const [exit, length] of descent.exits) goBack(context, exit, actual, distance + length);
  };
  const wholeOf = (/** @type {number} */ vertex) => data.statements[statement[vertex]]?.whole;

  for (const seed of graph.verticesOf(at)) add(top, seed, 0);
  pending.forEach((visits, distance) => {
    if (pending.slice(distance).every((rest) => rest.length === 0)) {
      for (const [context, vertex] of postponed.splice(0)) add(context, vertex, distance);
    }
    for (const [context, vertex] of visits) {
      if (context.visited.has(vertex)) continue;
      context.visited.add(vertex);
      found[vertex] = Math.min(found[vertex], distance);
      const isStep = graph.formOf(vertex)[3] || distance === 0;
      const beyond = distance + Number(isStep);
      let isExit = false;
      graph.forEachNeighbour(vertex, forward, (next, edge, down) => {
        if (down === 0) {
          const isOwn = distance === 0 ? !/^(join|shared)/.test(graph.formOf(next)[0]) : graph.formOf(next)[3];
          const isInside = isOwn && wholeOf(next) === wholeOf(vertex);
          const [kind, , isRoundabout] = graph.formOfEdge(edge);
          if (kind === "shared") add(top, next, beyond);
          else if (isRoundabout && !within) postponed.push([context, next]);
          else if (within || kind !== "summary") add(context, next, isInside ? distance : beyond);
        } else if (within) return;
        else if (insensitive || (down < 0 && context === top)) add(top, next, beyond);
        else if (down > 0) goDown(context, vertex, next, beyond);
        else isExit = true;
      });
      if (!isExit) continue;
      const length = Math.max(distance - context.start, 0);
      context.exits.push([vertex, length]);
      for (const [caller, actual, start] of context.callers) goBack(caller, vertex, actual, start + length);
    }
  });
  return found;
}
