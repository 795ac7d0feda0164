// Reads V8's CPU profiles, and charges each sample to the nearest bundled module on its stack.
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { DIST } from './settings.ts';

const bundles = new Map();

/** The module that each line of a bundle came from, by esbuild's comments. Nothing for a script outside the build. */
function modulesByLine(url) {
  if (bundles.has(url)) return bundles.get(url);
  const file = url.startsWith('file:') ? fileURLToPath(url) : url;
  const isBuilt = file.startsWith(fs.realpathSync(DIST) + path.sep);
  let module = path.basename(file);
  const moduleOf = (line) =>
    (module = /^\/\/ ((?:builtin:|node_modules\/|packages\/|action-)\S+)$/.exec(line)?.[1] ?? module);
  bundles.set(url, isBuilt ? fs.readFileSync(file, 'utf8').split('\n').map(moduleOf) : undefined);
  return bundles.get(url);
}

/** A library counts as one, whatever its files. */
const packageOf = (module) => /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(module)?.[1] ?? module;

export const IDLE = '(idle)';
/** These hold general libraries, whose names would not say what they were loaded for. */
const FEATURE_BUNDLES = ['uploader.js', 'tuf.js'];

/** `caller` is what the frames above this one are charged to. */
function ownerOf({ functionName, url, lineNumber }, caller) {
  if (functionName === IDLE || functionName === '(garbage collector)') return functionName;
  if (['compileSourceTextModule', 'wrapSafe'].includes(functionName)) return '(parsing)';
  if (functionName === 'compileForInternalLoader') return '(loading built-in modules)';
  const module = modulesByLine(url)?.[lineNumber];
  // esbuild's wrappers around CommonJS come before the first comment.
  const bundle = path.basename(url);
  if (!module || module === bundle) return caller;
  return FEATURE_BUNDLES.includes(bundle) ? `${bundle}: ${packageOf(module)}` : packageOf(module);
}

/** Every sample of every thread that left a profile in `directory`. Thread 0 is the main one. */
export function* samplesIn(directory) {
  for (const name of fs.readdirSync(directory)) {
    // CPU.<date>.<time>.<process>.<thread>.<number>.cpuprofile
    const thread = Number(name.split('.')[4]);
    const { nodes, samples, timeDeltas } = JSON.parse(fs.readFileSync(path.join(directory, name), 'utf8'));
    const byId = new Map(nodes.map((node) => [node.id, node]));
    const owners = new Map([[nodes[0].id, '(node)']]);
    for (const [id, owner] of owners) {
      for (const child of byId.get(id).children ?? []) owners.set(child, ownerOf(byId.get(child).callFrame, owner));
    }
    for (const [index, id] of samples.entries()) yield { thread, owner: owners.get(id), ms: timeDeltas[index] / 1000 };
  }
}
