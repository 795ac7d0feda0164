import { buildReport, quote, toProblem, type BatchSummary, type Notice, type Result } from '@evidence-ingest/evidence';
import type { Scratch } from '@evidence-ingest/io';
import type { InputOptions, PolicyOptions } from '@evidence-ingest/options';
import { Findings } from '@evidence-ingest/verify';
import pLimit from 'p-limit';
import type { Config } from '../config/config.ts';
import { remedyWithAdvice } from '../config/unread-settings.ts';
import type { Input, Wanted } from '../discover/input.ts';
import { Download, downloadArea } from '../pull/download.ts';
import { belongs, mayBelong } from './shard.ts';
import { verifyInput, type VerifiedInput } from './verify-input.ts';

type BatchConfig = Pick<Config, 'network' | 'workers' | 'publicGoodFile' | 'log' | 'progress'>;

export interface BatchPlan extends Wanted {
  readonly options: PolicyOptions & Partial<InputOptions>;
  /** For downloads and staged runs. */
  readonly scratch: Scratch;
}

export function warnOfUnboundOrigins(
  inputs: readonly Input[],
  { network, notices }: Pick<Config, 'network' | 'notices'>,
): void {
  const archived = inputs.find(({ target }) => target?.type === 'archived' && target.entry.evidenceRef);
  if (!archived || network.trustedPrefixes.length > 0) return;
  const layout = archived.name.replace(/@[^@]+$/, '');
  notices.push({
    level: 'warning',
    message: `The registry in each evidenceRef is only the word of ${quote(layout)}. Set --trusted-registry to bound it.`,
  });
}

/** The root is refreshed only if there is something to verify, so that a TUF outage fails no other push. */
async function prepareTrust(
  inputs: readonly Input[],
  { publicGoodFile, workers }: BatchConfig,
): Promise<string | undefined> {
  const file = await publicGoodFile(inputs.some(({ target }) => target));
  await workers.run('prepare', file);
  return file;
}

function showProgress(
  { input, findings }: VerifiedInput,
  done: number,
  total: number,
  { log, progress }: BatchConfig,
): void {
  if (progress) return progress(done, total);
  // No verdict yet: a conflict or an audit's comparison may still refuse the input.
  const { issues } = findings.toResult();
  log(`[${done}/${total}] checked${issues.length > 0 ? ` (${issues.join(', ')})` : ''} ${quote(input.name)}`);
}

export async function verifyAll(
  inputs: readonly Input[],
  config: BatchConfig,
  { options, scratch, ...wanted }: BatchPlan,
): Promise<VerifiedInput[]> {
  const { network, workers } = config;
  const requiredSignatures = options['required-signatures'];
  const mine = inputs.filter((input) => mayBelong(options.shard, input));
  const area = downloadArea(scratch, network.http.timeoutMs);
  const downloads = new Set<Download>();
  const publicGoodFile = prepareTrust(inputs, config);
  // Without a trusted root nothing can be verified, so the downloads are called off.
  const state = { done: 0, calledOff: false };
  publicGoodFile.catch(() => {
    state.calledOff = true;
    for (const { deadline } of downloads) deadline.expire();
  });

  const verified = await pLimit(options.concurrency).map(mine, async (input) => {
    if (state.calledOff) return [];
    const findings = new Findings(input.name);
    const download = new Download(area);
    findings.sections.signatures.requiredSignatures = requiredSignatures;
    downloads.add(download);
    const one = await verifyInput(
      input,
      findings,
      { network, workers, wanted: input.wanted ?? wanted, requiredSignatures, publicGoodFile },
      download,
    );
    downloads.delete(download);
    download.close();
    await publicGoodFile.then(
      () => showProgress(one, ++state.done, mine.length, config),
      () => undefined,
    );
    return belongs(options.shard, input, one.run?.meta) ? [one] : [];
  });
  await publicGoodFile;
  return verified.flat();
}

type SummaryConfig = Pick<Config, 'attributes' | 'notices' | 'debug' | 'adviseSettings'>;

function resultOf(findings: Findings, { attributes, debug, adviseSettings }: SummaryConfig): Result {
  for (const { problem } of findings.list) debug?.(`${quote(findings.input)}: ${problem.trace}`);
  const { policy } = findings.sections;
  policy.attributes = { ...attributes, ...policy.attributes };
  const result = findings.toResult();
  const details = result.details.map((detail) => ({ ...detail, remedy: remedyWithAdvice(detail, adviseSettings) }));
  return { ...result, details };
}

export function summarize(
  verified: readonly { findings: Findings }[],
  config: SummaryConfig,
  allowlistChanges: readonly Notice[] = [],
): BatchSummary {
  const report = buildReport(verified.map(({ findings }) => resultOf(findings, config)));
  const notices = [...config.notices];
  const advice = config.adviseSettings(...notices.map(({ message }) => message));
  if (advice !== undefined) notices.push({ level: 'warning', message: advice });
  return { report, policy: config.attributes, notices, allowlistChanges };
}

/** A fault that stops a whole batch still gives a report, with one result. */
export function faultSummary(error: unknown, { debug }: Pick<Config, 'debug'>): BatchSummary {
  const problem = toProblem(error);
  const findings = new Findings(problem.place.file ?? 'configuration');
  findings.fail(problem);
  return summarize([{ findings }], { attributes: {}, notices: [], debug, adviseSettings: () => undefined });
}
