import type { IssueCode } from '../issues/codes.ts';
import type { TestCounts } from '../formats/ctrf.ts';
import { byteOrder } from '../parse/digest.ts';
import type { Place } from '../issues/problem.ts';
import type { Predicate } from '../formats/shapes.ts';
import type { ClassifiedSigner, SignerSource } from '../formats/signer.ts';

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

export interface SectionStatus {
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
  fingerprint?: Record<string, Record<string, string | number>>;
  bom?: Predicate['bom'];
  redaction?: NonNullable<Predicate['redaction']>;
  runPath?: string;
  evidenceScore?: string;
  trustLevel?: TrustLevel;
  attestedAt?: string;
  recipeDigest?: string;
  source?: SignerSource;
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
  readonly policy: SectionStatus & SectionFields['policy'] & { verdict: Status };
  readonly issuer: SectionStatus & SectionFields['issuer'];
  readonly freshness: SectionStatus & SectionFields['freshness'];
  readonly signatures: SectionStatus & SectionFields['signatures'];
  readonly transparency: SectionStatus & SectionFields['transparency'];
  readonly integrity: SectionStatus;
}

export interface Report {
  readonly schemaVersion: 'evidence-ingest-report/v1';
  readonly exit: number;
  readonly results: readonly Result[];
  /** Runs of an earlier batch that are still in the output directory. */
  readonly earlierRuns?: readonly string[];
  /** From `audit`. */
  readonly inventory?: readonly SignerRuns[];
}

/** The stored runs of one signer that have one class. */
export interface SignerRuns {
  readonly signer: ClassifiedSigner;
  readonly recipes: readonly string[];
  readonly runs: number;
  readonly latest: string;
}

/** A message about the whole batch, not about one input. */
export interface Notice extends Place {
  readonly level: 'notice' | 'warning';
  readonly message: string;
  /** Lines to paste into a shell. */
  readonly commands?: string;
  /** The result that proves who an allowlist entry is. */
  readonly provenBy?: Result;
}

/** A batch, as it is shown to people. */
export interface BatchSummary {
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
