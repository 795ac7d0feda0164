import { parseStatement, requireSubject, type Payload } from '@evidence-ingest/evidence';
import type { Findings } from '../findings/findings.ts';
import { signaturesIn } from '../policy/candidates.ts';
import { checkFreshness } from '../policy/freshness.ts';
import type { Policy } from '../policy/policy.ts';
import { selectSignatures } from '../policy/signatures.ts';
import type { Artifact } from '../sigstore/artifact.ts';

/** A bare Sigstore bundle, through the same checks as the signature of evidence. */
export async function verifySigstoreBundle(
  bytes: Buffer,
  artifact: Artifact,
  policy: Policy,
  findings: Findings,
): Promise<void> {
  // A plain signature has no statement: it was checked against the artifact itself.
  const read = (envelope: Payload | undefined): true => {
    if (envelope) requireSubject(parseStatement(envelope), 'the artifact', artifact.sha256);
    return true;
  };
  const { best } = await selectSignatures(signaturesIn(bytes), { artifact, read }, policy, findings);
  if (!best.check.proven) return;
  findings.ran('integrity');
  checkFreshness(best.check.proven.signedAt, policy, findings);
}
