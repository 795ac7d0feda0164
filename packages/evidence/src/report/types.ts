// The report's types. The build ships this file as it is with the library, so it may import nothing else.
import type { IssueCode } from '../issues/codes.ts';

export type Verdict = 'valid' | 'valid-with-failures' | 'invalid' | 'incomplete';
export type Status = 'pass' | 'warn' | 'fail' | 'skipped';

export interface Detail {
  readonly code: IssueCode;
  readonly message: string;
  readonly remedy: string;
  readonly file?: string;
  readonly line?: number;
}

export interface Section {
  readonly status: Status;
  readonly issues: readonly IssueCode[];
}

/** What a result holds once it is known. */
export interface ResultFacts {
  readonly signer?: Readonly<Record<'idHash' | 'identity' | 'issuer', string>> & {
    readonly class: 'first-party' | 'community' | 'partner';
    readonly allowlisted: boolean;
  };
  readonly source?: Readonly<
    Partial<Record<'repository' | 'ref' | 'commit' | 'trigger' | 'runner' | 'runUrl', string>>
  >;
  readonly recipe?: string;
  readonly recipeDigest?: string;
  readonly attestedAt?: string;
  readonly phases?: Readonly<Record<string, Readonly<Record<'passed' | 'failed' | 'skipped' | 'other', number>>>>;
  readonly failedTests?: readonly { readonly phase: string; readonly name: string }[];
  readonly fingerprint?: Readonly<Record<string, Readonly<Record<string, string | number>>>>;
  readonly bom?: {
    readonly format?: string;
    readonly version?: string;
    readonly digest: string;
    readonly imageCount?: number;
  };
  readonly redaction?: {
    readonly policy?: string;
    readonly version?: string;
    readonly applied?: readonly string[] | null;
  };
  /** Where `ingest` wrote the run, below its output directory. */
  readonly runPath?: string;
  readonly evidenceScore?: string;
  readonly trustLevel?: 'unknown' | 'unverified' | 'attested' | 'verified';
}

/** What was found about one input. docs/verification.md describes the fields. */
export interface Result extends ResultFacts {
  readonly input: string;
  readonly kind: 'recipe-evidence' | 'deployment-bundle' | 'locker-bundle' | 'sigstore-bundle';
  readonly verdict: Verdict;
  readonly exit: number;
  readonly overallStatus: Status;
  readonly succeeded: boolean;
  readonly issues: readonly IssueCode[];
  readonly details: readonly Detail[];
  readonly policy: Section & { readonly verdict: Status; readonly attributes: Readonly<Record<string, string>> };
  readonly issuer: Section &
    Readonly<Record<'issuer' | 'subjectAlternativeName' | 'keyId', string | null>> & {
      readonly mode: 'keyless' | 'key' | 'unknown';
    };
  readonly freshness: Section & Readonly<Record<'createdAt' | 'evaluatedAt' | 'age' | 'maxAge', string | null>>;
  readonly signatures: Section &
    Readonly<Record<'totalSignatures' | 'verifiedSignatures' | 'requiredSignatures', number>> & {
      readonly bundleProvided: boolean;
    };
  readonly transparency: Section &
    Readonly<Record<'proofPresent' | 'checkpointPresent' | 'inclusionPathPresent', boolean>> & {
      readonly logIndex: number | null;
    };
  readonly integrity: Section;
}

export interface Report {
  readonly schemaVersion: 'evidence-ingest-report/v1';
  readonly exit: number;
  /** One for each input. An OCI layout has one for each of its bundles. */
  readonly results: readonly Result[];
}
