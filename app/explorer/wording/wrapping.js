// @ts-check
// Break a label into lines, for a drawing in which text does not wrap by itself.

const MOST_LINES = 4;

/** @type {(text: string, width: number) => string[]} */
export function wrapped(text, width) {
  const pieces = new RegExp(`\\S.{0,${width - 1}}(?=\\s|$)|\\S{1,${width}}`, "gu");
  const lines = text.replace(/\s+/g, " ").match(pieces) ?? [text];
  return lines.length > MOST_LINES ? [...lines.slice(0, MOST_LINES - 1), `${lines[MOST_LINES - 1]}…`] : lines;
}
