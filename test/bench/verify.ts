// The CLI against the Go peer, and against the earlier build.
import { cli, peer } from './contenders.ts';
import { smallBundles } from './corpus.ts';
import { requestsDuring } from './distant.ts';
import { sideBySide } from './measure.ts';
import { baseline } from './programs.ts';
import { checkPeerRefusals } from './refusals.ts';
import { PEER_CONCURRENCY } from './settings.ts';
import { compare, duration, NO_WORSE, row } from './table.ts';

export const BATCH_SIZE = 2000;
const CONCURRENCIES = [32, 64, 128, 256, 512];

const pointers = ({ count }) => `${count.toLocaleString('en')} pointers`;

export async function peerConcurrency(corpus) {
  if (PEER_CONCURRENCY) return PEER_CONCURRENCY;
  // The registry is slower the first time, which would count against the first choice.
  await peer(corpus, CONCURRENCIES.at(-1));
  const times = [];
  for (const concurrency of CONCURRENCIES) times.push((await peer(corpus, concurrency)).wallMs);
  console.error(`Go peer: ${times.map((ms, index) => `${CONCURRENCIES[index]} at once ${duration(ms)}`).join(', ')}`);
  return CONCURRENCIES[times.indexOf(Math.min(...times))];
}

export async function batch() {
  await checkPeerRefusals();
  const corpus = await smallBundles(BATCH_SIZE);
  const best = await peerConcurrency(corpus);
  const { name, dist } = baseline();
  const [theirs, before, ours] = await sideBySide(5, [
    () => peer(corpus, best),
    () => cli(corpus, { dist }),
    () => cli(corpus),
  ]);
  compare(pointers(corpus), ours, name, before, { ...NO_WORSE, underMiB: 512 });
  compare(pointers(corpus), ours, `Go peer, ${best} at once`, theirs);
}

export async function scale() {
  const few = await smallBundles(BATCH_SIZE);
  const many = await smallBundles(10 * BATCH_SIZE);
  const [small, large] = await sideBySide(3, [() => cli(few), () => cli(many)]);
  compare(pointers(many), large, pointers(few), small, { atMost: 11 });
}

export async function one() {
  await checkPeerRefusals();
  const corpus = await smallBundles(1);
  const { name, dist } = baseline();
  const [theirs, before, ours] = await sideBySide(21, [
    () => peer(corpus, 1),
    () => cli(corpus, { dist }),
    () => cli(corpus),
  ]);
  compare('One bundle', ours, name, before, NO_WORSE);
  compare('One bundle', ours, 'Go peer', theirs);
}

export async function requests() {
  const corpus = await smallBundles(200);
  const { count, repositories, registry } = corpus;
  const [ours] = await requestsDuring([registry], () => cli(corpus));
  const [theirs] = await requestsDuring([registry], () => peer(corpus, 32));
  row({
    work: `Requests for ${count} pointers in ${repositories} repositories`,
    ours,
    against: `Go peer: ${theirs}`,
    result: `${ours / count} a bundle`,
    target: '5, and 3 a repository',
    met: ours <= 5 * count + 3 * repositories,
  });
}
