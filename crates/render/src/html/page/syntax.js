// Which stretches of the source are comments, literals, directives and keywords.

import { data } from "./data.js";

const C_WORDS =
  "auto break case char const continue default do double else enum extern float for goto if inline int long " +
  "register restrict return short signed sizeof static struct switch typedef union unsigned void volatile while _Bool";
const WHILE_WORDS =
  "and assert begin break call continue do downto else end false fi for function havoc if is malloc nil not od or print " +
  "proc procedure program read repeat res return skip then to true until val var while write";

const TOKENS = new RegExp(
  [
    String.raw`(?<comment>/\*[^]*?\*/|//.*${data.isC ? "" : String.raw`|(?<=^|\s)(?:#|--\s).*`})`,
    String.raw`(?<literal>"(?:\\.|[^"\\\n])*"|${data.isC ? String.raw`'(?:\\.|[^'\\\n])*'|` : ""}\b\d[\w.]*)`,
    String.raw`(?<directive>^[ \t]*#[ \t]*\w+)`,
    String.raw`(?<keyword>\b(?:${(data.isC ? C_WORDS : WHILE_WORDS).replaceAll(" ", "|")})\b)`,
  ].join("|"),
  "gm",
);

/** For each file that has been shown, the kind of each character, and where each line starts.
 * @type {Map<number, {kinds: string[], starts: number[]}>} */
const highlighted = new Map();

/** @param {number} file */
function highlight(file) {
  const lines = data.files[file].lines.map((pieces) => (pieces ?? []).map(([text]) => text).join(""));
  const text = lines.join("\n");
  const kinds = new Array(text.length).fill("");
  for (const { groups = {}, index, 0: token } of text.matchAll(TOKENS)) {
    const kind = Object.keys(groups).find((name) => groups[name] !== undefined);
    kinds.fill(kind, index, index + token.length);
  }
  const starts = [0];
  for (const line of lines) starts.push(starts[starts.length - 1] + line.length + 1);
  return { kinds, starts };
}

/**
 * Cuts `text`, which stands at this line and column, into runs of one kind each.
 * @type {(text: string, file: number, line: number, column: number) => [text: string, kind: string][]}
 */
export function runsOf(text, file, line, column) {
  const { kinds, starts } = highlighted.get(file) ?? highlight(file);
  highlighted.set(file, { kinds, starts });
  const first = starts[line - 1] + column;
  /** @type {[string, string][]} */
  const runs = [];
  for (let start = 0, end = 1; end <= text.length; end++) {
    if (end < text.length && kinds[first + end] === kinds[first + start]) continue;
    runs.push([text.slice(start, end), kinds[first + start]]);
    start = end;
  }
  return runs;
}
