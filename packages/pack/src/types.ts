// The library's public types. They import nothing, since the build ships them as they are.

/** Signs a DSSE payload, and returns the Sigstore bundle as a JSON value. A key's hint is the base64 sha256 of its SPKI. */
export interface Signer {
  sign(payload: Uint8Array, payloadType: string): Promise<unknown>;
}

export interface KeySignerOptions {
  /** A Rekor v1 log. Without one, nothing is logged. */
  readonly rekorUrl?: string;
}

export interface KeylessSignerOptions {
  /** Without one, the GitHub job's own OIDC token. */
  readonly identityToken?: string;
  readonly fulcioUrl?: string;
  readonly rekorUrl?: string;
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
}

export interface PackOptions {
  /** Holds `recipe.yaml`, `snapshot.yaml`, `bom.cdx.json`, `ctrf/<phase>.json` and optionally `logs/`. */
  readonly directory: string;
  /** The `.tar.gz` to write. */
  readonly output: string;
  /** Keeps each test's `stdout` and `message`. */
  readonly full?: boolean;
  readonly k8sVersion?: string;
  readonly aicrVersion?: string;
  /** When the last report stopped, else now, unless given. */
  readonly attestedAt?: Date;
  /** Without one, the bundle is unsigned. */
  readonly signer?: Signer;
  readonly push?: PushOptions;
}

export interface PackResult {
  readonly recipe: string;
  /** The digest of `manifest.json`: `bundleDigest` in the results tree. */
  readonly bundleDigest: string;
  readonly signer?: { readonly issuer: string; readonly identity: string };
  readonly pushed?: {
    /** `<registry>/<repository>@sha256:<hex>`. */
    readonly reference: string;
    readonly pointerFile: string;
    /** Where to commit the pointer, below the evidence root. Absent if unsigned. */
    readonly commitAs?: string;
    /** The lines to add under `community:` in the allowlist. Absent if unsigned. */
    readonly allowlistEntry?: string;
  };
  readonly warnings: readonly string[];
}
