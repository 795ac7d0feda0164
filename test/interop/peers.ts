// Programs that we did not write, each bound to 127.0.0.1.
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { exec, must } from '../support/run.ts';
import { later, scratch } from '../support/scratch.ts';
import { freePort } from '../support/server.ts';
import { tool } from './install.ts';

const isListening = (port) =>
  new Promise((resolve) => {
    const socket = net
      .connect(port, '127.0.0.1', () => resolve(Boolean(socket.destroy())))
      .on('error', () => resolve(false));
  });

/** For programs whose every address cannot be set. */
export function requireNamespace() {
  const others = Object.keys(os.networkInterfaces()).filter((name) => name !== 'lo');
  if (others.length > 0) throw new Error(`expected a network namespace with only loopback, got ${others.join(', ')}`);
}

let lastPort = 20_000;
/** Only for such a namespace. It lies below the range that the kernel hands out, so nothing can take it meanwhile. */
export const sparePort = () => ++lastPort;

export async function start(name, argsFor, env = {}) {
  const port = await freePort();
  const home = scratch();
  const logFile = path.join(home, 'log');
  const log = fs.openSync(logFile, 'w');
  const child = spawn(tool(name), argsFor(port), { stdio: ['ignore', log, log], env: { HOME: home, ...env } });
  fs.closeSync(log);
  later(() => child.kill('SIGKILL'));
  for (let tries = 0; !(await isListening(port)); tries++) {
    if (child.exitCode !== null || tries === 600)
      throw new Error(`${name} did not start:\n${fs.readFileSync(logFile, 'utf8')}`);
    await sleep(50);
  }
  return `127.0.0.1:${port}`;
}

export const startMemRegistry = () => start('memregistry', (port) => [String(port)]);

export function startDockerRegistry({ tls, auth } = {}) {
  return start('docker-registry', (port) => {
    const files = scratch({ 'cert.pem': tls?.cert ?? '', 'key.pem': tls?.key ?? '' });
    const http = {
      addr: `127.0.0.1:${port}`,
      secret: 'test',
      tls: tls && { certificate: path.join(files, 'cert.pem'), key: path.join(files, 'key.pem') },
    };
    const config = {
      version: '0.1',
      log: { level: 'error', accesslog: { disabled: true } },
      storage: { filesystem: { rootdirectory: scratch() } },
      http,
      auth,
    };
    return ['serve', path.join(scratch({ 'config.yml': JSON.stringify(config) }), 'config.yml')];
  });
}

/** `externalHost` is where its clients reach it, if not directly. */
export async function startEmulator(externalHost?) {
  return `http://${await start('fake-gcs-server', (port) => ['-scheme=http', '-host=127.0.0.1', `-port=${port}`, '-backend=memory', '-log-level=error', `-external-url=http://${externalHost ?? `127.0.0.1:${port}`}`])}`;
}

export const oras = (args, options?) => must(tool('oras'), args, options);

/** cosign is always given its trusted root. Should it call out all the same, the call ends at a closed loopback port. */
export const COSIGN_ENV = { HTTPS_PROXY: 'http://127.0.0.1:1', HTTP_PROXY: 'http://127.0.0.1:1', COSIGN_PASSWORD: '' };
export const cosign = (args, options?) => exec(tool('cosign'), args, { env: COSIGN_ENV, ...options });
