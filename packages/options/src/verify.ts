import { DEFAULT_EVIDENCE_ROOT, expandRunId, Problem, quote, SEGMENT } from '@evidence-ingest/evidence';
import { NETWORK_OPTIONS, REGISTRY_OPTIONS } from './network.ts';
import {
  artifactId,
  choice,
  count,
  duration,
  files,
  flag,
  instant,
  list,
  neverEmpty,
  optional,
  pattern,
  perJob,
  text,
  textOr,
  unsafeFlag,
  url,
  type Settings,
  type Values,
} from './option.ts';
import { pathList } from './path-list.ts';
import { DEPLOYMENT_PINS, SIGNER_PINS } from './pins.ts';

export interface Shard {
  readonly index: number;
  readonly total: number;
}

function parseShard(value: string): Shard | undefined {
  const [index = 0, total = 0] = /^(\d{1,6})\s*\/\s*(\d{1,6})$/.exec(value)?.slice(1).map(Number) ?? [];
  return index >= 1 && index <= total ? { index, total } : undefined;
}

export const CONFIG_OPTIONS = {
  config: perJob(
    neverEmpty(
      text(
        'A YAML file of settings, by convention `.github/evidence-ingest.yml`. An input or flag that is given replaces the value in the file.',
      ),
    ),
  ),
};

export const TUF_OPTIONS = {
  'tuf-mirror': url("The TUF repository to refresh from, instead of Sigstore's."),
  'tuf-root': files(text("The mirror's initial `root.json`, if it does not carry Sigstore's metadata.")),
  'tuf-cache': perJob(text("Where TUF metadata is kept between runs. The user's cache directory unless given.")),
};

const SIGNER_OPTIONS = {
  'evidence-root': files(textOr(DEFAULT_EVIDENCE_ROOT, 'The directory of committed pointers.')),
  allowlist: files(text('The allowlist file. `allowlist.yaml` in the evidence root unless given.')),
  ...SIGNER_PINS,
  'allow-delegated-signer': unsafeFlag(
    "Count an allowlisted reusable workflow even when another owner's repository called it.",
    'whoever calls an allowlisted reusable workflow is counted as its owner',
  ),
  key: files(
    neverEmpty(
      pathList(
        'PEM public keys, as files or inline; the CLI also takes KMS URIs. Only these keys are then accepted.',
        /\n(?![^-]*-----END)/,
      ),
    ),
  ),
  'insecure-ignore-tlog': unsafeFlag(
    'Accept a signature by `key` that is in no transparency log.',
    'signatures by key need no transparency log, and have no verified time',
  ),
  'required-signatures': count(1, 'How many distinct accepted signers a bundle needs.'),
};

const TRUST_OPTIONS = {
  'trust-root': files(text('A `trusted_root.json`, added to the built-in public-good root.')),
  'no-public-good': flag('Leave the public-good root out.'),
  'refresh-trust-root': flag('Update the public-good root through TUF first.'),
  ...TUF_OPTIONS,
  'rekor-url': url('A Rekor v1 log in which to look up the signature of a statement-only bundle.'),
};

const AGE_OPTIONS = {
  'max-age': duration('Refuse evidence signed longer ago than this, such as `30d`.'),
  'warn-age': duration('Warn of evidence signed longer ago than this.'),
  now: instant('The time to measure age at, to replay a past decision.'),
};

const CATALOG_OPTIONS = {
  catalog: files(
    pathList(
      "Globs of the recipes that ship today, as overlays or resolved. A run that takes one's name is refused, and an unknown recipe warns.",
    ),
  ),
  'recipe-digests': files(
    text("A file of today's digests, as lines of `<hex>  <recipe name>`. Other evidence for such a recipe warns."),
  ),
  'base-recipe-digests': files(
    text(
      "The same file for the pull request's base. The recipes that the change makes stale are then listed first, and no other stale recipe is annotated.",
    ),
  ),
};

const DEPLOYMENT_OPTIONS = {
  'min-trust-level': choice(
    ['max', 'verified', 'attested', 'unverified'],
    'For a deployment bundle: `unverified`, `attested`, `verified`, or `max` for the highest that its contents could reach.',
  ),
  ...DEPLOYMENT_PINS,
  'cli-version-constraint': neverEmpty(
    text(
      'The tool version that must have built a deployment bundle, such as `>= 1.2, < 2`. A bare version means at least.',
    ),
  ),
  'certificate-identity-regexp': neverEmpty(
    pattern("Who may attest the aicr binary of a deployment bundle. aicr's release workflow unless given."),
  ),
};

/** The options that a worker is sent. None may hold a login or an address, which can have one in it. */
export const WORKER_OPTIONS = {
  ...SIGNER_OPTIONS,
  ...AGE_OPTIONS,
  ...DEPLOYMENT_OPTIONS,
  'no-public-good': TRUST_OPTIONS['no-public-good'],
};

const PULL_OPTIONS = {
  'trusted-registry': list('Registry or repository prefixes, such as `ghcr.io/acme`. Needed for any pull.'),
  'allow-unpinned-tag': unsafeFlag(
    'Resolve a reference that has only a tag.',
    'a tag can be moved, so the same reference may give other evidence tomorrow',
  ),
  concurrency: count(64, 'How many inputs are worked on at once.'),
};

/** How one bundle is fetched and verified. */
export const POLICY_OPTIONS = {
  ...CONFIG_OPTIONS,
  ...SIGNER_OPTIONS,
  ...TRUST_OPTIONS,
  ...AGE_OPTIONS,
  ...CATALOG_OPTIONS,
  ...DEPLOYMENT_OPTIONS,
  ...PULL_OPTIONS,
  ...REGISTRY_OPTIONS,
  ...NETWORK_OPTIONS,
};

/** `verify` rejects an empty pin. Otherwise an unset shell variable would make that command accept any signer. */
export function refuseEmptyPins(given: (name: string) => readonly string[], settings: Settings): void {
  function isEmpty(name: string): boolean {
    const texts = given(name).length > 0 ? given(name) : settings.get(name);
    return texts !== undefined && (texts.length === 0 || texts.some((text) => /^[\s,]*$/.test(text)));
  }
  const names = Object.entries(POLICY_OPTIONS).flatMap(([name, option]) => (option.neverEmpty ? name : []));
  const empty = names.find(isEmpty);
  if (empty === undefined) return;
  const isGiven = given(empty).length > 0;
  const subject = isGiven ? `--${empty}` : `${quote(empty)} in the settings file`;
  const fix = isGiven ? 'Check the variable that fills it.' : 'Give the key a value.';
  throw new Problem('input_invalid', `${subject}: expected a value, got an empty one`, {
    remedy: `${fix} To verify without this option, leave it out.`,
  });
}

/** Which bundles a batch takes. */
export const INPUT_OPTIONS = {
  'bundle-ref': list('OCI references, with or without `oci://`.'),
  paths: pathList(
    'Globs of pointers, bundle directories, archives and OCI layouts. With neither input, pointers are discovered. For an audit, the one directory or file that holds the copy of the bucket.',
  ),
  scope: choice(['changed', 'all'], '`changed`, or `all` to backfill. With no commit range, `all`.'),
  shard: optional('A stable share of the inputs, such as `2/8`, for a job matrix.', 'a share such as 2/8', parseShard),
};

export const OUTPUT_OPTIONS = {
  'output-dir': text(
    'Gets `verify.json`, `results/` and `bundles/`. In the action, a new directory under `RUNNER_TEMP` unless given.',
  ),
  'run-id': optional(
    "The run id. `{digest}` in it stands for the start of the bundle's digest; without that, it serves one bundle only. Made from `attestedAt` unless given.",
    'up to 128 letters, digits, ".", "_", "-" and {digest}',
    (value) => (SEGMENT.test(expandRunId(value, '0'.repeat(64))) ? value : undefined),
  ),
  'keep-bundles': flag(
    'Also keep each ingested bundle and its signature, as an OCI layout in `bundles/`. An audit keeps the bundles that it had to pull.',
  ),
};

const BACKFILL_OPTIONS = {
  stored: text(
    'A file that the `stored` command or the publish action wrote. A pointer whose run it lists is not pulled and gets no result, unless a pull request adds the pointer. A listed run also keeps its directory in a conflict.',
  ),
  'verify-stored': flag('With `stored`, verify the listed pointers too. The list then only decides conflicts.'),
};

export const ACCEPT_OPTIONS = {
  'accept-unchecked': list(
    'For an audit: run directories, as `results/...`, that may stay unchecked without failing the audit.',
  ),
};

/** The age limits in a settings file are for new evidence. In an audit, every good run would exceed them in the end. */
export function withoutAgeLimits(settings: Settings): Settings {
  return new Map([...settings].filter(([key]) => !Object.hasOwn(AGE_OPTIONS, key)));
}

export const BATCH_OPTIONS = { ...INPUT_OPTIONS, ...BACKFILL_OPTIONS, ...POLICY_OPTIONS, ...OUTPUT_OPTIONS };

export const VERIFY_ACTION_OPTIONS = {
  mode: choice(
    ['auto', 'ingest', 'check', 'audit'],
    '`ingest` writes the tree; `check` only verifies; `audit` verifies a copy of the bucket. `auto` is `check` on pull-request and merge-queue events.',
  ),
  ...BATCH_OPTIONS,
  ...ACCEPT_OPTIONS,
  'config-defaults': text(
    'For a reusable workflow: its own defaults, as YAML text with the keys of a settings file. Both an input and the `config` file replace these values.',
  ),
  'bundle-ref-from': text(
    "In a reusable workflow, the name of its input that fills `bundle-ref`. If that arrives empty, and the caller took it from another job's output, the step fails.",
  ),
  'stored-artifact-id': artifactId(
    "Instead of `stored`: the publish action's output of this name, from an earlier job.",
  ),
  'copy-artifact-id': artifactId(
    "For an audit, instead of `paths`: the publish action's output of this name, from an earlier job.",
  ),
  'upload-artifact': flag('Upload the output as a workflow artifact when `produced` is `true`.', true),
  'artifact-name': text('The name of that artifact. Unique unless given.'),
  'retention-days': count(7, 'How long the artifact is kept.'),
  'allow-credentials': unsafeFlag(
    'Run even though the job holds Google credentials or can mint an OIDC token.',
    'untrusted bundles are parsed in a job that may hold credentials',
  ),
};

export const ARTIFACT_OPTIONS = {
  artifact: text('What a bare Sigstore bundle signs: a file, or `sha256:<hex>`.'),
};

export const SELECTION_OPTIONS = {
  recipe: list('Take only these recipes.'),
  signer: list('Take only these signers, by identity or idHash.'),
  'log-index': list('Take only these transparency-log indexes.'),
  since: instant('Take only evidence attested at or after this time.'),
  until: instant('Take only evidence attested before this time.'),
};

/** The options that several commands share, under the headings that help and the manual give them. */
export const OPTION_GROUPS = {
  Settings: CONFIG_OPTIONS,
  Inputs: INPUT_OPTIONS,
  Backfill: BACKFILL_OPTIONS,
  Selection: SELECTION_OPTIONS,
  Output: OUTPUT_OPTIONS,
  Signers: SIGNER_OPTIONS,
  'Trusted roots': TRUST_OPTIONS,
  Age: AGE_OPTIONS,
  Catalog: CATALOG_OPTIONS,
  'Deployment bundles': DEPLOYMENT_OPTIONS,
  Pulling: PULL_OPTIONS,
  Registries: { ...REGISTRY_OPTIONS, ...NETWORK_OPTIONS },
};

export type TufOptions = Values<typeof TUF_OPTIONS & typeof NETWORK_OPTIONS>;
export type PolicyOptions = Values<typeof POLICY_OPTIONS>;
export type InputOptions = Values<typeof INPUT_OPTIONS>;
export type BatchOptions = Values<typeof BATCH_OPTIONS>;
export type AuditOptions = PolicyOptions & Values<typeof ACCEPT_OPTIONS> & Pick<BatchOptions, 'keep-bundles'>;
export type SelectionOptions = Values<typeof SELECTION_OPTIONS>;
