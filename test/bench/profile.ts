// Where the time goes, on the main thread and in the workers. V8 samples by the clock, so a thread that waits for a
// core or for the disk counts as busy. It does not sample its own helper threads or libuv's, which the CPU time includes.
import { scratch } from '../support/scratch.ts';
import { cli } from './contenders.ts';
import { smallBundles } from './corpus.ts';
import { sideBySide } from './measure.ts';
import { IDLE, samplesIn } from './samples.ts';
import { wholeStep } from './step.ts';
import { cost, duration, heading, line } from './table.ts';
import { BATCH_SIZE } from './verify.ts';

const LARGEST_MODULES = 4;
const PARTS = [
  ["Node's start-up, event loop and streams", /^\(node\)/],
  ['Garbage collector', /^\(garbage/],
  ['Parsing our code', /^\(parsing/],
  ["Loading Node's own modules", /^\(loading/],
  ['Root refresh', /tuf/],
  ['Artifact upload', /^uploader\.js|actions\/src\/artifact/],
  ['Sigstore: trusted roots, certificate, signature, log', /@sigstore|verify\/src\/sigstore/],
  ['YAML, RE2 and schemas', /js-yaml|re2js|ajv|evidence\/src\/\w+\/(yaml|schema|validators|pattern)/],
  ['HTTP and the registry', /io\/src\/http|packages\/oci|undici/],
  ['gzip and tar', /tar-stream|streamx|packages\/bundle/],
  ['All other code, and file I/O', /./],
];

const sum = (rows, column) => rows.reduce((total, row) => total + row[column], 0);
const busy = (rows) => sum(rows, 'main') + sum(rows, 'workers');

/** Milliseconds a run, for each owner of samples. */
function timesIn(directories) {
  const [times, threads] = [new Map(), new Set()];
  for (const directory of directories) {
    for (const { thread, owner, ms } of samplesIn(directory)) {
      if (!times.has(owner)) times.set(owner, { owner, main: 0, workers: 0 });
      times.get(owner)[thread === 0 ? 'main' : 'workers'] += ms / directories.length;
      threads.add(thread);
    }
  }
  if (!threads.has(0)) throw new Error('the main thread left no profile');
  return { times: [...times.values()], workers: threads.size - 1 };
}

async function report(work, { rounds, intervalMicroseconds }, run) {
  const directories = [];
  const profiled = () => {
    directories.push(scratch());
    return run(['--cpu-prof', `--cpu-prof-interval=${intervalMicroseconds}`, `--cpu-prof-dir=${directories.at(-1)}`]);
  };
  const [whole] = await sideBySide(rounds, [profiled]);
  const { times, workers } = timesIn(directories);
  const working = times.filter(({ owner }) => owner !== IDLE).sort((a, b) => busy([b]) - busy([a]));
  const parts = Map.groupBy(working, ({ owner }) => PARTS.find(([, pattern]) => pattern.test(owner))[0]);
  const byThread = (rows) => [duration(sum(rows, 'main')), duration(sum(rows, 'workers'))];
  const share = (rows) => `${Math.round((100 * busy(rows)) / busy(working))}%`;

  heading(`${work}, profiled: ${cost(whole)}`, 'Main thread', `Workers (${workers})`, 'Share', 'Largest modules');
  for (const [part, rows] of [...parts].sort(([, a], [, b]) => busy(b) - busy(a))) {
    const largest = rows.filter(({ owner }) => !owner.startsWith('(')).slice(0, LARGEST_MODULES);
    line(part, ...byThread(rows), share(rows), largest.map((row) => `${row.owner} ${share([row])}`).join(', '));
  }
  line('Idle', ...byThread(times.filter(({ owner }) => owner === IDLE)), '', '');
}

export async function profile() {
  const [single, brief] = [await smallBundles(1), { rounds: 11, intervalMicroseconds: 250 }];
  await report('One bundle', brief, (nodeArgs) => cli(single, { nodeArgs }));
  await report('The whole verify step', brief, (await wholeStep(single)).run);
  const many = await smallBundles(BATCH_SIZE);
  await report(`${BATCH_SIZE.toLocaleString('en')} pointers`, { rounds: 1, intervalMicroseconds: 1000 }, (nodeArgs) =>
    cli(many, { nodeArgs }),
  );
}
