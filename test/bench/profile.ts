// Where a cold start spends its time: V8's samples, each charged to the nearest bundled module on its stack.
import fs from 'node:fs';
import path from 'node:path';
import { entry } from '../support/run.ts';
import { scratch } from '../support/scratch.ts';
import { checkout } from '../support/world.ts';
import { smallBundles } from './corpus.ts';
import { setUp } from './verify.ts';

const ROUNDS = 15;
const PARTS = [
  ['Sigstore: trusted roots, certificate, signature, log', /@sigstore|verify\/src\/sigstore/],
  ['YAML, RE2 and schemas', /js-yaml|re2js|evidence\/src\/(yaml|schema|validators|pattern)/],
  ['HTTP and the registry', /io\/src\/http|packages\/oci/],
  ['gzip and tar', /tar-stream|streamx|packages\/bundle/],
  ['All other code, and file I/O', /./],
];

/** The module that each line of the bundle came from, by esbuild's comments. */
function modulesByLine() {
  let module = 'the bundle';
  return fs
    .readFileSync(entry('cli'), 'utf8')
    .split('\n')
    .map((line) => (module = /^\/\/ ((?:builtin:|node_modules\/|packages\/)\S+)$/.exec(line)?.[1] ?? module));
}

function partOf(stack, modules) {
  const names = stack.map(({ functionName }) => functionName);
  if (names.includes('compileSourceTextModule')) return 'Parsing the bundle';
  const own = stack.find(({ url }) => url.endsWith('cli/index.js'));
  if (!own) return "Node's start-up, event loop and garbage collector";
  if (names.includes('compileForInternalLoader')) return "Loading Node's crypto, http, zlib and streams";
  return PARTS.find(([, pattern]) => pattern.test(modules[own.lineNumber]))[0];
}

export async function profile() {
  const { ours, where } = await setUp();
  const [cwd, modules, spent] = [checkout(await smallBundles(1, where)), modulesByLine(), new Map()];
  for (let round = 0; round < ROUNDS; round++) {
    const directory = scratch();
    await ours(cwd, ['--cpu-prof', '--cpu-prof-interval=250', `--cpu-prof-dir=${directory}`, '--cpu-prof-name=p'])();
    const { nodes, samples, timeDeltas } = JSON.parse(fs.readFileSync(path.join(directory, 'p'), 'utf8'));
    const stacks = new Map([[nodes[0].id, []]]);
    const byId = new Map(nodes.map((node) => [node.id, node]));
    for (const [id, stack] of stacks) {
      for (const child of byId.get(id).children ?? []) stacks.set(child, [byId.get(child).callFrame, ...stack]);
    }
    for (const [index, id] of samples.entries()) {
      const part = partOf(stacks.get(id), modules);
      spent.set(part, (spent.get(part) ?? 0) + timeDeltas[index]);
    }
  }
  const total = [...spent.values()].reduce((sum, time) => sum + time);
  console.log('\n| Part of a cold start | Share |\n| --- | --- |');
  for (const [part, time] of [...spent].sort((a, b) => b[1] - a[1]))
    console.log(`| ${part} | ${Math.round((100 * time) / total)}% |`);
}
