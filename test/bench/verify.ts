// The CLI against the Go peer.
import { cli, peer } from './contenders.ts';
import { smallBundles } from './corpus.ts';
import { requestsDuring } from './distant.ts';
import { sideBySide } from './measure.ts';
import { checkPeerRefusals } from './refusals.ts';
import { PEER_CONCURRENCY } from './settings.ts';
import { compare, duration, row } from './table.ts';

export const BATCH_SIZE = 2000;
const CONCURRENCIES = [32, 64, 128, 256, 512];

async function bestConcurrency(corpus) {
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
  const best = PEER_CONCURRENCY ?? (await bestConcurrency(corpus));
  const [theirs, ours] = await sideBySide(3, [() => peer(corpus, best), () => cli(corpus)]);
  const target = { atMost: 1.75, underMiB: 512, aim: 1 };
  compare(`${BATCH_SIZE.toLocaleString('en')} pointers`, ours, `Go peer, ${best} at once`, theirs, target);
}

export async function one() {
  await checkPeerRefusals();
  const corpus = await smallBundles(1);
  const [theirs, ours] = await sideBySide(21, [() => peer(corpus, 1), () => cli(corpus)]);
  compare('One bundle', ours, 'Go peer', theirs, { atMost: 1.4, aim: 1 });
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
