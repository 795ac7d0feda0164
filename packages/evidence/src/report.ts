import type { IssueCode } from './codes.ts';
import type { TestCounts } from './ctrf.ts';
import { byteOrder } from './digest.ts';
import type { Place } from './problem.ts';
import type { Predicate } from './shapes.ts';
import type { ClassifiedSigner } from './signer.ts';

export type Status = 'pass' | 'warn' | 'fail' | 'skipped';
export type Kind = 'recipe-evidence' | 'deployment-bundle' | 'locker-bundle' | 'sigstore-bundle';

export const VERDICT_EXIT = { valid: 0, 'valid-with-failures': 1, invalid: 2, incomplete: 3 } as const;
export type Verdict = keyof typeof VERDICT_EXIT;
export const WORST_FIRST: readonly Verdict[] = ['invalid', 'incomplete', 'valid-with-failures', 'valid'];

/** Lowest first. */
export const TRUST_LEVELS = ['unknown', 'unverified', 'attested', 'verified'] as const;
export type TrustLevel = (typeof TRUST_LEVELS)[number];

export interface Detail extends Place {
  readonly code: IssueCode;
  readonly message: string;
  readonly remedy: string;
}

export interface SectionOutcome {
  readonly status: Status;
  readonly issues: readonly IssueCode[];
}

/** What each section says besides its outcome. `null` is "not known". */
export interface SectionFields {
  policy: { attributes: Record<string, string> };
  issuer: {
    mode: 'keyless' | 'key' | 'unknown';
    issuer: string | null;
    subjectAlternativeName: string | null;
    keyId: string | null;
  };
  freshness: { createdAt: string | null; evaluatedAt: string | null; age: string | null; maxAge: string | null };
  signatures: {
    bundleProvided: boolean;
    totalSignatures: number;
    verifiedSignatures: number;
    requiredSignatures: number;
  };
  transparency: {
    proofPresent: boolean;
    checkpointPresent: boolean;
    inclusionPathPresent: boolean;
    logIndex: number | null;
  };
}

export interface Facts {
  signer?: ClassifiedSigner;
  recipe?: string;
  phases?: Record<string, TestCounts>;
  failedTests?: { phase: string; name: string }[];
  fingerprint?: Predicate['fingerprint'];
  bom?: Predicate['bom'];
  redaction?: NonNullable<Predicate['redaction']>;
  runPath?: string;
  evidenceScore?: string;
  trustLevel?: TrustLevel;
}

export interface Result extends Readonly<Facts> {
  readonly input: string;
  readonly kind: Kind;
  readonly verdict: Verdict;
  readonly exit: number;
  readonly overallStatus: Status;
  readonly succeeded: boolean;
  readonly issues: readonly IssueCode[];
  readonly details: readonly Detail[];
  readonly policy: SectionOutcome & SectionFields['policy'] & { verdict: Status };
  readonly issuer: SectionOutcome & SectionFields['issuer'];
  readonly freshness: SectionOutcome & SectionFields['freshness'];
  readonly signatures: SectionOutcome & SectionFields['signatures'];
  readonly transparency: SectionOutcome & SectionFields['transparency'];
  readonly integrity: SectionOutcome;
}

export interface Report {
  readonly schemaVersion: 'evidence-ingest-report/v1';
  readonly exit: number;
  readonly results: readonly Result[];
}

/** What a reader should know about a batch that is no verdict on any one input. */
export interface Notice extends Place {
  readonly level: 'notice' | 'warning';
  readonly message: string;
}

/** A batch, as it is shown to people. */
export interface Outcome {
  readonly report: Report;
  readonly policy: Readonly<Record<string, string>>;
  readonly notices: readonly Notice[];
  readonly allowlistChanges: readonly Notice[];
}

export function buildReport(results: readonly Result[]): Report {
  const worst = WORST_FIRST.find((verdict) => results.some((result) => result.verdict === verdict)) ?? 'valid';
  return {
    schemaVersion: 'evidence-ingest-report/v1',
    exit: VERDICT_EXIT[worst],
    results: results.toSorted((a, b) => byteOrder(a.input, b.input)),
  };
}

export function countVerdicts({ results }: Report): { valid: number; invalid: number; incomplete: number } {
  const count = (verdict: Verdict): number => results.filter((result) => result.verdict === verdict).length;
  return {
    valid: count('valid') + count('valid-with-failures'),
    invalid: count('invalid'),
    incomplete: count('incomplete'),
  };
}
