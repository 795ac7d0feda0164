import { directoryFiles, kindOf, readArchive, readFiles, writeArchive } from '@evidence-ingest/bundle';
import { mismatch, toProblem, type Claim } from '@evidence-ingest/evidence';
import { fileChunks } from '@evidence-ingest/io';
import {
  artifactSource,
  Assessment,
  localSource,
  verifyDeployment,
  verifyEvidence,
  verifyLocker,
  verifySigstoreBundle,
  type VerifiedEvidence,
} from '@evidence-ingest/verify';
import type { Input, Target } from './input.ts';
import { locateArchived, locatePointer, locateReference, type Located } from './locate.ts';
import type { Session } from './session.ts';
import type { Kept, Spool } from './spool.ts';

interface Accepted {
  readonly evidence?: VerifiedEvidence;
  readonly kept?: Kept;
}

export interface Judgement extends Accepted {
  readonly assessment: Assessment;
}

interface Context {
  readonly session: Session;
  readonly assessment: Assessment;
  readonly spool: Spool | undefined;
}

async function judgeArtifact(
  located: Located,
  claim: Claim,
  { session, assessment, spool }: Context,
): Promise<Accepted> {
  const { signer } = claim;
  if (signer)
    Object.assign(assessment.sections.policy.attributes, {
      'claimed-issuer': signer.issuer,
      'claimed-identity': signer.identity,
    });
  const stored = spool?.through(located) ?? located;
  const evidence = await verifyEvidence(
    artifactSource(stored.store, stored.digest, located.evidenceRef),
    claim,
    session.policy,
    assessment,
  );
  return { evidence, kept: evidence && (await spool?.keep(evidence, stored)) };
}

async function judgeLocal({ type, path }: Target & { path: string }, context: Context): Promise<Accepted> {
  const { session, assessment, spool } = context;
  const contents = await (type === 'directory' ? readFiles(directoryFiles(path)) : readArchive(fileChunks(path)));
  const kind = (assessment.kind = kindOf(contents));
  if (kind === 'recipe-evidence') {
    if (!spool) return { evidence: await verifyEvidence(localSource(contents), {}, session.policy, assessment) };
    const wrapped = await spool.wrap(type === 'directory' ? writeArchive(directoryFiles(path)) : fileChunks(path));
    return judgeArtifact({ ...wrapped, evidenceRef: '' }, {}, context);
  }
  if (session.mode === 'ingest')
    throw mismatch('input_invalid', 'kind of bundle to ingest', 'recipe-evidence', kind, {
      remedy: 'Judge it with verify, or with mode: check.',
    });
  if (kind === 'deployment-bundle') await verifyDeployment(contents, session.policy, assessment);
  else verifyLocker(contents, session.policy, assessment);
  return {};
}

async function judgeTarget(target: Target, context: Context): Promise<Accepted> {
  const { session, assessment } = context;
  switch (target.type) {
    case 'reference':
      return judgeArtifact(await locateReference(target.text, session), {}, context);
    case 'pointer':
      return judgeArtifact(await locatePointer(target.pointer, session), target.pointer, context);
    case 'archived':
      return judgeArtifact(locateArchived(target.entry, session), target.entry.claim, context);
    case 'directory':
    case 'tarball':
      return judgeLocal(target, context);
    case 'signature':
      assessment.kind = 'sigstore-bundle';
      await verifySigstoreBundle(target.bytes, target.artifact, session.policy, assessment);
      return {};
  }
}

/** `verify` takes any signer or none, so a bundle must not slip past a deployment policy by looking like another kind. */
function requireDeployment({ policy: { lenient, deployment } }: Session, assessment: Assessment): void {
  const { minTrustLevel, creator, version, binaryIdentity } = deployment;
  const demanded = minTrustLevel !== 'max' || [creator, version, binaryIdentity].some((option) => option !== undefined);
  if (!lenient || !demanded || assessment.failed || assessment.kind === 'deployment-bundle') return;
  assessment.fail(
    mismatch(
      'trust_level_insufficient',
      'kind, since a deployment policy was given',
      'deployment-bundle',
      assessment.kind,
    ),
  );
}

/** Never throws: whatever happens to one input is that input's result. */
export async function judge(
  { name, target, problems = [] }: Input,
  session: Session,
  spool?: Spool,
): Promise<Judgement> {
  const assessment = new Assessment(name);
  assessment.sections.policy.attributes = { ...session.attributes };
  assessment.sections.signatures.requiredSignatures = session.policy.requiredSignatures;
  assessment.fail(...problems);
  try {
    const accepted = target && (await judgeTarget(target, { session, assessment, spool }));
    requireDeployment(session, assessment);
    return { assessment, ...accepted };
  } catch (error) {
    assessment.fail(toProblem(error));
    return { assessment };
  }
}
