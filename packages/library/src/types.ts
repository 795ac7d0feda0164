// The public types of `verify`. The build ships them as they are, and the compiler holds the real report to them.
import type { IssueCode } from '@evidence-ingest/evidence';

/** The flags of `evidence-ingest verify`, in camel case. Durations are text, such as `30d`. */
export interface VerifyOptions {
  /** What a bare Sigstore bundle signs: a file, or `sha256:<hex>`. */
  readonly artifact?: string;
  /** Relative paths start here. The working directory unless given. */
  readonly cwd?: string;
  /** Where Docker's configuration and the TUF cache are looked for, such as `process.env`. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  readonly evidenceRoot?: string;
  readonly allowlist?: string;
  readonly expectedIssuer?: string;
  readonly expectedIdentity?: string;
  readonly expectedIdentityRegexp?: string;
  readonly expectedSourceRepository?: string;
  readonly expectedSourceRef?: string;
  readonly allowDelegatedSigner?: boolean;
  readonly key?: string | readonly string[];
  readonly insecureIgnoreTlog?: boolean;
  readonly requiredSignatures?: number;
  readonly trustRoot?: string;
  readonly noPublicGood?: boolean;
  readonly refreshTrustRoot?: boolean;
  readonly tufMirror?: string;
  readonly tufRoot?: string;
  readonly tufCache?: string;
  readonly rekorUrl?: string;
  readonly maxAge?: string;
  readonly warnAge?: string;
  readonly now?: Date | string;
  readonly minTrustLevel?: 'max' | 'verified' | 'attested' | 'unverified';
  readonly requireCreator?: string;
  readonly cliVersionConstraint?: string;
  readonly certificateIdentityRegexp?: string;
  readonly trustedRegistry?: string | readonly string[];
  readonly allowUnpinnedTag?: boolean;
  readonly registryAuth?: readonly string[];
  readonly githubToken?: string;
  readonly plainHttp?: boolean;
  readonly timeout?: string;
}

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

/** What was found about one input. docs/verification.md describes the fields. */
export interface Result {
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
  readonly evidenceScore?: string;
  readonly trustLevel?: 'unknown' | 'unverified' | 'attested' | 'verified';
}

export interface Report {
  readonly schemaVersion: 'evidence-ingest-report/v1';
  readonly exit: number;
  /** One result, or one for each bundle of an OCI layout. */
  readonly results: readonly Result[];
}
