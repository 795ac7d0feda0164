import fs from 'node:fs';
import path from 'node:path';
import { ALLOWLIST_PATH } from './evidence.ts';
import { ingest, must, entry, toFlags } from './run.ts';
import { readFiles, scratch } from './scratch.ts';
import { checkout } from './world.ts';

export const NOBODY = { [ALLOWLIST_PATH]: 'schemaVersion: 1.0.0\n' };

/** Ingests and publishes to a directory, with the archive if `flags` keep the bundles. */
export async function store(inputs, flags, { bucket = scratch(), cwd = checkout([]) } = {}) {
  const { out, log, status } = await ingest(inputs, flags, { cwd });
  if (status !== 0) throw new Error(log);
  const archive = fs.existsSync(path.join(out, 'bundles')) && `${bucket}/bundles`;
  const places = { destination: `${bucket}/results`, 'bundles-destination': archive };
  await must(process.execPath, [entry('cli'), 'publish', out, ...toFlags(places)]);
  return bucket;
}

/** Each run's directory, from the bucket's top, with its `meta.json`. */
export const runsIn = (bucket) =>
  Object.entries(readFiles(bucket))
    .filter(([name]) => name.endsWith('/meta.json'))
    .map(([name, text]) => ({ directory: path.dirname(name), ...JSON.parse(text) }));

export const classesIn = (bucket) =>
  runsIn(bucket)
    .map(({ signer }) => (signer.allowlisted ? signer.class : 'not counted'))
    .sort();
