// The verify step as the reusable workflow runs it, with root refresh and artifact upload.
import fs from 'node:fs';
import { startArtifactService } from '../support/artifacts.ts';
import { startTuf } from '../support/tuf.ts';
import { action } from './contenders.ts';
import { smallBundles } from './corpus.ts';
import { requestsDuring, startDistant } from './distant.ts';
import { sideBySide } from './measure.ts';
import { baseline } from './programs.ts';
import { compare, NO_WORSE } from './table.ts';

/** Sigstore's root with the test authority added, so that both steps have as much to parse. */
function publicGoodWith(root) {
  const seeds = JSON.parse(fs.readFileSync(new URL(import.meta.resolve('@sigstore/tuf/seeds.json')), 'utf8'));
  const publicGood = JSON.parse(Buffer.from(Object.values(seeds)[0].targets['trusted_root.json'], 'base64'));
  const lists = Object.entries(root).filter(([, value]) => Array.isArray(value));
  return { ...root, ...Object.fromEntries(lists.map(([name, own]) => [name, [...own, ...publicGood[name]]])) };
}

/** Starts the services, and gives the function that runs the whole step. */
async function wholeStep(corpus) {
  const [tuf, store] = [await startTuf(publicGoodWith(corpus.authority.root)), await startArtifactService()];
  const [mirror, service] = [await startDistant(tuf.url), await startDistant(store.env.ACTIONS_RESULTS_URL)];
  // Only the refreshed root knows the authority, so no run is written without a refresh.
  const inputs = {
    'trust-root': undefined,
    'refresh-trust-root': true,
    'tuf-mirror': mirror.url,
    'tuf-root': tuf.flags['tuf-root'],
  };
  const env = { ...store.env, ACTIONS_RESULTS_URL: service.url };
  const run = async (dist?) => {
    const before = store.artifacts.length;
    const cost = await action(corpus, inputs, { env, dist });
    if (!store.artifacts[before]?.bytes?.includes('meta.json')) throw new Error('expected an artifact with the run');
    return cost;
  };
  return { run, mirror, service };
}

export async function step() {
  const corpus = await smallBundles(1);
  const { run, mirror, service } = await wholeStep(corpus);
  const [refresh, upload] = await requestsDuring([mirror, service], run);
  const { name, dist } = baseline();
  const [whole, before, bare] = await sideBySide(15, [
    run,
    () => run(dist),
    () => action(corpus, { 'upload-artifact': false }),
  ]);
  const work = `The verify step for one bundle, with root refresh (${refresh} requests) and artifact upload (${upload})`;
  compare(work, whole, name, before, NO_WORSE);
  compare(work, whole, 'without them', bare);
}
