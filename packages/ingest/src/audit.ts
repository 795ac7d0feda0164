import path from 'node:path';
import { idHash, KEY_ISSUER, Problem, quote, type Meta, type Notice, type Outcome } from '@evidence-ingest/evidence';
import { walk } from '@evidence-ingest/io';
import { Layout } from '@evidence-ingest/oci';
import type { PolicyOptions } from '@evidence-ingest/options';
import { buildRun, groupByRun } from '@evidence-ingest/tree';
import type { Assessment } from '@evidence-ingest/verify';
import { readArchiveEntries, type ArchiveEntry } from './archive.ts';
import { judgeAll, outcomeOf } from './batch.ts';
import { refused, type Input } from './input.ts';
import type { Judgement } from './judge.ts';
import { openSession } from './session.ts';
import { differences, readMeta } from './stored-run.ts';
import type { VerifyHost } from './trust.ts';

/** The entries that a run may have come from. Several can fit, since one set of files can be attested twice. */
function entriesFor(
  { evidenceRef, bundleDigest, signer, rekorLogIndex }: Meta,
  entries: readonly ArchiveEntry[],
): ArchiveEntry[] {
  const recorded = entries.filter(
    (entry) =>
      entry.bundleDigest === bundleDigest && entry.claim.signer && idHash(entry.claim.signer) === signer.idHash,
  );
  if (recorded.length > 0) return recorded;
  const entry = entries.find(({ digest }) => evidenceRef.endsWith(`@${digest}`));
  if (!entry)
    throw new Problem(
      'evidence_missing',
      `expected the bundle ${evidenceRef || bundleDigest} in the archive, got none`,
    );
  // A layout that another tool wrote records no claim, and then the run's own word is the one to check.
  return [entry.claim.signer ? entry : { ...entry, evidenceRef, claim: { signer, logIndex: rekorLogIndex } }];
}

interface Audited {
  readonly assessment: Assessment;
  readonly entry?: ArchiveEntry;
}

/** Neither is a fault by itself: a replaced run leaves its bundle behind, and one bundle can be given two run ids. */
function coverageNotices(audited: readonly Audited[], entries: readonly ArchiveEntry[]): Notice[] {
  const runsOf = new Map<string, string[]>();
  const keyOf = ({ digest, claim }: ArchiveEntry): string =>
    `${digest}${claim.signer ? ` of ${idHash(claim.signer)}` : ''}`;
  for (const entry of entries) if (entry.claim.signer) runsOf.set(keyOf(entry), []);
  for (const { entry, assessment } of audited) if (entry) runsOf.get(keyOf(entry))?.push(assessment.input);
  return [...runsOf]
    .filter(([, runs]) => runs.length !== 1)
    .map(([bundle, runs]) => ({
      level: 'warning',
      message: `The archived bundle ${bundle} has ${runs.length === 0 ? 'no run' : `several runs: ${runs.join(', ')}`}.`,
    }));
}

/** Rebuilds each run below `results` from the archive, with no network, and compares it byte for byte. */
export async function audit(
  results: string,
  archive: string,
  options: PolicyOptions,
  host: VerifyHost,
): Promise<Outcome> {
  const runs = groupByRun(walk(results), (file) => file.path);
  if (runs.size === 0) throw new Problem('input_invalid', `expected runs below ${quote(results)}, got none`);
  const layout = new Layout(archive);
  if (!layout.exists())
    throw new Problem('input_invalid', `bundles: expected an OCI layout at ${quote(archive)}, got none`);
  const session = await openSession('ingest', { ...options, 'rekor-url': undefined }, host);
  const entries = await readArchiveEntries(layout);

  const inputs: Input[] = [];
  for (const [name, files] of runs) {
    try {
      for (const entry of entriesFor(await readMeta(results, files), entries))
        inputs.push({ name, target: { type: 'archived', entry } });
    } catch (error) {
      inputs.push(refused(name, error));
    }
  }
  async function reduce({ assessment, evidence }: Judgement, { name, target }: Input): Promise<Audited> {
    if (evidence)
      assessment.fail(
        ...(await differences(
          results,
          name,
          runs.get(name) ?? new Map(),
          buildRun(evidence, path.posix.basename(name)),
          session,
        )),
      );
    return { assessment, entry: target?.type === 'archived' ? target.entry : undefined };
  }
  // A store may hold both kinds, so here a key pins only the runs that say a key signed them.
  const isKeyed = ({ target }: Input): boolean =>
    target?.type === 'archived' && target.entry.claim.signer?.issuer === KEY_ISSUER;
  const keyless = { ...session, policy: { ...session.policy, trust: { ...session.policy.trust, keys: [] } } };
  const judged = [
    ...(await judgeAll(inputs.filter(isKeyed), session, { reduce })),
    ...(await judgeAll(
      inputs.filter((input) => !isKeyed(input)),
      keyless,
      { reduce },
    )),
  ];

  const cleanLast = judged.sort((a, b) => Number(b.assessment.failed) - Number(a.assessment.failed));
  const audited = [...new Map(cleanLast.map((one) => [one.assessment.input, one])).values()];
  session.notices.push(...coverageNotices(audited, entries));
  return outcomeOf(
    audited.map(({ assessment }) => assessment),
    session,
  );
}
