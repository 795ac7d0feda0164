// npm run bench [-- NAME...]: prints the tables of docs/performance.md. settings.ts lists the environment variables.
import os from 'node:os';
import { cleanUp } from '../support/scratch.ts';
import { large } from './large.ts';
import { profile } from './profile.ts';
import { buildGoPrograms } from './programs.ts';
import { publish } from './publish.ts';
import { step } from './step.ts';
import { batch, one, requests } from './verify.ts';

const PARTS = { batch, one, step, large, publish, requests, profile };
const [names, chosen] = [Object.keys(PARTS), process.argv.slice(2)];
if (!chosen.every((name) => names.includes(name))) throw new Error(`the benchmarks are ${names.join(', ')}`);

buildGoPrograms();
console.log(`${os.availableParallelism()} cores of ${os.cpus()[0].model}, Node ${process.version}`);
// Always in this order, since the profile's tables end the main one.
for (const name of names) if (chosen.length === 0 || chosen.includes(name)) await PARTS[name]().finally(cleanUp);
