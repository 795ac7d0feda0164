import type { Outcome } from '@evidence-ingest/evidence';
import type { PolicyOptions } from '@evidence-ingest/options';
import { judgeAll, outcomeOf } from './batch.ts';
import { namedInputs, signatureInput, splitArguments } from './named-inputs.ts';
import { openSession } from './session.ts';
import type { VerifyHost } from './trust.ts';

/** The CLI's `verify`: judges one input of any kind, leniently, and records nothing. */
export async function inspect(
  given: string,
  artifact: string | undefined,
  options: PolicyOptions,
  host: VerifyHost,
): Promise<Outcome> {
  const session = await openSession('verify', options, host);
  const { references, paths } = splitArguments([given], host.workspace);
  const inputs =
    artifact === undefined
      ? await namedInputs(references, paths, session)
      : [await signatureInput(given, artifact, session)];
  return outcomeOf(await judgeAll(inputs, session, { reduce: ({ assessment }) => assessment }), session);
}
