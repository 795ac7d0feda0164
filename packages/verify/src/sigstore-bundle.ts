import { parseStatement, requireSubject, type Payload } from '@evidence-ingest/evidence';
import type { Assessment } from './assessment.ts';
import { checkFreshness } from './freshness.ts';
import type { Policy } from './policy.ts';
import { inline, selectSignatures } from './signatures.ts';
import type { Artifact } from './sigstore/artifact.ts';

/** A bare Sigstore bundle, through the same checks as the signature of evidence. */
export async function verifySigstoreBundle(
  bytes: Buffer,
  artifact: Artifact,
  policy: Policy,
  assessment: Assessment,
): Promise<void> {
  // A plain signature has no statement: it was checked against the artifact itself.
  const read = (envelope: Payload | undefined): true => {
    if (envelope) requireSubject(parseStatement(envelope), 'the artifact', artifact.sha256);
    return true;
  };
  const { best } = await selectSignatures([inline(bytes)], { artifact, read }, policy, assessment);
  if (!best.check.proven) return;
  assessment.ran('integrity');
  checkFreshness(best.check.proven.signedAt, policy, assessment);
}
