import { Problem } from './problem.ts';

export interface Limit {
  readonly name: string;
  readonly max: number;
  readonly unit: 'bytes' | 'entries' | 'levels' | 'nodes' | 'pages' | 'seconds' | 'tests';
}

const KiB = 1024;
const MiB = 1024 * KiB;

export const LIMITS = {
  pointer: { name: 'pointer', max: MiB, unit: 'bytes' },
  allowlist: { name: 'allowlist', max: MiB, unit: 'bytes' },
  settings: { name: 'settings file', max: MiB, unit: 'bytes' },
  credentials: { name: 'key, token response or Docker configuration', max: MiB, unit: 'bytes' },
  ociManifest: { name: 'OCI manifest or index', max: 4 * MiB, unit: 'bytes' },
  document: { name: 'recipe, manifest, checksums or metadata', max: 4 * MiB, unit: 'bytes' },
  storedList: { name: 'list of stored runs', max: 64 * MiB, unit: 'bytes' },
  copyIndex: { name: 'list of objects in a copy of the bucket', max: 256 * MiB, unit: 'bytes' },
  trustedRoot: { name: 'trusted root', max: 4 * MiB, unit: 'bytes' },
  signature: { name: 'Sigstore bundle or statement', max: 10 * MiB, unit: 'bytes' },
  candidates: { name: 'signature candidates per artifact', max: 32, unit: 'entries' },
  certificate: { name: 'certificate or signed timestamp', max: 16 * KiB, unit: 'bytes' },
  checkpoint: { name: 'log checkpoint', max: 16 * KiB, unit: 'bytes' },
  witnesses: { name: 'log entries, timestamps or certificates per signature', max: 10, unit: 'entries' },
  proofHashes: { name: 'inclusion proof', max: 64, unit: 'entries' },
  metaString: { name: 'string in meta.json', max: KiB, unit: 'bytes' },
  referrers: { name: 'referrers per artifact', max: 10_000, unit: 'entries' },
  referrerPages: { name: 'referrers listing', max: 100, unit: 'pages' },
  ctrf: { name: 'CTRF report', max: 16 * MiB, unit: 'bytes' },
  packedTests: { name: 'tests per packed phase', max: 250_000, unit: 'tests' },
  bundleEntries: { name: 'entries per bundle', max: 10_000, unit: 'entries' },
  bundleBytes: { name: 'unpacked bundle', max: 2048 * MiB, unit: 'bytes' },
  // Tar headers and padding come on top of the files.
  archiveBytes: { name: 'archive', max: 2112 * MiB, unit: 'bytes' },
  tarOverhead: { name: 'tar overhead', max: 64 * MiB, unit: 'bytes' },
  tarHeaders: { name: 'tar headers per entry', max: 64 * KiB, unit: 'bytes' },
  // Real pax headers have a few keys. The parser copies the global ones for every entry.
  paxKeys: { name: 'pax header', max: 100, unit: 'entries' },
  entryName: { name: 'path in a bundle', max: 1024, unit: 'bytes' },
  depth: { name: 'YAML and JSON nesting', max: 100, unit: 'levels' },
  // A report of 16 MiB that holds the smallest possible tests has 1.7 million.
  jsonValues: { name: 'values in a JSON file', max: 2_000_000, unit: 'nodes' },
  // The next four bound what is parsed outside a worker. A real manifest has some twenty values, a referrer ten.
  metadataBytes: { name: 'manifests, or pages of referrers, per artifact', max: 16 * MiB, unit: 'bytes' },
  metadataValues: { name: 'values in an OCI manifest, token response or meta.json', max: 5000, unit: 'nodes' },
  indexValues: { name: 'values in an OCI index, referrers listing or trusted root', max: 200_000, unit: 'nodes' },
  // One can take thirty times the memory of another value.
  listingObjects: { name: 'objects in a referrers listing', max: 40_000, unit: 'nodes' },
  // A real recipe has one for every 25 bytes or so.
  yamlValues: { name: 'values in a YAML file', max: 250_000, unit: 'nodes' },
  aliasNodes: { name: 'YAML alias expansion', max: 100_000, unit: 'nodes' },
  aliasBytes: { name: 'text in YAML aliases', max: MiB, unit: 'bytes' },
  // Processor time. An input earns one more second for each 10 MiB that it holds, and for each 2 MiB that must be parsed.
  time: { name: 'verifying time', max: 8, unit: 'seconds' },
  heap: { name: 'verifying heap', max: 256 * MiB, unit: 'bytes' },
  memory: { name: 'verifying memory, buffers included', max: 1024 * MiB, unit: 'bytes' },
} as const satisfies Record<string, Limit>;

export function describeLimit({ max, unit }: Limit): string {
  return unit === 'bytes' && max >= MiB ? `${max / MiB} MiB` : `${max} ${unit}`;
}

export function exceeded(limit: Limit, what: string, actual = 'more'): Problem {
  const expected = `at most ${describeLimit(limit)} (the ${limit.name} limit)`;
  return new Problem('limit_exceeded', `expected ${expected} for ${what}, got ${actual}`);
}

export function enforce(limit: Limit, actual: number, what: string): void {
  if (actual <= limit.max) return;
  throw exceeded(limit, what, `${actual} ${limit.unit} or more`);
}
