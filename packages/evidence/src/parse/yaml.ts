import {
  constructFromEvents,
  defineScalarTag,
  dump,
  EVENT_ID,
  FAILSAFE_SCHEMA,
  getScalarValue,
  mergeTag,
  nullCoreTag,
  parseEvents,
  YAMLException,
  type Event,
} from 'js-yaml';
import type { IssueCode } from '../issues/codes.ts';
import { Document, type Path } from './document.ts';
import { enforce, LIMITS, type Limit } from '../issues/limits.ts';
import { Problem } from '../issues/problem.ts';
import { quote } from '../issues/quote.ts';
import { decodeText, lineAt } from './text.ts';

// Scalars stay the text typed, tagged or not: 1.30 is a version, not the number 1.3.
const taggedAsText = defineScalarTag('tag:yaml.org,2002:', {
  matchByTagPrefix: true,
  resolve: (source) => source,
  identify: () => false,
});
const SCHEMA = FAILSAFE_SCHEMA.withTags(nullCoreTag, mergeTag, taggedAsText);

/** What can start a list, an entry or a document. Each gives a few nodes at most, and no node comes without one. */
const VALUE_MARK = /[[{,]|[-?:](?=\s|$)|^\.\.\./gm;

/** Counts before parsing, since the parser needs hundreds of bytes for each node. A mark inside text counts too. */
function countValues(text: string): number {
  const marks = text.matchAll(VALUE_MARK);
  let count = 0;
  while (!marks.next().done) count++;
  return count;
}

interface Extent {
  nodes: number;
  bytes: number;
  depth: number;
}

/** Measures the document as it would be with its aliases written out, without writing them out. */
function enforceExpansion(events: readonly Event[], text: string, what: string): void {
  const anchors = new Map<string, Extent>();
  const open: { anchor: string; extent: Extent }[] = [];
  const expanded = { nodes: 0, bytes: 0 };
  const finish = (anchor: string, extent: Extent): void => {
    enforce(LIMITS.depth, open.length - 1 + extent.depth, what);
    if (anchor) anchors.set(anchor, extent);
    const parent = open.at(-1)?.extent;
    if (!parent) return;
    parent.nodes += extent.nodes;
    parent.bytes += extent.bytes;
    parent.depth = Math.max(parent.depth, extent.depth + 1);
  };
  for (const event of events) {
    const anchor = 'anchorStart' in event ? text.slice(event.anchorStart, event.anchorEnd) : '';
    if (event.type === EVENT_ID.SCALAR)
      finish(anchor, { nodes: 1, bytes: event.valueEnd - event.valueStart, depth: 0 });
    else if (event.type === EVENT_ID.ALIAS) {
      const extent = anchors.get(anchor) ?? { nodes: 0, bytes: 0, depth: 0 };
      expanded.nodes += extent.nodes;
      expanded.bytes += extent.bytes;
      enforce(LIMITS.aliasNodes, expanded.nodes, what);
      enforce(LIMITS.aliasBytes, expanded.bytes, what);
      finish('', extent);
    } else if (event.type === EVENT_ID.POP) {
      const closed = open.pop();
      if (closed) finish(closed.anchor, closed.extent);
    } else {
      // An alias inside its own anchor would expand without end.
      if (anchor) anchors.set(anchor, { nodes: Infinity, bytes: 0, depth: 0 });
      open.push({ anchor, extent: { nodes: 1, bytes: 0, depth: 1 } });
    }
  }
}

function offsetOf(event: Event | undefined): number {
  if (event && 'start' in event) return event.start;
  return event && 'valueStart' in event ? event.valueStart : -1;
}

/** The index just past the node that starts at `index`. */
function skipNode(events: readonly Event[], index: number): number {
  let depth = 0;
  do {
    const type = events[index++]?.type ?? EVENT_ID.POP;
    if (type === EVENT_ID.POP) depth--;
    else if (type !== EVENT_ID.SCALAR && type !== EVENT_ID.ALIAS) depth++;
  } while (depth > 0);
  return index;
}

/** The line of `path`, or of its nearest ancestor that exists. */
function lineOf(events: readonly Event[], text: string, path: Path): number {
  let node = 1;
  let offset = offsetOf(events[node]);
  for (const step of path) {
    const inMapping = events[node]?.type === EVENT_ID.MAPPING;
    if (!inMapping && events[node]?.type !== EVENT_ID.SEQUENCE) break;
    let child = node + 1;
    for (let position = 0; ; position++) {
      const event = events[child];
      if (!event || event.type === EVENT_ID.POP) return lineAt(text, Math.max(offset, 0));
      const name = inMapping && event.type === EVENT_ID.SCALAR ? getScalarValue(text, event) : String(position);
      if (name === String(step)) break;
      child = skipNode(events, inMapping ? skipNode(events, child) : child);
    }
    offset = Math.max(offset, offsetOf(events[child]));
    node = inMapping ? child + 1 : child;
  }
  return lineAt(text, Math.max(offset, 0));
}

export interface YamlSource {
  readonly text: string;
  readonly events: Event[];
  readonly document: Document;
}

export function readYaml(
  bytes: Uint8Array,
  file: string,
  code: IssueCode,
  limit: Limit = LIMITS.yamlValues,
): YamlSource {
  const text = decodeText(bytes, file, code);
  enforce(limit, countValues(text), quote(file));
  const refuse = (line: number, reason: string, cause?: unknown): Problem =>
    new Problem(code, `${reason}, in ${quote(`${file}:${line}`)}`, { file, line, cause });
  try {
    const events = parseEvents(text, { maxDepth: 2 * LIMITS.depth.max });
    enforceExpansion(events, text, quote(file));
    // An empty document, such as a closing `---` leaves, says nothing and is no second document.
    const starts = events.flatMap((event, index) =>
      event.type === EVENT_ID.DOCUMENT && offsetOf(events[index + 1]) >= 0 ? [index] : [],
    );
    const [first = events.length, second] = starts;
    if (second !== undefined)
      throw refuse(lineAt(text, offsetOf(events[second + 1])), 'expected one YAML document, got a second');
    const only = events.slice(first, skipNode(events, first));
    const [value] = constructFromEvents(only, { source: text, schema: SCHEMA });
    return { text, events: only, document: new Document(value, file, code, (path) => lineOf(only, text, path)) };
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    // The parser's own guard against deep recursion has no error type of its own.
    if (error.reason.includes('maxDepth')) enforce(LIMITS.depth, 2 * LIMITS.depth.max, quote(file));
    throw refuse((error.mark?.line ?? 0) + 1, `expected YAML, got ${quote(error.reason)}`, error);
  }
}

/** Parses one YAML document, as a person saved it. */
export function parseYaml(bytes: Uint8Array, file: string, code: IssueCode): Document {
  return readYaml(bytes, file, code).document;
}

export function yamlText(value: unknown): string {
  return dump(value, { lineWidth: -1, skipInvalid: true });
}
