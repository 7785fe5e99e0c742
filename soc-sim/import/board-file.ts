import {
  findNodeAtLocation,
  getNodeValue,
  type Node,
  type ParseError,
  parseTree,
  printParseErrorCode,
} from 'jsonc-parser';
import type { Path } from '../board/address-map.js';
import { DEEPEST_NESTING, FileError, lineFinder } from './design.js';

export interface Located {
  description: unknown;
  lineOf(path: Path): number | undefined;
}

const MOST_VALUES = 40_000;
const STRINGS_COMMENTS_AND_PUNCTUATION = /"(?:[^"\\\n]|\\.)*"?|\/\/.*|\/\*[\s\S]*?(?:\*\/|$)|[[\]{},]/g;

function repeatedKey(node: Node): Node | undefined {
  const seen = new Set<string>();
  for (const child of node.children ?? []) {
    const key = child.type === 'property' ? child.children?.[0].value : undefined;
    const repeated = seen.has(key) ? child : repeatedKey(child);
    if (repeated) return repeated;
    if (key !== undefined) seen.add(key);
  }
  return undefined;
}

/** JSON, with the comments and trailing commas that editors allow. */
export function readBoardFile(text: string, file: string): Located {
  const lineAt = lineFinder(text);
  let [depth, values] = [0, 0];
  for (const { 0: token, index } of text.matchAll(STRINGS_COMMENTS_AND_PUNCTUATION)) {
    if (token === '[' || token === '{') depth++;
    else if (token === ']' || token === '}') depth = Math.max(0, depth - 1);
    if ('[{,'.includes(token) && ++values > MOST_VALUES)
      throw new FileError(file, lineAt(index), `it has more than ${MOST_VALUES} values.`);
    if (depth > DEEPEST_NESTING)
      throw new FileError(file, lineAt(index), `brackets are nested more than ${DEEPEST_NESTING} deep.`);
  }
  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true }) as Node;
  if (errors.length) {
    const [{ error, offset }] = errors;
    const words = printParseErrorCode(error)
      .replace(/(?<=.)[A-Z]/g, ' $&')
      .toLowerCase();
    const hint = /^0x/i.test(text.slice(offset - 1, offset + 1))
      ? ' Put a hex number in quotes.'
      : depth
        ? ' Is the file cut off?'
        : '';
    throw new FileError(file, lineAt(offset), `not valid JSON: ${words}.${hint}`);
  }
  const repeated = repeatedKey(tree);
  if (repeated)
    throw new FileError(file, lineAt(repeated.offset), `the key "${repeated.children?.[0].value}" is given twice.`);
  const nodeAt = (path: Path): Node => findNodeAtLocation(tree, path) ?? nodeAt(path.slice(0, -1));
  return { description: JSON.parse(JSON.stringify(getNodeValue(tree))), lineOf: (path) => lineAt(nodeAt(path).offset) };
}
