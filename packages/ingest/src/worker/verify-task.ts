import fs from 'node:fs';
import { directoryFiles, kindOf, readArchive, readFiles, SEAL_FILES, type Contents } from '@evidence-ingest/bundle';
import { FILES, LIMITS, mismatch, Problem, toProblem, type Kind } from '@evidence-ingest/evidence';
import { fileChunks, readFile } from '@evidence-ingest/io';
import {
  Findings,
  verifyDeployment,
  verifyEvidence,
  verifyLocker,
  verifySigstoreBundle,
  type EvidenceSource,
  type Policy,
  type VerifiedEvidence,
} from '@evidence-ingest/verify';
import { buildRun, stageRun, summarizeRun } from './run.ts';
import type { Blob, Material, Task, TaskResult } from './task.ts';

export interface TaskContext {
  readonly policy: Policy;
  readonly evidenceOnly: boolean;
  /** Reading bytes earns the task more time. */
  readonly onRead: (bytes: number) => void;
}

/** Parsing a byte takes about this many times as long as reading it. */
const PARSING_COST = 5;

function bytesOf(blob: Blob): Buffer {
  if ('problem' in blob) throw Problem.from(blob.problem);
  return 'bytes' in blob ? blob.bytes : fs.readFileSync(blob.file);
}

async function readSource(
  material: Exclude<Material, { type: 'signature' }>,
  { onRead }: TaskContext,
): Promise<EvidenceSource> {
  if (material.type === 'directory')
    return { evidenceRef: '', contents: await readFiles(directoryFiles(material.path), onRead), attached: [] };
  const { layer, signatures, evidenceRef } = material;
  const read = async (): Promise<Contents> =>
    readArchive('file' in layer ? fileChunks(layer.file) : bytesOf(layer), onRead);
  const attached = Array.isArray(signatures)
    ? signatures.map(({ blob, ...origin }) => ({ ...origin, load: () => bytesOf(blob) }))
    : Problem.from(signatures.problem);
  return { evidenceRef, contents: await read().catch(toProblem), attached };
}

/** Evidence that is signed by a referrer need not hold a statement, which is what marks it otherwise. */
function kindOfSource({ contents, attached }: EvidenceSource): Kind {
  if (contents instanceof Problem) return 'recipe-evidence';
  const mayBeSigned = attached instanceof Problem || attached.length > 0;
  return mayBeSigned && (contents.has(FILES.manifest) || !contents.has(SEAL_FILES.checksums))
    ? 'recipe-evidence'
    : kindOf(contents);
}

async function verifyMaterial(
  { material, claim, logEntry }: Task,
  context: TaskContext,
  findings: Findings,
): Promise<VerifiedEvidence | undefined> {
  const { policy } = context;
  if (material.type === 'signature') {
    const { bundle, sha256, artifactFile } = material;
    findings.kind = 'sigstore-bundle';
    if (artifactFile !== undefined) context.onRead(fs.statSync(artifactFile).size);
    const bytes =
      artifactFile === undefined ? undefined : () => readFile(artifactFile, LIMITS.bundleBytes, 'input_invalid');
    await verifySigstoreBundle(bytesOf(bundle), { sha256, bytes }, policy, findings);
    return undefined;
  }

  const source = await readSource(material, context);
  if (!(source.contents instanceof Problem))
    for (const { bytes } of source.contents.values()) if (bytes) context.onRead(PARSING_COST * bytes.length);
  const kind = kindOfSource(source);
  findings.kind = kind;
  if (kind === 'recipe-evidence' || source.contents instanceof Problem)
    return verifyEvidence({ ...source, logEntry: logEntry && (() => bytesOf(logEntry)) }, claim, policy, findings);
  // A claim is only ever about evidence, and the other kinds would leave it unchecked.
  if (context.evidenceOnly || claim.signer || claim.content) {
    const remedy = 'Only recipe evidence makes a run. To judge this bundle, name it to verify or check.';
    throw mismatch('input_invalid', 'kind of bundle', 'recipe-evidence', kind, { remedy });
  }
  if (kind === 'deployment-bundle') await verifyDeployment(source.contents, policy, findings);
  else verifyLocker(source.contents, policy, findings);
  return undefined;
}

/** Where any signer is accepted, a bundle could escape a deployment policy by posing as another kind. */
function requireDeployment({ unpinnedSigner, deployment }: Policy, { kind, failed }: Findings): void {
  const { minTrustLevel, pins, version, binaryIdentity } = deployment;
  const demanded = minTrustLevel !== 'max' || pins.length > 0 || version !== undefined || binaryIdentity !== undefined;
  if (unpinnedSigner === 'anyone' && demanded && !failed && kind !== 'deployment-bundle')
    throw mismatch('trust_level_insufficient', 'kind, since a deployment policy was given', 'deployment-bundle', kind);
}

/** Verifies one input without the network. Never throws: whatever happens is that input's result. */
export async function verifyTask(task: Task, context: TaskContext): Promise<TaskResult> {
  const findings = Findings.from(task.findings);
  try {
    const evidence = await verifyMaterial(task, context, findings);
    requireDeployment(context.policy, findings);
    if (!evidence) return { findings };
    const run = buildRun(evidence, task.runId);
    if (task.stageIn !== undefined) stageRun(run, task.stageIn);
    return { findings, run: summarizeRun(run, evidence) };
  } catch (error) {
    findings.fail(toProblem(error));
    return { findings };
  }
}
