// The options of `verify`. The build ships this file as it is.

/** The flags of `evidence-ingest verify`, in camel case. Durations are text, such as `30d`. */
export interface VerifyOptions {
  /** What a bare Sigstore bundle signs: a file, or `sha256:<hex>`. */
  readonly artifact?: string;
  /** Relative paths start here. The working directory unless given. */
  readonly cwd?: string;
  /** Where Docker's configuration and the TUF cache are looked for, such as `process.env`. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** A settings file. An option that is given replaces the value in the file. */
  readonly config?: string;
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
  readonly catalog?: string | readonly string[];
  readonly recipeDigests?: string;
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
