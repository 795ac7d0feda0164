// The library's public types. They import nothing, since the build ships them as they are.

/** Signs a DSSE payload, and returns the Sigstore bundle as a JSON value. A key's hint is the base64 sha256 of its SPKI. */
export interface Signer {
  sign(payload: Uint8Array, payloadType: string): Promise<unknown>;
}

export interface KeySignerOptions {
  /** A Rekor v1 log. Without this or `signingConfig`, nothing is logged. */
  readonly rekorUrl?: string;
  /** The JSON text of a Sigstore signing config, whose logs and timestamp authorities are used. */
  readonly signingConfig?: string;
}

export interface KeylessSignerOptions {
  /** An OIDC token, or a function that is asked for one when all else is ready. Without it, the GitHub job's own. */
  readonly identityToken?: string | (() => Promise<string>);
  readonly fulcioUrl?: string;
  /** A Rekor v1 log. */
  readonly rekorUrl?: string;
  /** The JSON text of a Sigstore signing config, instead of the two addresses. Rekor v2 needs one. */
  readonly signingConfig?: string;
}

export interface PushOptions {
  /** `registry/repository`, with or without a tag. */
  readonly reference: string;
  /** Where to write the pointer. `pointer.yaml` beside the output unless given. */
  readonly pointer?: string;
  /** Entries of `host=user:password`. */
  readonly registryAuth?: readonly string[];
  readonly githubToken?: string;
  readonly plainHttp?: boolean;
  readonly timeoutMs?: number;
  /** Where Docker's configuration and credential helpers are looked for, such as `process.env`. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** Called with each registry secret before it is used, so that a log can hide it. */
  readonly mask?: (secret: string) => void;
}

export interface ReportSource {
  readonly phase: 'deployment' | 'performance' | 'conformance';
  /** A file, a directory or a glob of CTRF, JUnit XML or ReFrame JSON reports. */
  readonly pattern: string;
}

export interface StepOutcome {
  readonly phase: ReportSource['phase'];
  /** How the step that ran the phase's tests ended: as GitHub says it, or its exit code. */
  readonly outcome: 'success' | 'failure' | 'cancelled' | 'skipped' | number;
}

export interface PackOptions {
  /** Holds `recipe.yaml`, `snapshot.yaml`, `bom.cdx.json`, and optionally reports in `ctrf/` or `phases/`, and `logs/`. */
  readonly directory: string;
  /** The `.tar.gz` to write. */
  readonly output: string;
  /** Reports besides those in the directory. */
  readonly reports?: readonly ReportSource[];
  /** A phase whose step did not succeed, and whose reports show no failure, is refused. */
  readonly outcomes?: readonly StepOutcome[];
  /** Where the patterns of `reports` start. The working directory unless given. */
  readonly workspace?: string;
  /** Keeps every field of each report, and the whole snapshot. */
  readonly full?: boolean;
  readonly k8sVersion?: string;
  readonly aicrVersion?: string;
  /** Unless given: when the last report stopped, if all of them say so, else now. */
  readonly attestedAt?: Date;
  /** Without one, the bundle is unsigned. */
  readonly signer?: Signer;
  readonly push?: PushOptions;
  /** A checkout of the repository that takes the evidence. It gets the pointer and the allowlist entry. */
  readonly checkout?: string;
  /** The directory of pointers in that repository. `recipes/evidence` unless given. */
  readonly evidenceRoot?: string;
  /** Called with what will be signed, before anything is signed or sent. To call it off, throw. */
  readonly onPreview?: (preview: PackPreview) => void;
  /** Called with each of the result's warnings as it arises, which for those about the run is before signing. */
  readonly onWarning?: (warning: string) => void;
}

export interface PackedReport {
  readonly file: string;
  readonly counts: Readonly<Record<'passed' | 'failed' | 'skipped' | 'other', number>>;
  /** When it says that it stopped, in UTC. */
  readonly stoppedAt?: string;
}

export interface PackedPhase {
  readonly phase: ReportSource['phase'];
  /** The reports that were merged into it. */
  readonly files: readonly string[];
  /** The same, each with its own counts. */
  readonly reports: readonly PackedReport[];
  readonly counts: PackedReport['counts'];
}

export interface Pushed {
  /** `<registry>/<repository>@sha256:<hex>`. */
  readonly reference: string;
  /** `sha256:<hex>`. */
  readonly digest: string;
  readonly pointerFile: string;
  /** Where to commit the pointer, below the evidence root. Absent if unsigned, as are the fields after it. */
  readonly commitAs?: string;
  /** The lines to add under `community:` in the allowlist. */
  readonly allowlistEntry?: string;
  /** The allowlist has the signer as a first party, which commits no pointer and hands over the reference instead. */
  readonly firstParty?: boolean;
  /** There is no allowlist, and the signer is a `uat-*` workflow: a first party only if its repository takes the evidence. */
  readonly firstPartyAtHome?: boolean;
  /** Whether the allowlist in the checkout, or else in the workspace, now has the signer. */
  readonly listed?: boolean;
  /** The files to commit in the checkout. Absent without one. */
  readonly filed?: readonly string[];
}

export interface PackPreview {
  readonly recipe: string;
  /** Where the dashboard shows the run. */
  readonly coordinate: { readonly group: string; readonly dashboard: string; readonly tab: string };
  readonly phases: readonly PackedPhase[];
  /** The date that is signed, in UTC. */
  readonly attestedAt: string;
}

export interface PackResult extends PackPreview {
  /** The digest of `manifest.json`: `bundleDigest` in the results tree. */
  readonly bundleDigest: string;
  readonly signer?: { readonly issuer: string; readonly identity: string };
  readonly pushed?: Pushed;
  readonly warnings: readonly string[];
}
