// The programs that the benchmark runs. go/go.mod keeps to the versions of the interop tools, to share their build cache.
import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { tool } from '../interop/install.ts';
import { entry as entryIn, ROOT } from '../support/run.ts';
import { scratch } from '../support/scratch.ts';
import { BASELINE, DIST } from './settings.ts';

const GOBIN = path.join(ROOT, '.cache', 'bench');
/** The git tree of dist/ at each of these commits. Unlike a commit's id, a tree's id survives a rebase. */
const DIST_TREES = {
  '7be3cb1': '2357398f21a71ec937508faa3a5b85b57fda6017',
  '76d5124': 'c4f98d561525d6443e0700dfa5bc39470e0b4acb',
};

export const goProgram = (name) => path.join(GOBIN, name);
export const entry = (name, dist = DIST) => entryIn(name, dist);

function goInstall(module, packages, into) {
  execFileSync('go', ['install', packages], {
    cwd: path.join(ROOT, module),
    stdio: ['ignore', 2, 2],
    env: { ...process.env, GOBIN: into },
  });
}

export const buildGoPrograms = () => goInstall('test/bench/go', './...', GOBIN);

/** The only interop tool that is needed here. The others take many minutes to build. */
export const buildEmulator = () =>
  goInstall('test/interop/tools', 'github.com/fsouza/fake-gcs-server', path.dirname(tool('fake-gcs-server')));

/** Unpacks the dist/ of an earlier commit, and returns its directory. */
export function distOf(commit) {
  const [dist, archive] = [scratch(), path.join(scratch(), 'dist.tar')];
  try {
    execFileSync('git', ['archive', `--output=${archive}`, DIST_TREES[commit]], { cwd: ROOT, stdio: 'pipe' });
  } catch (cause) {
    throw new Error(`git has no dist/ of ${commit}: fetch the whole history`, { cause });
  }
  execFileSync('tar', ['-xf', archive, '-C', dist]);
  return dist;
}

/** The earlier build to compare with. It runs here and now, since a figure from another day or machine says little. */
export function baseline() {
  if (BASELINE) return { name: 'BENCH_BASELINE', dist: BASELINE };
  return { name: '76d5124', dist: distOf('76d5124') };
}
