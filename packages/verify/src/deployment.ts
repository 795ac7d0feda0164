import { inventoryProblems, listedInChecksums, SEAL_FILES, type Contents } from '@evidence-ingest/bundle';
import {
  attempt,
  compilePattern,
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
import type { Assessment } from './assessment.ts';
import { checkFreshness } from './freshness.ts';
import { hasPins, pinProblems, type Policy } from './policy.ts';
import { inline, requireEnvelope, selectSignatures } from './signatures.ts';
import { checkSignature } from './sigstore/verify.ts';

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

/** Nothing if the attestation is absent or does not hold. Another identity fails the policy, not the level. */
async function checkBundleAttestation(
  contents: Contents,
  policy: Policy,
  assessment: Assessment,
): Promise<Provenance | undefined> {
  const bytes = contents.get(bundleAttestation)?.bytes;
  if (!bytes) {
    const missing = new Problem('signature_missing', `expected ${bundleAttestation}, got no such file`);
    const tolerated = policy.lenient || policy.deployment.minTrustLevel === 'unverified';
    if (!tolerated || hasPins(policy) || policy.requiredSignatures > 1) assessment.fail(missing);
    else assessment.warn(missing);
    checkFreshness(undefined, policy, assessment);
    return undefined;
  }
  const { best } = await selectSignatures(
    [inline(bytes)],
    { read: (envelope) => readProvenance(envelope, contents) },
    policy,
    assessment,
  );
  if (!best.check.proven || best.problems.some(({ code }) => code === 'issuer_mismatch')) return undefined;
  checkFreshness(best.check.proven.signedAt, policy, assessment);
  return best.content;
}

/** The user's keys and roots say whom they trust to bundle. They do not get to vouch for the aicr release. */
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
  const pins = {
    issuer: GITHUB_ACTIONS_ISSUER,
    identityPattern: deployment.binaryIdentity ?? compilePattern(RELEASE_WORKFLOW),
  };
  const subject = attempt(() => {
    if (proven && provenance)
      requireSubject(
        parseStatement(requireEnvelope(envelope)),
        'the aicr binary',
        provenance.binarySha256 ?? 'a binary that is not named',
      );
  });
  const all = [
    ...problems,
    ...(proven ? pinProblems(proven.signer, pins) : []),
    ...(subject instanceof Problem ? [subject] : []),
  ];
  return all.map(
    ({ code, message, remedy, section }) => new Problem(code, `${binaryAttestation}: ${message}`, { remedy, section }),
  );
}

export async function verifyDeployment(contents: Contents, given: Policy, assessment: Assessment): Promise<void> {
  const { creator, version, minTrustLevel } = given.deployment;
  const policy = { ...given, pins: { ...given.pins, creator } };
  assessment.facts.trustLevel = 'unknown';

  const inventory = assessment.check(() =>
    inventoryProblems(contents, listedInChecksums(contents), [checksums, bundleAttestation, binaryAttestation]),
  );
  for (const problem of inventory ?? []) assessment.fail(problem);
  assessment.ran('integrity');
  const provenance = await checkBundleAttestation(contents, policy, assessment);
  const binary = contents.get(binaryAttestation)?.bytes;
  const binaryFaults = binary ? await binaryProblems(binary, provenance, policy) : [];
  assessment.fail(...binaryFaults);

  if (version && !version.allows(provenance?.toolVersion ?? '')) {
    assessment.fail(mismatch('cli_version_mismatch', 'attested tool version', version.source, provenance?.toolVersion));
  }
  // An attestation that is present and fails is never the same as none.
  if (inventory?.length !== 0 || (contents.has(bundleAttestation) && !provenance) || binaryFaults.length > 0) return;

  const hasData = [...contents.keys()].some((path) => path.startsWith('data/'));
  const reachable: TrustLevel = !provenance ? 'unverified' : hasData ? 'attested' : 'verified';
  const level = reachable === 'verified' && !binary ? 'attested' : reachable;
  const required = minTrustLevel === 'max' ? reachable : minTrustLevel;
  assessment.facts.trustLevel = level;
  assessment.ran('policy');
  if (TRUST_LEVELS.indexOf(level) < TRUST_LEVELS.indexOf(required))
    assessment.fail(mismatch('trust_level_insufficient', 'trust level', required, level));
}
