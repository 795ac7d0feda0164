import fs from 'node:fs';
import net from 'node:net';
import { PEAK_MIB } from '../support/peak-memory.ts';
import { must } from '../support/run.ts';
import { later, scratchFile } from '../support/scratch.ts';

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The wall time of a whole process, in milliseconds. One that fails ends the benchmark. */
export async function timed(program, args, options?) {
  let start;
  await must(program, args, { ...options, onSpawn: () => (start = performance.now()) });
  return performance.now() - start;
}

/** Runs the contenders in turn, round after round, so that a busy moment falls on all alike. Gives each one's median. */
export async function sideBySide(rounds, contenders) {
  const times = contenders.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, contender] of contenders.entries()) times[index].push(await contender());
  }
  return times.map(median);
}

/** Node arguments that make a process note its peak memory, and the highest peak so far in MiB. */
export function memoryProbe() {
  const peaks = scratchFile('peaks', '');
  const hook = `process.on('exit', () => require('node:fs').appendFileSync(${JSON.stringify(peaks)}, ${PEAK_MIB} + '\\n'));`;
  return {
    args: ['--require', scratchFile('probe.cjs', hook)],
    peak: () => Math.round(Math.max(...fs.readFileSync(peaks, 'utf8').split('\n').map(Number))),
  };
}

/** A TCP relay to `relay.upstream` that holds back what the client sends by `relay.latencyMs`, and counts requests. */
export async function startRelay(upstream?) {
  const server = net.createServer({ noDelay: true }, (client) => {
    const [host, port] = relay.upstream.split(':');
    const target = net.connect({ host, port, noDelay: true });
    const delayed = (step) => (relay.latencyMs ? setTimeout(step, relay.latencyMs) : step());
    client.on('data', (chunk) => {
      if (/^(GET|HEAD|POST|PUT) \//.test(chunk.toString('latin1', 0, 8))) relay.requests++;
      delayed(() => target.write(chunk));
    });
    client.on('close', () => target.destroy()).on('error', () => undefined);
    target.on('error', () => client.destroy()).pipe(client);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  later(() => server.close());
  const relay = { host: `127.0.0.1:${server.address().port}`, upstream, latencyMs: 0, requests: 0 };
  return relay;
}

export const seconds = (ms) => (ms < 1000 ? `${Math.round(ms)} ms` : `${(ms / 1000).toFixed(1)} s`);
export const ratio = (a, b) => `${(a / b).toFixed(2)}×`;

export function row(work, ours, against, result, target, met) {
  console.log(
    `| ${[work, ours, against, result, target, met === undefined ? '' : met ? 'yes' : '**no**'].join(' | ')} |`,
  );
}
