import {
  countVerdicts,
  describeClass,
  describeCounts,
  valueAt,
  WORST_FIRST,
  type BatchReport,
  type Report,
  type Result,
  type Verdict,
} from '@evidence-ingest/evidence';
import { auditTotals, isAudit } from './audit.ts';

export const VERDICT_WORDS: Record<Verdict, string> = {
  valid: 'valid',
  'valid-with-failures': 'valid, tests failed',
  invalid: 'invalid',
  incomplete: 'incomplete',
};

export function failuresFirst({ results }: Report): Result[] {
  return WORST_FIRST.flatMap((verdict) => results.filter((result) => result.verdict === verdict));
}

export function totals(report: BatchReport): string {
  if (isAudit(report)) return auditTotals(report);
  const { valid, invalid, incomplete } = countVerdicts(report);
  const skipped = report.storedCount === undefined ? '' : `, ${report.storedCount} skipped as stored`;
  return `${valid} valid, ${invalid} invalid, ${incomplete} incomplete${skipped}`;
}

export function signerClass({ signer }: Pick<Result, 'signer'>): string {
  return signer ? describeClass(signer) : '';
}

export function phaseLines({ phases = {} }: Result): string[] {
  return Object.entries(phases).map(([phase, counts]) => `${phase}: ${describeCounts(counts)}`);
}

const known = (...parts: (string | number | null | undefined | false)[]): string =>
  parts.filter((part) => part || part === 0).join(', ');

/** What is known about a result besides its verdict, as label and value. */
export function factsOf(result: Result): [string, string][] {
  const { signer, source, bom, redaction, freshness, transparency, signatures } = result;
  const fingerprint = Object.entries(result.fingerprint ?? {}).map(([name, dimension]) => {
    const value = valueAt(dimension, 'value');
    return (typeof value === 'number' || (typeof value === 'string' && value !== '')) && `${name} ${value}`;
  });
  const facts: [string, string | undefined][] = [
    ['kind', result.kind],
    ['trust level', result.trustLevel],
    ['recipe', result.recipe],
    ['recipe hash', result.recipeDigest],
    ['signer', signer && `(${signerClass(result)}) ${signer.identity}`],
    ['issued by', signer?.issuer],
    ['source', source && known(source.repository, source.ref, source.commit, source.trigger, source.runner)],
    ['signing run', source?.runUrl],
    ['attested', result.attestedAt],
    [
      'signed',
      known(
        freshness.createdAt,
        freshness.age && `${freshness.age} ago`,
        transparency.logIndex !== null && `log index ${transparency.logIndex}`,
      ),
    ],
    [
      'signers',
      known(
        signatures.requiredSignatures > 1 &&
          `${signatures.verifiedSignatures} of ${signatures.requiredSignatures} required`,
      ),
    ],
    ['tests', phaseLines(result).join('; ')],
    ['fingerprint', known(...fingerprint)],
    [
      'BOM',
      bom &&
        known(
          [bom.format, bom.version].join(' ').trim(),
          bom.imageCount !== undefined && `${bom.imageCount} ${bom.imageCount === 1 ? 'image' : 'images'}`,
          bom.digest,
        ),
    ],
    [
      'redaction',
      redaction &&
        known([redaction.policy, redaction.version].join(' ').trim(), ...(redaction.applied ?? []).slice(0, 20)),
    ],
    ['score', result.evidenceScore],
    ['run', result.runPath],
  ];
  return facts.flatMap(([label, value]) => (value ? [[label, value]] : []));
}

export const SECTIONS = ['policy', 'issuer', 'freshness', 'signatures', 'transparency', 'integrity'] as const;
