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
import { matchCriteria, type CriteriaMatch } from '../cluster/criteria.ts';
import { fingerprintOf, k8sVersionOf, type Fingerprint } from '../cluster/fingerprint.ts';
import { allocationPolicyOf } from '../recipe/allocation-policy.ts';
import { sortedDistinct, type ValidatorImage } from '../reports/images.ts';
import type { Sources } from '../sources/sources.ts';
import type { PackOptions } from '../types.ts';

interface Cluster {
  readonly fingerprint?: Partial<Fingerprint>;
  readonly criteriaMatch?: CriteriaMatch;
}

export type PackedPredicate = Omit<Predicate, keyof Cluster> &
  Cluster & { readonly validatorImages?: readonly ValidatorImage[] };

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

/** Read before the snapshot is minimized, as aicr does. Of a snapshot that is not aicr's, nothing is guessed. */
function describeCluster({ snapshot, criteria }: Sources, statedK8sVersion: string | undefined): Cluster {
  if (!snapshot.fromAicr) {
    const k8sVersion = k8sVersionOf(snapshot.value, statedK8sVersion);
    return k8sVersion.value === '' ? {} : { fingerprint: { k8sVersion } };
  }
  const fingerprint = fingerprintOf(snapshot.value, statedK8sVersion);
  return { fingerprint, criteriaMatch: matchCriteria(criteria, fingerprint) };
}

/** Lists only the rules that dropped something. The policy is not aicr's `minimal`, which keeps other fields of a test. */
function describeRedaction({ snapshot, reports }: Sources): Predicate['redaction'] {
  const applied = new Set([snapshot, ...reports].flatMap(({ redactions }) => redactions));
  return { policy: 'allowlist', version: 'v1', applied: [...applied].sort(byteOrder) };
}

/** When the last report stopped. One with no date may be later than all the others, so then there is none. */
function dateOfReports({ reports }: Sources): Date | undefined {
  const stops = reports.flatMap(({ files }) => files.map(({ stoppedAt }) => stoppedAt));
  return stops.every((stop) => stop !== undefined) ? new Date(Math.max(...stops)) : undefined;
}

export function buildPredicate(
  sources: Sources,
  manifest: Buffer,
  fileCount: number,
  options: PackOptions,
): PackedPredicate {
  const { recipe, recipeBytes, bom, reports } = sources;
  const images = sortedDistinct(reports.flatMap((report) => report.images));
  return {
    schemaVersion: '1.0.0',
    attestedAt: formatTimestamp(options.attestedAt ?? dateOfReports(sources) ?? new Date()),
    aicrVersion: options.aicrVersion ?? recipe.version ?? 'unknown',
    validatorImages: images.length > 0 ? images : undefined,
    recipe: { name: recipe.name, digest: versionlessDigest(recipeBytes) },
    profile: recipe.profile && { selection: recipe.profile.selection, ...allocationPolicyOf(recipeBytes) },
    ...describeCluster(sources, options.k8sVersion),
    phases: Object.fromEntries(
      reports.map(({ phase, bytes, counts }) => [phase, { ...counts, ctrfDigest: digestOf(bytes) }]),
    ),
    bom: describeBom(bom),
    manifest: { digest: digestOf(manifest), fileCount },
    redaction: options.full ? undefined : describeRedaction(sources),
  };
}

export function buildStatement(predicate: Predicate, subjectName: string, subjectHex: string): Buffer {
  const subject = [{ name: subjectName, digest: { sha256: subjectHex } }];
  return Buffer.from(
    JSON.stringify({ _type: IN_TOTO_STATEMENT, subject, predicateType: CURRENT_PREDICATE, predicate }),
  );
}
