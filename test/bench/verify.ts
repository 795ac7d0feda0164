import path from 'node:path';
import { tool } from '../interop/install.ts';
import { COSIGN_ENV, startMemRegistry } from '../interop/peers.ts';
import { createAuthority, SIGNERS } from '../support/authority.ts';
import { entry, toFlags } from '../support/run.ts';
import { scratch, scratchFile } from '../support/scratch.ts';
import { checkout } from '../support/world.ts';
import { largeBundle, smallBundles } from './corpus.ts';
import { FLOOR } from './floor.ts';
import { memoryProbe, ratio, row, seconds, sideBySide, startRelay, timed } from './measure.ts';

export async function setUp() {
  const [authority, registryHost] = [await createAuthority(), await startMemRegistry()];
  const relay = await startRelay(registryHost);
  const flags = { 'trusted-registry': relay.host, 'trust-root': authority.rootFile, 'plain-http': true };
  const ours =
    (cwd, nodeArgs = []) =>
    () =>
      timed(
        process.execPath,
        [...nodeArgs, entry('cli'), 'ingest', ...toFlags({ ...flags, 'output-dir': scratch() })],
        { cwd },
      );
  const asAction = (cwd) => () => {
    const inputs = Object.entries({ ...flags, 'upload-artifact': false }).map(([name, value]) => [
      `INPUT_${name.toUpperCase()}`,
      String(value),
    ]);
    return timed(process.execPath, [entry('verify')], {
      cwd,
      env: { ...Object.fromEntries(inputs), RUNNER_TEMP: scratch() },
    });
  };
  const peer = (bundles, parallelism) => () => {
    const { identity: IDENTITY, issuer: ISSUER } = SIGNERS.community;
    const env = {
      ...COSIGN_ENV,
      WORK: scratch(),
      ORAS: tool('oras'),
      COSIGN: tool('cosign'),
      TRUSTED_ROOT: authority.rootFile,
      IDENTITY,
      ISSUER,
    };
    return timed('xargs', ['-n1', `-P${parallelism}`, path.join(import.meta.dirname, 'peer.sh')], {
      env,
      input: bundles.map(({ reference }) => reference).join('\n'),
    });
  };
  return { relay, ours, asAction, peer, where: { authority, registryHost, pulledFrom: relay.host } };
}

export async function cold() {
  const { relay, ours, asAction, peer, where } = await setUp();
  const bundles = await smallBundles(1, where);
  const cwd = checkout(bundles);
  const node =
    (...args) =>
    () =>
      timed(process.execPath, args);
  const parts = [node(entry('cli'), '--version'), node(scratchFile('floor.cjs', FLOOR), relay.host)];
  const [cli, action, empty, script, loaded, floor] = await sideBySide(31, [
    ours(cwd),
    asAction(cwd),
    node('-e', '0'),
    peer(bundles, 1),
    ...parts,
  ]);
  const againstEmpty = (work, time, ...judged) =>
    row(work, seconds(time), `\`node -e 0\`: ${seconds(empty)}`, ratio(time, empty), ...judged);
  againstEmpty('One bundle, cold, CLI', cli, 'at most 4×', cli <= 4 * empty);
  againstEmpty('One bundle, cold, action', action, 'at most 4×', action <= 4 * empty);
  againstEmpty('– only loading the CLI', loaded, '');
  againstEmpty('– a bare script with five requests, a gunzip and an ECDSA check', floor, '');
  row('One bundle at 0 ms', seconds(cli), `peer: ${seconds(script)}`, `${ratio(cli, script)} slower`, '');
  relay.latencyMs = 30;
  const [delayed, delayedScript] = await sideBySide(11, [ours(cwd), peer(bundles, 1)]);
  row(
    'One bundle at 30 ms',
    seconds(delayed),
    `peer: ${seconds(delayedScript)}`,
    `${ratio(delayed, delayedScript)} slower`,
    '',
  );
}

export async function batch() {
  const { relay, ours, peer, where } = await setUp();
  const bundles = await smallBundles(200, where);
  const cwd = checkout(bundles);
  for (const latencyMs of [0, 30]) {
    relay.latencyMs = latencyMs;
    const choices = [2, 4, 8, 16, 32];
    const trials = await sideBySide(
      1,
      choices.map((parallelism) => peer(bundles.slice(0, 64), parallelism)),
    );
    const best = choices[trials.indexOf(Math.min(...trials))];
    const [time, script] = await sideBySide(3, [ours(cwd), peer(bundles, best)]);
    const judged = latencyMs > 0 ? ['at least 5×', script >= 5 * time] : [''];
    row(
      `200 pointers at ${latencyMs} ms`,
      seconds(time),
      `peer, ${best} at once: ${seconds(script)}`,
      `${ratio(script, time)} faster`,
      ...judged,
    );
  }
  relay.requests = 0;
  await ours(cwd)();
  row(
    'Requests for 200 pointers in 10 repositories',
    relay.requests,
    '',
    `${relay.requests / 200} a bundle`,
    '5, and a few a repository',
    relay.requests <= 5 * 200 + 3 * 10,
  );
}

export async function scale() {
  const { relay, ours, where } = await setUp();
  const [bundles, memory] = [await smallBundles(2000, where), memoryProbe()];
  const [few, many] = [checkout(bundles.slice(0, 200)), checkout(bundles)];
  for (const latencyMs of [0, 30]) {
    relay.latencyMs = latencyMs;
    const [small, large] = await sideBySide(3, [ours(few, memory.args), ours(many, memory.args)]);
    row(
      `2,000 pointers at ${latencyMs} ms`,
      `${seconds(large)}, ${memory.peak()} MiB`,
      `200 pointers: ${seconds(small)}`,
      ratio(large, small),
      'at most 11×, under 256 MiB',
      large <= 11 * small && memory.peak() < 256,
    );
  }
}

export async function large() {
  const { ours, where } = await setUp();
  const [bundle, memory] = [await largeBundle(where), memoryProbe()];
  const [time, floor] = await sideBySide(3, [
    ours(checkout([bundle]), memory.args),
    () => timed('sh', ['-c', 'gzip -dc "$0" | sha256sum', bundle.file]),
  ]);
  row(
    'One bundle with 1 GiB of logs',
    `${seconds(time)}, ${memory.peak()} MiB`,
    `\`gzip -dc \\| sha256sum\`: ${seconds(floor)}`,
    ratio(time, floor),
    'at most 1.25×, under 256 MiB',
    time <= 1.25 * floor && memory.peak() < 256,
  );
}
