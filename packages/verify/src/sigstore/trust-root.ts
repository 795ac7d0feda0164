import {
  decodeText,
  listAt,
  messageOf,
  parseJson,
  parseYaml,
  Problem,
  quote,
  stringAt,
  type Document,
} from '@evidence-ingest/evidence';
import { TrustedRoot } from '@sigstore/protobuf-specs';
import seeds from '@sigstore/tuf/seeds.json' with { type: 'json' };
import { toTrustMaterial, type TrustMaterial } from '@sigstore/verify';
import { memoizeAuthority } from './memoize.ts';

export const PUBLIC_GOOD_MIRROR = 'https://tuf-repo-cdn.sigstore.dev';
const LISTS = { certificateAuthorities: [], timestampAuthorities: [], tlogs: ['publicKey'], ctlogs: ['publicKey'] };

function toMaterial(document: Document): TrustMaterial {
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
  try {
    const material = toTrustMaterial(TrustedRoot.fromJSON(document.value));
    for (const { certChain } of [...material.certificateAuthorities, ...material.timestampAuthorities])
      certChain.forEach(memoizeAuthority);
    return material;
  } catch (error) {
    throw document.problem([], `expected well-formed keys and certificates: ${messageOf(error)}`);
  }
}

/** JSON is YAML, and that reader names the line of a fault and refuses a repeated key. */
export function parseTrustedRoot(bytes: Buffer, file: string): TrustMaterial {
  const withYamlComments = decodeText(bytes, file, 'trust_root_invalid').replace(/^([ \t]*)\/\//gm, '$1#');
  return toMaterial(parseYaml(Buffer.from(withYamlComments), file, 'trust_root_invalid'));
}

export function builtInTufRoot(): Buffer {
  return Buffer.from(seeds[PUBLIC_GOOD_MIRROR]['root.json'], 'base64');
}

/** The public-good root that shipped with the pinned @sigstore/tuf. */
export function builtInTrustedRoot(): TrustMaterial {
  const bytes = Buffer.from(seeds[PUBLIC_GOOD_MIRROR].targets['trusted_root.json'], 'base64');
  return toMaterial(parseJson(bytes, 'the built-in trusted root', 'trust_root_invalid'));
}

export function mergeRoots(roots: readonly TrustMaterial[]): TrustMaterial {
  return {
    certificateAuthorities: roots.flatMap((root) => root.certificateAuthorities),
    timestampAuthorities: roots.flatMap((root) => root.timestampAuthorities),
    tlogs: roots.flatMap((root) => root.tlogs),
    ctlogs: roots.flatMap((root) => root.ctlogs),
    publicKey: () => {
      throw new Problem('kms_key_missing', 'expected a key, but a trusted root holds none');
    },
  };
}
