import { inventoryProblems, listedInChecksums, SEAL_FILES, type Contents } from '@evidence-ingest/bundle';
import {
  attempt,
  GITHUB_ACTIONS_ISSUER,
  listAt,
  mismatch,
  parseStatement,
  Problem,
  requireSubject,
  requireType,
  stringAt,
  TRUST_LEVELS,
  type Payload,
  type TrustLevel,
} from '@evidence-ingest/evidence';
import { givenPins, SIGNER_PINS } from '@evidence-ingest/options';
import type { Findings } from '../findings/findings.ts';
import { signaturesIn } from '../policy/candidates.ts';
import { checkFreshness } from '../policy/freshness.ts';
import { compilePin, pinProblems } from '../policy/pins.ts';
import { acceptsUnsigned, hasPins, type Policy } from '../policy/policy.ts';
import { requireEnvelope, selectSignatures } from '../policy/signatures.ts';
import { checkSignature } from '../sigstore/verify.ts';

const SLSA_PROVENANCE = 'https://slsa.dev/provenance/v1';
const RELEASE_WORKFLOW = String.raw`^https://github\.com/NVIDIA/aicr/\.github/workflows/on-tag\.yaml@refs/tags/.*`;
const { checksums, bundleAttestation, binaryAttestation } = SEAL_FILES;

interface Provenance {
  readonly toolVersion: string | undefined;
  readonly binarySha256: string | undefined;
}

function readProvenance(envelope: Payload | undefined, contents: Contents): Provenance {
  const statement = parseStatement(requireEnvelope(envelope));
  requireType(statement, [SLSA_PROVENANCE]);
  requireSubject(statement, checksums, contents.get(checksums)?.sha256 ?? 'a missing file');
  const dependencies = listAt(statement.predicate, 'buildDefinition', 'resolvedDependencies');
  return {
    toolVersion: stringAt(statement.predicate, 'buildDefinition', 'internalParameters', 'toolVersion'),
    binarySha256: dependencies.map((dependency) => stringAt(dependency, 'digest', 'sha256')).find(Boolean),
  };
}

/** Returns nothing if the attestation is absent or fails. A wrong identity fails the policy but keeps the level. */
async function checkBundleAttestation(
  contents: Contents,
  policy: Policy,
  findings: Findings,
): Promise<Provenance | undefined> {
  const bytes = contents.get(bundleAttestation)?.bytes;
  if (!bytes) {
    const missing = new Problem('signature_missing', `expected ${bundleAttestation}, got no such file`);
    const tolerated = acceptsUnsigned(policy) || policy.deployment.minTrustLevel === 'unverified';
    if (!tolerated || hasPins(policy) || policy.requiredSignatures > 1) findings.fail(missing);
    else findings.warn(missing);
    checkFreshness(undefined, policy, findings);
    return undefined;
  }
  const { best } = await selectSignatures(
    signaturesIn(bytes),
    { read: (envelope) => readProvenance(envelope, contents) },
    policy,
    findings,
  );
  if (!best.check.proven || best.problems.some(({ code }) => code === 'issuer_mismatch')) return undefined;
  checkFreshness(best.check.proven.signedAt, policy, findings);
  return best.content;
}

/** Only the public-good root may vouch for the aicr binary. The user's own keys and roots are not used here. */
async function binaryProblems(
  bytes: Buffer,
  provenance: Provenance | undefined,
  { deployment }: Policy,
): Promise<Problem[]> {
  const { problems, proven, envelope } = await checkSignature(bytes, {
    material: deployment.publicGood(),
    keys: [],
    insecureIgnoreLog: false,
  });
  const pinned = {
    'expected-issuer': GITHUB_ACTIONS_ISSUER,
    'expected-identity-regexp': deployment.binaryIdentity ?? RELEASE_WORKFLOW,
  } satisfies Partial<Record<keyof typeof SIGNER_PINS, string>>;
  const pins = givenPins(SIGNER_PINS, pinned).map(compilePin);
  const subject = attempt((): undefined => {
    if (!proven || !provenance) return;
    const binary = provenance.binarySha256 ?? 'a binary that is not named';
    requireSubject(parseStatement(requireEnvelope(envelope)), 'the aicr binary', binary);
  });
  const all = [...problems, ...(proven ? pinProblems(proven.signer, pins) : []), subject];
  return all.flatMap((problem) => problem?.with({ message: `${binaryAttestation}: ${problem.message}` }) ?? []);
}

export async function verifyDeployment(contents: Contents, given: Policy, findings: Findings): Promise<void> {
  const { pins, version, minTrustLevel } = given.deployment;
  const policy = { ...given, pins: [...given.pins, ...pins] };
  findings.facts.trustLevel = 'unknown';

  const inventory = findings.check(() =>
    inventoryProblems(contents, listedInChecksums(contents), [checksums, bundleAttestation, binaryAttestation]),
  );
  for (const problem of inventory ?? []) findings.fail(problem);
  findings.ran('integrity');
  const provenance = await checkBundleAttestation(contents, policy, findings);
  const binary = contents.get(binaryAttestation)?.bytes;
  const binaryFaults = binary ? await binaryProblems(binary, provenance, policy) : [];
  findings.fail(...binaryFaults);

  if (version && !version.allows(provenance?.toolVersion ?? '')) {
    findings.fail(mismatch('cli_version_mismatch', 'attested tool version', version.source, provenance?.toolVersion));
  }
  // An attestation that is present and fails is never the same as none.
  if (inventory?.length !== 0 || (contents.has(bundleAttestation) && !provenance) || binaryFaults.length > 0) return;

  const hasData = [...contents.keys()].some((path) => path.startsWith('data/'));
  const reachable: TrustLevel = !provenance ? 'unverified' : hasData ? 'attested' : 'verified';
  const level = reachable === 'verified' && !binary ? 'attested' : reachable;
  const required = minTrustLevel === 'max' ? reachable : minTrustLevel;
  findings.facts.trustLevel = level;
  findings.ran('policy');
  if (TRUST_LEVELS.indexOf(level) < TRUST_LEVELS.indexOf(required))
    findings.fail(mismatch('trust_level_insufficient', 'trust level', required, level));
}
