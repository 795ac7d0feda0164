import type { Document, Path } from '../parse/document.ts';
import { compileAllowlistPattern, type AllowlistPattern } from '../parse/pattern.ts';
import { quoteError, type FileWarning } from '../issues/problem.ts';
import { quote } from '../issues/quote.ts';
import { conform } from '../parse/schema.ts';
import { GITHUB_ACTIONS_ISSUER, idHash, type ClassifiedSigner, type Signer, type SignerClass } from './signer.ts';
import { validators } from './validators.ts';
import { listAt, stringAt, valueAt } from '../parse/values.ts';
import { parseYaml, yamlText } from '../parse/yaml.ts';

export interface AllowlistEntry {
  readonly class: SignerClass;
  readonly issuer: string;
  readonly label?: string;
  /** The source or the pattern, as typed. */
  readonly subject: string;
  /** Where it stands in the document. */
  readonly path: Path;
  admits(identity: string, hash: string): boolean;
}

export interface Allowlist {
  readonly entries: readonly AllowlistEntry[];
  /** Absent when there is no allowlist file. */
  readonly document?: Document;
}

function refuseIdentities(document: Document): void {
  for (const list of ['firstParty', 'community', 'partner']) {
    const index = listAt(document.value, list).findIndex((entry) => valueAt(entry, 'identity') !== undefined);
    if (index < 0) continue;
    const remedy = "Replace it with source: the signer's idHash, or with identityPattern for a first party.";
    throw document.problem([list, index, 'identity'], 'clear-text identities stay out of this file', { remedy });
  }
}

function patternAt(document: Document, path: Path, source: string): AllowlistPattern {
  try {
    return compileAllowlistPattern(source);
  } catch (error) {
    throw document.problem(
      path,
      `expected a pattern in which only the ref after the @ varies, got ${quote(source)}: ${quoteError(error)}`,
      { cause: error },
    );
  }
}

export function parseAllowlist(bytes: Uint8Array, file: string): Allowlist {
  const document = parseYaml(bytes, file, 'allowlist_invalid');
  refuseIdentities(document);
  const lists = conform(document, validators.allowlist);

  const entries: AllowlistEntry[] = [];
  const taken = new Map<string, Path>();
  const reserve = (what: string, value: string, path: Path): void => {
    const key = `${what} ${value}`;
    const earlier = taken.get(key);
    if (earlier) {
      const message = `expected the ${what} ${quote(value)} once, but ${earlier.join('.')} has it too`;
      const entries = `the entries on line ${document.place(earlier).line} and line ${document.place(path).line}`;
      const remedy =
        what === 'label'
          ? `Give ${entries} different labels.`
          : `Delete one of ${entries}. Both are for the same signer.`;
      throw document.problem(path, message, { remedy });
    }
    taken.set(key, path);
  };
  const add = (entry: AllowlistEntry, what: string, uniqueValue: string): void => {
    reserve(what, uniqueValue, entry.path);
    if (entry.label) reserve('label', entry.label, entry.path);
    entries.push(entry);
  };

  for (const [index, { issuer, label, identityPattern }] of (lists.firstParty ?? []).entries()) {
    const path = ['firstParty', index];
    const pattern = patternAt(document, [...path, 'identityPattern'], identityPattern);
    const admits = (identity: string): boolean => pattern.matches(identity);
    add(
      { class: 'first-party', issuer, label: label ?? undefined, subject: identityPattern, path, admits },
      'identity',
      `${pattern.literal} of ${issuer}`,
    );
  }
  for (const list of ['community', 'partner'] as const) {
    for (const [index, { issuer, label, source }] of (lists[list] ?? []).entries()) {
      const admits = (_identity: string, hash: string): boolean => hash === source;
      add(
        { class: list, issuer, label: label ?? undefined, subject: source, path: [list, index], admits },
        'source',
        source,
      );
    }
  }
  return { entries, document };
}

/** We read any version 1.x, but the loader in aicr's pkg/evidence/allowlist accepts only `1.0` and `1.0.x`. */
export function allowlistWarnings({ document }: Allowlist): FileWarning[] {
  const version = stringAt(document?.value, 'schemaVersion');
  if (!document || version === undefined || /^1\.0(\.|$)/.test(version)) return [];
  const message = `The allowlist has the schemaVersion ${quote(version)}, but aicr accepts only 1.0.x, so aicr's dashboard cannot be built with this allowlist. Set schemaVersion to 1.0.0.`;
  return [{ level: 'warning', message, ...document.place(['schemaVersion']) }];
}

/** What holds when there is no allowlist file: the repository's own UAT workflows are first party. */
export function defaultAllowlist(repository = 'NVIDIA/aicr'): Allowlist {
  const prefix = `https://github.com/${repository}/.github/workflows/uat-`;
  const admits = (identity: string): boolean =>
    identity.startsWith(prefix) && /^[^/@]+\.yaml@refs\/heads\/.+$/.test(identity.slice(prefix.length));
  const subject = `${prefix}<name>.yaml@refs/heads/...`;
  return { entries: [{ class: 'first-party', issuer: GITHUB_ACTIONS_ISSUER, subject, path: [], admits }] };
}

export function classify(allowlist: Allowlist, { issuer, identity }: Signer): ClassifiedSigner {
  const hash = idHash({ issuer, identity });
  const entry = allowlist.entries.find((candidate) => candidate.issuer === issuer && candidate.admits(identity, hash));
  return { idHash: hash, identity, issuer, class: entry?.class ?? 'community', allowlisted: entry !== undefined };
}

/** The lines that list a workflow on all its branches, to paste under `firstParty:`. */
export function firstPartyEntryFor({ issuer, identity }: Signer): string {
  const workflow = identity.slice(0, identity.indexOf('@')).replace(/[\\.+*?()|[\]{}^$]/g, '\\$&');
  return entryText({ issuer, identityPattern: `^${workflow}@refs/heads/.+$` });
}

/** The lines that list a signer, to paste under `community:` or `partner:`. */
export function allowlistEntryFor(signer: Signer): string {
  return entryText({ issuer: signer.issuer, source: idHash(signer) });
}

const entryText = (entry: object): string => yamlText([entry]).trimEnd().replace(/^/gm, '  ');
