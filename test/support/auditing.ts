// Buckets in a directory, and what an audit concludes about them.
import fs from 'node:fs';
import path from 'node:path';
import { runsIn, store } from './buckets.ts';
import { ctrf } from './evidence.ts';
import { reported } from './run.ts';
import { checkout } from './world.ts';

export const editFile = (file, from, to) => fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace(from, to));

export function editMeta(run, change) {
  const file = path.join(run, 'meta.json');
  const meta = JSON.parse(fs.readFileSync(file, 'utf8'));
  fs.writeFileSync(file, `${JSON.stringify({ ...meta, ...change(meta) }, null, 2)}\n`);
}

export const FORGED_REPORT = ctrf('deployment', ['passed', 'passed']);
export const forge = (run) => fs.writeFileSync(path.join(run, 'ctrf/deployment.json'), FORGED_REPORT);

/** A bucket with one run. `listed` is the run's directory as a report lists it, and `run` is its path on disk. */
export async function storeOne(input, flags, options?) {
  const bucket = await store([input], flags, options);
  const [{ directory }] = runsIn(bucket);
  return { bucket, listed: directory, run: path.join(bucket, directory) };
}

/** Audits, and adds `lists`, which has those of the three lists that are not empty, and the printed delete commands. */
export async function audit(bucket, flags, options?) {
  const ended = await reported(['audit', bucket], flags, { cwd: checkout([]), ...options });
  const filled = ['disproved', 'unchecked', 'partial'].filter((name) => ended.report[name]?.length > 0);
  const lists = Object.fromEntries(filled.map((name) => [name, ended.report[name]]));
  return { ...ended, lists, deletes: ended.log.match(/gcloud storage rm .*/g) ?? [] };
}
