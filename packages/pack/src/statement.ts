import type { Contents } from '@evidence-ingest/bundle';
import {
  byteOrder,
  CURRENT_PREDICATE,
  digestOf,
  FILES,
  formatJson,
  formatTimestamp,
  IN_TOTO_STATEMENT,
  listAt,
  mismatch,
  parseJson,
  stringAt,
  versionlessDigest,
  type BundleManifest,
  type Predicate,
} from '@evidence-ingest/evidence';
import { REDACTION } from './reports.ts';
import { k8sVersionIn, type Sources } from './sources.ts';
import type { PackOptions } from './types.ts';

export function buildManifest(payload: Contents): Buffer {
  const files = [...payload].map(([path, { size, sha256 }]) => ({ path, size, sha256: `sha256:${sha256}` }));
  const manifest: BundleManifest = { schemaVersion: '1.0.0', files: files.sort((a, b) => byteOrder(a.path, b.path)) };
  return Buffer.from(formatJson(manifest));
}

function describeBom(bytes: Buffer): Predicate['bom'] {
  const { value } = parseJson(bytes, FILES.bom, 'input_invalid');
  const format = stringAt(value, 'bomFormat');
  if (format !== 'CycloneDX') throw mismatch('input_invalid', `${FILES.bom}: bomFormat`, 'CycloneDX', format);
  const imageCount = listAt(value, 'components').filter(
    (component) => stringAt(component, 'type') === 'container',
  ).length;
  return { format, version: stringAt(value, 'specVersion') ?? '', digest: digestOf(bytes), imageCount };
}

function describeCluster(snapshot: Buffer, given: string | undefined): Predicate['fingerprint'] {
  const version = given ?? k8sVersionIn(snapshot);
  const k8sVersion = {
    source: given === undefined ? 'k8s.server.version' : 'stated',
    value: version?.replace(/^v/, ''),
  };
  return version === undefined ? undefined : { k8sVersion };
}

/** Holds only what was computed here: no criteria match, no validator images, no other dimension of the fingerprint. */
export function buildPredicate(sources: Sources, manifest: Buffer, fileCount: number, options: PackOptions): Predicate {
  const { recipe, recipeBytes, snapshot, bom, reports } = sources;
  const stops = reports.flatMap(({ stoppedAt }) => stoppedAt ?? []);
  return {
    schemaVersion: '1.0.0',
    attestedAt: formatTimestamp(options.attestedAt ?? new Date(stops.length > 0 ? Math.max(...stops) : Date.now())),
    aicrVersion: options.aicrVersion ?? recipe.version ?? 'unknown',
    recipe: { name: recipe.name, digest: versionlessDigest(recipeBytes) },
    profile: recipe.profile && { selection: recipe.profile.selection },
    fingerprint: describeCluster(snapshot, options.k8sVersion),
    phases: Object.fromEntries(
      reports.map(({ phase, bytes, counts }) => [phase, { ...counts, ctrfDigest: digestOf(bytes) }]),
    ),
    bom: describeBom(bom),
    manifest: { digest: digestOf(manifest), fileCount },
    redaction: options.full ? undefined : REDACTION,
  };
}

export function buildStatement(predicate: Predicate, subjectName: string, subjectHex: string): Buffer {
  const subject = [{ name: subjectName, digest: { sha256: subjectHex } }];
  return Buffer.from(
    JSON.stringify({ _type: IN_TOTO_STATEMENT, subject, predicateType: CURRENT_PREDICATE, predicate }),
  );
}
