import { Problem } from './problem.ts';

export interface Limit {
  readonly name: string;
  readonly max: number;
  readonly unit: 'bytes' | 'entries' | 'levels' | 'nodes' | 'pages';
}

const MiB = 1024 * 1024;

export const LIMITS = {
  pointer: { name: 'pointer', max: MiB, unit: 'bytes' },
  allowlist: { name: 'allowlist', max: MiB, unit: 'bytes' },
  credentials: { name: 'key, token response or Docker configuration', max: MiB, unit: 'bytes' },
  ociManifest: { name: 'OCI manifest or index', max: 4 * MiB, unit: 'bytes' },
  document: { name: 'recipe, manifest, checksums or metadata', max: 4 * MiB, unit: 'bytes' },
  trustedRoot: { name: 'trusted root', max: 4 * MiB, unit: 'bytes' },
  signature: { name: 'Sigstore bundle or statement', max: 10 * MiB, unit: 'bytes' },
  candidates: { name: 'signature candidates per artifact', max: 32, unit: 'entries' },
  referrerPages: { name: 'referrers listing', max: 100, unit: 'pages' },
  ctrf: { name: 'CTRF report', max: 16 * MiB, unit: 'bytes' },
  bundleEntries: { name: 'entries per bundle', max: 10_000, unit: 'entries' },
  bundleBytes: { name: 'unpacked bundle', max: 2048 * MiB, unit: 'bytes' },
  // Tar headers and padding come on top of the files.
  archiveBytes: { name: 'archive', max: 2112 * MiB, unit: 'bytes' },
  tarOverhead: { name: 'tar overhead', max: 64 * MiB, unit: 'bytes' },
  entryName: { name: 'path in a bundle', max: 1024, unit: 'bytes' },
  depth: { name: 'YAML and JSON nesting', max: 100, unit: 'levels' },
  aliasNodes: { name: 'YAML alias expansion', max: 100_000, unit: 'nodes' },
} as const satisfies Record<string, Limit>;

export function describeLimit({ max, unit }: Limit): string {
  return unit === 'bytes' && max >= MiB ? `${max / MiB} MiB` : `${max} ${unit}`;
}

export function enforce(limit: Limit, actual: number, what: string): void {
  if (actual <= limit.max) return;
  const expected = `at most ${describeLimit(limit)} (the ${limit.name} limit)`;
  throw new Problem('limit_exceeded', `${what}: expected ${expected}, got ${actual} ${limit.unit} or more`);
}
