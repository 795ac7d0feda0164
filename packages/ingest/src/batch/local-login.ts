import { quote, type Notice } from '@evidence-ingest/evidence';
import { parseReference, repositoryName, type Reference } from '@evidence-ingest/oci';
import pLimit from 'p-limit';
import type { Network } from '../config/config.ts';
import type { VerifiedInput } from './verify-input.ts';

/** One valid bundle stands for each repository that was pulled from with a login. */
function pulledWithLogin(verified: readonly VerifiedInput[], { registries }: Network): Reference[] {
  const references = verified
    .flatMap(({ run }) => run?.meta.evidenceRef || [])
    .map(parseReference)
    .filter((reference) => registries.pulledWithLogin(reference));
  return [...new Map(references.map((reference) => [repositoryName(reference), reference])).values()];
}

/** A login that was used may not have been needed, so each such repository is asked again without it. */
export async function localLoginNotices(
  verified: readonly VerifiedInput[],
  network: Network,
  concurrency: number,
): Promise<Notice[]> {
  const notices = await pLimit(concurrency).map(pulledWithLogin(verified, network), async (reference) => {
    const refusal = await network.registries.refusalWithoutLogin(reference, reference.digest ?? '');
    if (!refusal) return [];
    const passed = refusal.code === 'registry_unavailable' ? 'may have passed' : 'passed';
    const message = `The evidence in ${quote(repositoryName(reference))} ${passed} only thanks to your own login, which the gate will not have. Without it: ${refusal.message}. Make the package public.`;
    return [{ level: 'warning', message } as const];
  });
  return notices.flat();
}
