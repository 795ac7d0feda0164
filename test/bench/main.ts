// npm run bench [-- NAME...]: prints the tables of docs/performance.md.
import os from 'node:os';
import install from '../interop/install.ts';
import { cleanUp } from '../support/scratch.ts';
import { profile } from './profile.ts';
import { publish } from './publish.ts';
import { batch, cold, large, scale } from './verify.ts';

const BENCHMARKS = { cold, batch, scale, large, publish, profile };
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
if (!chosen.every((name) => name in BENCHMARKS))
  throw new Error(`the benchmarks are ${Object.keys(BENCHMARKS).join(', ')}`);

install();
console.log(`${os.availableParallelism()} cores of ${os.cpus()[0].model}, Node ${process.version}\n`);
console.log('| Work | evidence-ingest | Against | Ratio | Target | Met |\n| --- | --- | --- | --- | --- | --- |');
for (const name of chosen) await BENCHMARKS[name]().finally(cleanUp);
