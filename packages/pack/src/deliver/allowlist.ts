// The allowlist is edited as text. A YAML library would lay the whole file out again, and the reviewer should see two lines.
import { isDeepStrictEqual } from 'node:util';
import {
  allowlistEntryFor,
  attempt,
  classify,
  idHash,
  parseAllowlist,
  Problem,
  type Allowlist,
  type AllowlistEntry,
  type Signer,
} from '@evidence-ingest/evidence';

const NEW_FILE = Buffer.from('schemaVersion: 1.0.0\n');
// Lines are read as latin1, which keeps every byte. In it, a byte-order mark is three characters.
const COMMUNITY = /^((?:\xef\xbb\xbf)?["']?community["']? *:)(?: *(?:\[ *\]|null|Null|NULL|~))?( +#.*|\s*)$/s;
const OPEN_FLOW_LIST = /\bcommunity["']? *: *\[\s*$/;

/** The entry on one line, as YAML and as JSON. */
export const inlineEntryFor = (signer: Signer): string =>
  `{ "issuer": ${JSON.stringify(signer.issuer)}, "source": "${idHash(signer)}" }`;

/** Adds `text` before the line at `index`, with the line ending of the line above. */
function insert(lines: readonly string[], index: number, text: string): string {
  const above = lines.slice(0, index).join('');
  const ending = above.match(/\r\n?|\n/g)?.at(-1) ?? '\n';
  const added = Buffer.from(`${text}\n`.replaceAll('\n', ending)).toString('latin1');
  return above + (above.endsWith(ending) ? '' : ending) + added + lines.slice(index).join('');
}

function inBlockList(lines: readonly string[], key: number, signer: Signer): string {
  const isContent = (line: string): boolean => !/^\s*(#|$)/.test(line);
  const next = lines.findIndex((line, index) => index > key && isContent(line) && !/^(\s|-(\s|$))/.test(line));
  const block = lines.slice(key + 1, next < 0 ? undefined : next);
  const margin = /^ */.exec(block.find(isContent) ?? '  ')?.[0] ?? '';
  // Comments after the last entry are about what follows.
  const end = key + 2 + block.findLastIndex(isContent);
  // The one change to a line that was there: a list with an entry cannot keep the `[]` or `null` of an empty one.
  const opened = lines.with(key, lines[key]?.replace(COMMUNITY, '$1$2') ?? '');
  return insert(opened, end, allowlistEntryFor(signer).replace(/^ {2}/gm, margin));
}

function* edits(bytes: Buffer, signer: Signer): Generator<string> {
  const lines = bytes.toString('latin1').split(/(?<=\n|\r(?!\n))/);
  const key = lines.findIndex((line) => COMMUNITY.test(line));
  if (key >= 0) yield inBlockList(lines, key, signer);
  const flow = lines.findIndex((line) => OPEN_FLOW_LIST.test(line));
  if (flow >= 0) yield insert(lines, flow + 1, `    ${inlineEntryFor(signer)},`);
  yield insert(lines, lines.length, `community:\n${allowlistEntryFor(signer)}`);
}

const meaningOf = ({ class: list, issuer, label, subject }: AllowlistEntry): unknown => [list, issuer, label, subject];

/** Whether the signer is now listed as `community`, and every other entry is what it was. */
function addsOnly(signer: Signer, before: Allowlist, after: Allowlist): boolean {
  const standing = classify(after, signer);
  if (!standing.allowlisted || standing.class !== 'community') return false;
  const others = after.entries.filter(({ subject }) => subject !== standing.idHash);
  return isDeepStrictEqual(others.map(meaningOf), before.entries.map(meaningOf));
}

/** The allowlist with lines added for the signer under `community`, or nothing if no edit reads back as just that. */
export function withSigner(given: Buffer | undefined, signer: Signer): Buffer | undefined {
  const bytes = given ?? NEW_FILE;
  const read = (yaml: Buffer) => attempt(() => parseAllowlist(yaml, 'allowlist'));
  const before = read(bytes);
  if (before instanceof Problem) return undefined;
  return [...edits(bytes, signer)]
    .map((edit) => Buffer.from(edit, 'latin1'))
    .find((edit) => {
      const after = read(edit);
      if (after instanceof Problem) return false;
      return addsOnly(signer, before, after);
    });
}
