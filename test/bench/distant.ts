import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { later } from '../support/scratch.ts';
import { goProgram } from './programs.ts';
import { LATENCY_MS } from './settings.ts';

/**
 * A registry, or else the loopback server at the URL `upstream`. At `host` each request waits, at `directHost` none
 * does. A new connection costs nothing extra.
 */
export async function startDistant(upstream?) {
  const args = [`-latency=${LATENCY_MS}ms`, ...(upstream ? [`-upstream=${new URL(upstream).port}`] : [])];
  const child = spawn(goProgram('delay'), args, { stdio: ['pipe', 'pipe', 'inherit'], env: {} });
  later(() => child.kill());
  for await (const line of createInterface(child.stdout)) {
    const [host, directHost] = line.split(' ');
    const requests = async () => (await fetch(`http://${directHost}/requests`)).json();
    return { host, url: `http://${host}`, directHost, requests };
  }
  throw new Error('delay did not start');
}

/** How many requests each of the distant `servers` gets during `work`. */
export async function requestsDuring(servers, work) {
  const counts = () => Promise.all(servers.map((server) => server.requests()));
  const before = await counts();
  await work();
  return (await counts()).map((count, index) => count - before[index]);
}
