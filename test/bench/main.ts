// npm run bench [-- NAME...]: prints the figures of docs/performance.md. settings.ts lists the environment variables.
import os from 'node:os';
import { cleanUp } from '../support/scratch.ts';
import { audit, auditScale, copy } from './audit.ts';
import { backfill } from './backfill.ts';
import { catalog } from './catalog.ts';
import { large } from './large.ts';
import { buildGoPrograms } from './programs.ts';
import { publish } from './publish.ts';
import { step } from './step.ts';
import { batch, one, requests, scale } from './verify.ts';

const PARTS = {
  batch,
  scale,
  one,
  step,
  large,
  publish,
  backfill,
  requests,
  audit,
  'audit-scale': auditScale,
  copy,
  catalog,
};
const [names, chosen] = [Object.keys(PARTS), process.argv.slice(2)];
if (!chosen.every((name) => names.includes(name))) throw new Error(`the benchmarks are ${names.join(', ')}`);

buildGoPrograms();
console.log(`${os.availableParallelism()} cores of ${os.cpus()[0].model}, Node ${process.version}`);
for (const name of names) if (chosen.length === 0 || chosen.includes(name)) await PARTS[name]().finally(cleanUp);
