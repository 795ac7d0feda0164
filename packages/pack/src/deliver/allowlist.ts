// The allowlist is edited as text. A YAML library would lay the whole file out again, and the reviewer should see two lines.
import {
  allowlistEntryFor,
  attempt,
  classify,
  idHash,
  parseAllowlist,
  Problem,
  type Signer,
} from '@evidence-ingest/evidence';

const NEW_FILE = 'schemaVersion: 1.0.0\n';
const COMMUNITY = /^(["']?community["']? *:)(?: *(?:\[ *\]|null|Null|NULL|~))?( +#.*| *)$/;
const FLOW_LIST = /^(?![ \t]*#).*?\bcommunity["']? *:\s*\[/m;

/** The entry on one line, as YAML and as JSON. */
export const inlineEntryFor = (signer: Signer): string =>
  `{ "issuer": ${JSON.stringify(signer.issuer)}, "source": "${idHash(signer)}" }`;

function inBlockList(lines: readonly string[], key: number, signer: Signer): string[] {
  const isContent = (line: string): boolean => !/^\s*(#|$)/.test(line);
  const next = lines.findIndex((line, index) => index > key && isContent(line) && !/^(\s|-( |$))/.test(line));
  const block = lines.slice(key + 1, next < 0 ? undefined : next);
  const margin = /^ */.exec(block.find(isContent) ?? '  ')?.[0] ?? '';
  // Comments after the last entry are about what follows.
  const end = key + 2 + block.findLastIndex(isContent);
  return lines
    .with(key, lines[key]?.replace(COMMUNITY, '$1$2') ?? '')
    .toSpliced(end, 0, allowlistEntryFor(signer).replace(/^ {2}/gm, margin));
}

function* edits(text: string, signer: Signer): Generator<string> {
  const lines = text.split('\n');
  const key = lines.findIndex((line) => COMMUNITY.test(line));
  if (key >= 0) yield inBlockList(lines, key, signer).join('\n');
  yield text.replace(FLOW_LIST, (start) => `${start}${inlineEntryFor(signer)}, `);
  yield `${text.replace(/\n?$/, '\n')}community:\n${allowlistEntryFor(signer)}\n`;
}

/** The allowlist with the signer added under `community`, or nothing if no edit reads back as just that. */
export function withSigner(given: string | undefined, signer: Signer): string | undefined {
  const text = given ?? NEW_FILE;
  const read = (yaml: string) => parseAllowlist(Buffer.from(yaml), 'allowlist');
  const entries = read(text).entries.length;
  return [...edits(text, signer)].find((edit) => {
    const allowlist = attempt(() => read(edit));
    if (allowlist instanceof Problem) return false;
    return allowlist.entries.length === entries + 1 && classify(allowlist, signer).allowlisted;
  });
}
