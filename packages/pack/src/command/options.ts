import path from 'node:path';
import { mismatch, PHASES, type Phase } from '@evidence-ingest/evidence';
import type { Env } from '@evidence-ingest/io';
import type { PackValues } from '@evidence-ingest/options';
import type { PackOptions, ReportSource, StepOutcome } from '../types.ts';
import { signerFor, type PackHost } from './signer.ts';

const OUTCOMES = ['success', 'failure', 'cancelled', 'skipped'] as const;

function sourceDate({ SOURCE_DATE_EPOCH: seconds }: Env): Date | undefined {
  if (seconds && !/^\d{1,11}$/.test(seconds))
    throw mismatch('input_invalid', 'SOURCE_DATE_EPOCH', 'whole seconds', seconds);
  return seconds ? new Date(Number(seconds) * 1000) : undefined;
}

/** The two sides of `PHASE=VALUE`. */
function ofPhase(entry: string): { phase?: Phase; value?: string } {
  const [, name, value] = /^(\w+) *= *(.+)$/.exec(entry) ?? [];
  return { phase: PHASES.find((known) => known === name?.toLowerCase()), value };
}

function reportSource(entry: string): ReportSource {
  const { phase, value: pattern } = ofPhase(entry);
  if (phase && pattern) return { phase, pattern };
  throw mismatch('input_invalid', '--report', `PHASE=GLOB, with one of ${PHASES.join(', ')}`, entry);
}

function stepOutcome(entry: string): StepOutcome {
  const { phase, value = '' } = ofPhase(entry);
  const outcome = /^-?\d{1,10}$/.test(value) ? Number(value) : OUTCOMES.find((known) => known === value.toLowerCase());
  if (phase && outcome !== undefined) return { phase, outcome };
  throw mismatch('input_invalid', '--outcome', `PHASE=VALUE, with one of ${PHASES.join(', ')}`, entry, {
    remedy: `The value is ${OUTCOMES.join(', ')} or an exit code. In a workflow, it is empty if no step has that id.`,
  });
}

export async function packOptions(
  directory: string,
  output: string,
  options: PackValues,
  host: PackHost,
): Promise<PackOptions> {
  const { env, workspace } = host;
  // Paths stay as typed where they can, for the messages.
  const at = (file: string): string => (path.isAbsolute(file) ? file : path.join(workspace, file));
  const { push: reference, pointer, checkout } = options;
  return {
    directory: at(directory),
    output: at(output),
    workspace,
    reports: options.report.map(reportSource),
    outcomes: options.outcome.map(stepOutcome),
    full: options.full,
    k8sVersion: options['k8s-version'],
    aicrVersion: options['aicr-version'],
    attestedAt: options['attested-at'] ?? sourceDate(env),
    signer: await signerFor(options, host),
    push:
      reference === undefined
        ? undefined
        : {
            reference,
            pointer: pointer && at(pointer),
            registryAuth: options['registry-auth'],
            githubToken: options['github-token'],
            plainHttp: options['plain-http'],
            timeoutMs: options.timeout,
            env,
            mask: host.mask,
          },
    checkout: checkout && at(checkout),
    evidenceRoot: options['evidence-root'],
  };
}
