import { buildReport, toProblem, type Notice, type Outcome } from '@evidence-ingest/evidence';
import { keepHeapSmall } from '@evidence-ingest/io';
import type { InputOptions, PolicyOptions } from '@evidence-ingest/options';
import { Assessment } from '@evidence-ingest/verify';
import pLimit from 'p-limit';
import type { CommitRange } from './changes.ts';
import { discover, reviewNamed, type Discovery } from './discover.ts';
import type { Input } from './input.ts';
import { judge, type Judgement } from './judge.ts';
import { namedInputs } from './named-inputs.ts';
import { openSession, withRefreshedRoot, type Mode, type Session } from './session.ts';
import { belongs, mayBelong } from './shard.ts';
import type { Spool } from './spool.ts';
import type { VerifyHost } from './trust.ts';

const LONG_BATCH = 250;

async function collectInputs(
  options: InputOptions,
  range: CommitRange | undefined,
  session: Session,
): Promise<Discovery> {
  const { 'bundle-ref': references, paths } = options;
  if (references.length + paths.length === 0) return discover(options.scope, range, session);
  return reviewNamed(await namedInputs(references, paths, session), range, session);
}

/** The trusted root is refreshed only once there is something to verify, so that an outage fails no other push. */
export async function openBatch(
  mode: Mode,
  options: InputOptions & PolicyOptions,
  range: CommitRange | undefined,
  host: VerifyHost,
): Promise<Discovery & { session: Session }> {
  const offline = await openSession(mode, { ...options, 'refresh-trust-root': false }, host);
  const discovery = await collectInputs(options, range, offline);
  const refresh = options['refresh-trust-root'] && discovery.inputs.some(({ target }) => target);
  return { ...discovery, session: refresh ? await withRefreshedRoot(offline) : offline };
}

export interface BatchPlan<T> {
  readonly shard?: InputOptions['shard'];
  readonly spool?: Spool;
  /** Takes what it needs of each judgement at once, so that a batch never holds more than a few bundles' reports. */
  readonly reduce: (judgement: Judgement, input: Input) => Promise<T> | T;
}

export async function judgeAll<T>(
  inputs: readonly Input[],
  session: Session,
  { shard, spool, reduce }: BatchPlan<T>,
): Promise<T[]> {
  const mine = inputs.filter((input) => mayBelong(shard, input));
  if (mine.length > LONG_BATCH) await keepHeapSmall();
  let done = 0;
  const reduced = await pLimit(session.options.concurrency).map(mine, async (input) => {
    const judgement = await judge(input, session, spool);
    const progress = `[${++done}/${mine.length}]`;
    if (!belongs(shard, input, judgement.evidence)) return [];
    const value = await reduce(judgement, input);
    const { verdict, issues } = judgement.assessment.toResult();
    session.host.log(`${progress} ${verdict} ${input.name}${issues.length > 0 ? ` (${issues.join(', ')})` : ''}`);
    return [value];
  });
  return reduced.flatMap((values) => values);
}

export function outcomeOf(
  assessments: readonly Assessment[],
  session: Session,
  allowlistChanges: readonly Notice[] = [],
): Outcome {
  const report = buildReport(assessments.map((assessment) => assessment.toResult()));
  return { report, policy: session.attributes, notices: session.notices, allowlistChanges };
}

/** A fault that stops a whole batch still gives a report, with one result. */
export function faultOutcome(error: unknown): Outcome {
  const problem = toProblem(error);
  const assessment = new Assessment(problem.place.file ?? 'configuration');
  assessment.fail(problem);
  return { report: buildReport([assessment.toResult()]), policy: {}, notices: [], allowlistChanges: [] };
}
