// What a report repeats of a bundle. Only known fields are taken, and each is cut short, since the signer wrote them.
import {
  formatTimestamp,
  hexOf,
  LIMITS,
  shorten,
  valueAt,
  type EvidenceStatement,
  type Facts,
} from '@evidence-ingest/evidence';
import type { Findings } from '../findings/findings.ts';
import type { CheckedContent } from './content.ts';

const MAX_ITEMS = 50;
const DIMENSIONS = ['accelerator', 'gpuModel', 'gpuNodeCount', 'k8sVersion', 'nodeCount', 'os', 'region', 'service'];
const DIMENSION_FIELDS = ['note', 'source', 'value', 'version'];

const short = (text: string): string => shorten(text, 200);

function fingerprintFacts(fingerprint: object): Facts['fingerprint'] {
  const facts: Record<string, Record<string, string | number>> = {};
  for (const dimension of DIMENSIONS) {
    for (const field of DIMENSION_FIELDS) {
      const value = valueAt(fingerprint, dimension, field);
      if (typeof value === 'number' || typeof value === 'string')
        (facts[dimension] ??= {})[field] = typeof value === 'string' ? short(value) : value;
    }
  }
  return facts;
}

export function recordFacts(
  { predicate, attestedAt }: EvidenceStatement,
  content: CheckedContent | undefined,
  findings: Findings,
): void {
  const { facts } = findings;
  const { recipe, fingerprint, bom, redaction } = predicate;
  facts.recipe = shorten(recipe.name, LIMITS.metaString.max);
  facts.recipeDigest = hexOf(recipe.digest);
  facts.attestedAt = formatTimestamp(attestedAt);
  facts.fingerprint = fingerprint && fingerprintFacts(fingerprint);
  facts.bom = {
    format: bom.format && short(bom.format),
    version: bom.version && short(bom.version),
    digest: bom.digest,
    imageCount: bom.imageCount,
  };
  if (redaction) {
    const { policy, version, applied } = redaction;
    facts.redaction = {
      policy: policy && short(policy),
      version: version && short(version),
      applied: applied && applied.slice(0, MAX_ITEMS).map(short),
    };
  }
  // Counts from a report that is not the signed one would show a forger's results under the signer's name.
  if (!content || findings.failedIn('integrity')) return;
  facts.phases = Object.fromEntries(content.reports.map(({ phase, counts }) => [phase, counts]));
  const failed = content.reports.flatMap(({ phase, failedNames }) =>
    failedNames.slice(0, MAX_ITEMS).map((name) => ({ phase, name: short(name) })),
  );
  if (failed.length > 0) facts.failedTests = failed;
}
