import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { annotate, log, readInputs, setOutputs, writeSummary } from '@evidence-ingest/actions';
import { Problem } from '@evidence-ingest/evidence';
import { tempDirectory, type Host } from '@evidence-ingest/io';
import { PACK_ACTION_OPTIONS, type PackOutputs } from '@evidence-ingest/options';
import { pack, type PackResult } from '@evidence-ingest/pack';
import {
  inlineEntryFor,
  nextSteps,
  outcome,
  packOptions,
  packResultFor,
  previewLines,
} from '@evidence-ingest/pack/command';
import { wordedFor, type Reader } from '@evidence-ingest/render';
import { packMarkdown } from './summary.ts';

/** A GitHub owner may have capitals, a repository in a registry may not, and a workflow has no function to fold them. */
const withLowerCaseRepository = (reference: string): string =>
  reference.replace(/^.*\/[^:@]*/, (repository) => repository.toLowerCase());

function outputsOf({ recipe, signer, pushed }: PackResult, bundleFile: string, evidenceRoot: string): PackOutputs {
  const commitAs = pushed?.firstParty ? undefined : pushed?.commitAs;
  return {
    reference: pushed?.reference ?? '',
    digest: pushed?.digest ?? '',
    'pointer-file': pushed?.pointerFile ?? '',
    'pointer-path': commitAs ? path.posix.join(evidenceRoot, commitAs) : '',
    'allowlist-entry': commitAs && signer ? `- ${inlineEntryFor(signer)}` : '',
    'bundle-file': bundleFile,
    recipe,
  };
}

export async function run(host: Host, reader: Reader): Promise<void> {
  const inputs = readInputs(PACK_ACTION_OPTIONS);
  const temporary = path.join(tempDirectory(host.env), `evidence-pack-${randomUUID()}`);
  const output = inputs.output ?? path.join(temporary, 'evidence.tar.gz');
  const push = inputs.push && withLowerCaseRepository(inputs.push);
  const options = await packOptions(inputs.directory, output, { ...inputs, push }, host);
  // Nobody reads the warnings of a green job, and an unsigned bundle is never ingested.
  if (options.push && !options.signer)
    throw new Problem('signing_failed', "expected the job's OIDC token to sign with, got none", {
      remedy: 'Give the job the permission "id-token: write". A pull request from a fork never has it.',
    });

  const packed = await pack({
    ...options,
    onPreview: (preview) => log(previewLines(preview).join('\n')),
    onWarning: (warning) => annotate([{ level: 'warning', message: wordedFor(reader, warning) }]),
  });
  const result = packResultFor(reader, packed);
  const evidenceRoot = inputs['evidence-root'];
  setOutputs(outputsOf(result, options.output, evidenceRoot));
  log([...outcome(result, output), ...nextSteps(result, evidenceRoot)].join('\n'));
  await writeSummary(packMarkdown(result, evidenceRoot));
}
