import { byteOrder, describeClass, type SignerRuns } from '@evidence-ingest/evidence';
import type { StoredRun } from './stored-run.ts';

/** What the bucket says it holds, which is what the dashboard counts. */
export function inventory(runs: readonly StoredRun[]): SignerRuns[] {
  const groups = new Map<string, SignerRuns>();
  for (const {
    meta: {
      signer: { idHash, identity, issuer, class: signerClass, allowlisted },
      recipe,
      attestedAt,
    },
  } of runs) {
    const signer = { idHash, identity, issuer, class: signerClass, allowlisted };
    const key = [identity, issuer, describeClass(signer)].join('\n');
    const { recipes = [], runs: count = 0, latest = '' } = groups.get(key) ?? {};
    groups.set(key, {
      signer,
      recipes: [...new Set([...recipes, recipe])].sort(byteOrder),
      runs: count + 1,
      latest: latest > attestedAt ? latest : attestedAt,
    });
  }
  return [...groups].sort(([a], [b]) => byteOrder(a, b)).map(([, group]) => group);
}
