import path from 'node:path';
import { mismatch, PHASES } from '@evidence-ingest/evidence';
import type { Env } from '@evidence-ingest/io';
import type { PackValues } from '@evidence-ingest/options';
import type { PackOptions, ReportSource } from '../types.ts';
import { signerFor, type PackHost } from './signer.ts';

function sourceDate({ SOURCE_DATE_EPOCH: seconds }: Env): Date | undefined {
  if (seconds && !/^\d{1,11}$/.test(seconds))
    throw mismatch('input_invalid', 'SOURCE_DATE_EPOCH', 'whole seconds', seconds);
  return seconds ? new Date(Number(seconds) * 1000) : undefined;
}

function reportSource(text: string): ReportSource {
  const [, name, pattern] = /^(\w+) *= *(.+)$/.exec(text) ?? [];
  const phase = PHASES.find((known) => known === name?.toLowerCase());
  if (phase && pattern) return { phase, pattern };
  throw mismatch('input_invalid', '--report', `PHASE=GLOB, with one of ${PHASES.join(', ')}`, text);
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
