// Gives each run in a listing its outcome: from its meta.json if that is enough, and otherwise from its bundle.
import path from 'node:path';
import { attempt, KEY_ISSUER, Problem, quote, type Meta } from '@evidence-ingest/evidence';
import type { FileSource, Scratch } from '@evidence-ingest/io';
import type { PolicyOptions } from '@evidence-ingest/options';
import { META_FILE } from '@evidence-ingest/tree';
import { Findings } from '@evidence-ingest/verify';
import { verifyAll } from '../batch/batch.ts';
import type { Config } from '../config/config.ts';
import type { Input } from '../discover/input.ts';
import { targetsFor, type BundleSources } from './bundles.ts';
import type { ResultsListing } from './listing.ts';
import { concludeAll, type AuditedRun } from './outcome.ts';
import { classChange } from './reclassify.ts';
import { disproved, metaFault, readStoredRun, unchecked, type Fault, type StoredRun } from './stored-run.ts';

export interface AuditPlan extends BundleSources {
  readonly results: FileSource;
  readonly options: PolicyOptions;
  readonly scratch: Scratch;
  /** Whether the runs whose class has changed are written to an output directory. */
  readonly writesRuns: boolean;
  /** Whether the bundles that had to be pulled are written there. */
  readonly keepsBundles: boolean;
}

function failedEarly(name: string, { outcome, problems }: Fault, stored?: StoredRun): AuditedRun {
  const findings = new Findings(name);
  findings.fail(...problems);
  return { input: { name }, findings, outcome, stored };
}

function misplacedMeta(name: string): AuditedRun {
  const problem = new Problem('run_differs', `This ${META_FILE} is not at the depth of a run's directory`, {
    remedy: 'Find out who wrote the file. The dashboard may count it as a run.',
  });
  return { ...failedEarly(name, disproved(problem)), wrongFiles: [name] };
}

function irregularFile(name: string): AuditedRun {
  const problem = new Problem(
    'run_unchecked',
    'A stored path must not be a symbolic link, contain a symbolic link, or have an unsafe part such as `..`',
    {
      remedy:
        'The audit did not read it. If you audited a copy, audit the bucket itself. Otherwise find out who created it, because publish never writes such a file.',
    },
  );
  return failedEarly(name, unchecked(problem));
}

/** Without this check, the wrong key would look like a false signature. */
function requireKey({ signer }: Meta, { keyIds }: Config): void {
  if (signer.issuer !== KEY_ISSUER || keyIds.includes(signer.identity)) return;
  throw new Problem('kms_key_missing', `The audit was not given the public key ${quote(signer.identity)}`);
}

function inputsFor({ directory, meta }: StoredRun, plan: AuditPlan, config: Config): Input[] {
  const targets = targetsFor(meta, plan);
  requireKey(meta, config);
  const mayBeRaised = plan.writesRuns && classChange(meta.signer, config.allowlist) === 'raised';
  return targets.map((target) => ({
    name: directory,
    target,
    runId: path.posix.basename(directory),
    // A bucket may hold both kinds of signer, so here a key pins only the runs that say a key signed them.
    waived: { keys: meta.signer.issuer !== KEY_ISSUER },
    wanted: { files: mayBeRaised, bundles: plan.keepsBundles && target.type === 'reference' },
  }));
}

export async function verifyRuns(listing: ResultsListing, plan: AuditPlan, config: Config): Promise<AuditedRun[]> {
  const decided = [...listing.misplacedMetas.map(misplacedMeta), ...listing.irregular.map(irregularFile)];
  const storedRunOf = new Map<Input, StoredRun>();
  for (const [directory, files] of listing.runs) {
    const stored = await readStoredRun(plan.results, directory, files);
    if ('outcome' in stored) {
      decided.push(failedEarly(directory, stored));
      continue;
    }
    const next = metaFault(stored, config.catalog) ?? attempt(() => inputsFor(stored, plan, config));
    if (Array.isArray(next)) for (const input of next) storedRunOf.set(input, stored);
    else decided.push(failedEarly(directory, next instanceof Problem ? unchecked(next) : next, stored));
  }

  const network = plan.mayPull ? config.network : { ...config.network, rekorUrl: undefined };
  const { options, scratch } = plan;
  const verified = await verifyAll([...storedRunOf.keys()], { ...config, network }, { options, scratch });
  const attempts = verified.flatMap((one) => {
    const stored = storedRunOf.get(one.input);
    return stored ? { ...one, stored } : [];
  });
  return [...decided, ...(await concludeAll(attempts))];
}
