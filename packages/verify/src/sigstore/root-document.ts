// The checks on a trusted root that need no Sigstore library, so that the parent process can make them before any pull.
import {
  attempt,
  decodeText,
  LIMITS,
  listAt,
  parseJson,
  parseYaml,
  Problem,
  quote,
  stringAt,
  type Document,
} from '@evidence-ingest/evidence';
import seeds from '@sigstore/tuf/seeds.json' with { type: 'json' };

export const PUBLIC_GOOD_MIRROR = 'https://tuf-repo-cdn.sigstore.dev';
const LISTS = { certificateAuthorities: [], timestampAuthorities: [], tlogs: ['publicKey'], ctlogs: ['publicKey'] };

/** A trusted root of the right shape, as plain data. */
export interface RootDocument {
  readonly file: string;
  readonly value: unknown;
}

function checkShape(document: Document): void {
  const mediaType = stringAt(document.value, 'mediaType');
  if (!mediaType?.startsWith('application/vnd.dev.sigstore.trustedroot')) {
    throw document.problem(['mediaType'], `expected a Sigstore trusted root, got ${quote(mediaType)}`);
  }
  for (const [list, holder] of Object.entries(LISTS)) {
    for (const [index, authority] of listAt(document.value, list).entries()) {
      // The library reads a missing start as "always", which turns a malformed root into a wider one.
      const [start, end] = ['start', 'end'].map((bound) => stringAt(authority, ...holder, 'validFor', bound));
      if (Number.isNaN(Date.parse(start ?? '')) || (end !== undefined && Number.isNaN(Date.parse(end)))) {
        throw document.problem(
          [list, index, ...holder, 'validFor'],
          `expected a start time and at most an end time, got ${quote({ start, end })}`,
        );
      }
    }
  }
  if (Object.keys(LISTS).every((list) => listAt(document.value, list).length === 0))
    throw document.problem([], 'expected an authority or log, got none');
}

export function parseRootDocument(bytes: Buffer, file: string): RootDocument {
  const read = (document: Document): RootDocument => {
    checkShape(document);
    return { file, value: document.value };
  };
  const plain = attempt(() => read(parseJson(bytes, file, 'trust_root_invalid', LIMITS.indexValues)));
  if (!(plain instanceof Problem)) return plain;
  if (plain.code === 'limit_exceeded') throw plain;
  // JSON is YAML, and that slower reader takes comments and other encodings, and names the line of a fault.
  const withYamlComments = decodeText(bytes, file, 'trust_root_invalid').replace(/^([ \t]*)\/\//gm, '$1#');
  return read(parseYaml(Buffer.from(withYamlComments), file, 'trust_root_invalid'));
}

export function builtInTufRoot(): Buffer {
  return Buffer.from(seeds[PUBLIC_GOOD_MIRROR]['root.json'], 'base64');
}

/** The public-good root that shipped with the pinned @sigstore/tuf. */
export function builtInRoot(): RootDocument {
  const bytes = Buffer.from(seeds[PUBLIC_GOOD_MIRROR].targets['trusted_root.json'], 'base64');
  return parseRootDocument(bytes, 'the built-in trusted root');
}
