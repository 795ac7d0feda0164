import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { directoryFiles, writeArchive } from '@evidence-ingest/bundle';
import { toProblem, type Claim } from '@evidence-ingest/evidence';
import { fileChunks } from '@evidence-ingest/io';
import { Findings } from '@evidence-ingest/verify';
import { locateArchived } from '../archive/entries.ts';
import { archiveItem, type ArchiveItem } from '../archive/items.ts';
import type { Config } from '../config/config.ts';
import type { Input, Target, Wanted } from '../discover/input.ts';
import { pullArtifact, wrapArchive, type PulledArtifact } from '../pull/artifact.ts';
import type { Download } from '../pull/download.ts';
import { locatePointer, locateReference } from '../pull/locate.ts';
import { pullLogEntry } from '../pull/log-entry.ts';
import type { Material, RunSummary, Task, TaskResult } from '../worker/task.ts';

export interface VerifiedInput {
  readonly input: Input;
  readonly findings: Findings;
  /** Present exactly when the input is valid recipe evidence. */
  readonly run?: RunSummary;
  readonly stagedIn?: string;
  readonly item?: ArchiveItem;
}

export type WithRun = VerifiedInput & { readonly run: RunSummary };

export const hasRun = (verified: VerifiedInput): verified is WithRun => verified.run !== undefined;

/** The input is valid by itself, and no comparison with other runs has refused it so far. */
export const isAccepted = (verified: VerifiedInput): verified is WithRun =>
  hasRun(verified) && !verified.findings.failed;

export interface InputContext extends Pick<Config, 'network' | 'workers'> {
  readonly wanted: Wanted;
  readonly requiredSignatures: number;
  /** Settles when the trusted roots are ready. Downloads do not wait for it. */
  readonly publicGoodFile: Promise<string | undefined>;
}

function claimOf(target: Target): Claim {
  if (target.type === 'pointer') return target.pointer;
  if (target.type === 'archived') return target.entry.claim;
  return target.type === 'reference' ? (target.claim ?? {}) : {};
}

async function obtain(
  target: Target,
  { network, wanted, requiredSignatures }: InputContext,
  download: Download,
): Promise<PulledArtifact | { material: Material }> {
  const keep = wanted.bundles;
  switch (target.type) {
    case 'reference':
      return pullArtifact(await locateReference(target.text, network, download), download);
    case 'pointer':
      return pullArtifact(await locatePointer(target.pointer, network, download), download);
    case 'archived':
      return pullArtifact(locateArchived(target.entry, network.trustedPrefixes, requiredSignatures), download);
    case 'directory':
      return keep ? wrapArchive(writeArchive(directoryFiles(target.path)), download) : { material: target };
    case 'tarball':
      if (keep) return wrapArchive(fileChunks(target.path), download);
      return { material: { type: 'archive', layer: { file: target.path }, signatures: [], evidenceRef: '' } };
    case 'signature':
      return { material: target };
  }
}

async function verifyTarget(
  input: Input,
  target: Target,
  findings: Findings,
  context: InputContext,
  download: Download,
): Promise<VerifiedInput> {
  const { network, workers, wanted } = context;
  const claim = claimOf(target);
  if (claim.signer)
    findings.sections.policy.attributes = {
      'claimed-issuer': claim.signer.issuer,
      'claimed-identity': claim.signer.identity,
    };
  const obtained = await obtain(target, context, download);

  const stageIn = wanted.files ? path.join(download.scratch(), randomUUID()) : undefined;
  const { runId, waived } = input;
  const task = { findings, material: obtained.material, claim, runId, waived, stageIn };
  // Waiting for a worker is not download time.
  const inWorker = (more?: Partial<Task>): Promise<TaskResult> =>
    download.deadline.pausedFor(
      context.publicGoodFile.then((publicGoodFile) => workers.run('verify', { ...task, publicGoodFile, ...more })),
    );
  let result = await inWorker();
  const { bundleProvided } = result.findings.sections.signatures;
  const unsigned = !bundleProvided && Findings.from(result.findings).has('signature_missing');
  if (unsigned && network.rekorUrl !== undefined && claim.signer && claim.logIndex !== undefined)
    result = await inWorker({ logEntry: await pullLogEntry(network.rekorUrl, claim.logIndex, network.http, download) });

  const { run } = result;
  const item = run && wanted.bundles && 'digest' in obtained ? archiveItem(run, obtained, download) : undefined;
  return { input, findings: Findings.from(result.findings), run, stagedIn: run && stageIn, item };
}

/** Downloads an input, and verifies it in a worker. Never throws: whatever happens is that input's result. */
export async function verifyInput(
  input: Input,
  findings: Findings,
  context: InputContext,
  download: Download,
): Promise<VerifiedInput> {
  findings.fail(...(input.problems ?? []));
  try {
    if (input.target) return await verifyTarget(input, input.target, findings, context, download);
  } catch (error) {
    findings.fail(toProblem(error));
  }
  return { input, findings };
}
