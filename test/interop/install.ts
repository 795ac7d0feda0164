// Builds the pinned Go tools and unpacks Debian's docker-registry into .cache/. What cannot be had fails the suite.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

const CACHE = path.resolve(import.meta.dirname, '../../.cache');
export const tool = (name) => path.join(CACHE, name === 'docker-registry' ? 'debian/usr/bin' : 'bin', name);

const run = (cwd, program, ...args) =>
  execFileSync(program, args, {
    cwd,
    stdio: ['ignore', 2, 2],
    env: { ...process.env, GOBIN: path.join(CACHE, 'bin') },
  });

/** Unpacked, not installed: installing would start it as a service on every interface. */
function unpackRegistry() {
  const directory = path.join(CACHE, 'debian');
  fs.mkdirSync(directory, { recursive: true });
  try {
    run(directory, 'apt-get', 'download', 'docker-registry');
  } catch {
    run(directory, ...(process.getuid() === 0 ? [] : ['sudo']), 'apt-get', 'update');
    run(directory, 'apt-get', 'download', 'docker-registry');
  }
  run(
    directory,
    'dpkg-deb',
    '-x',
    fs.readdirSync(directory).find((name) => name.endsWith('.deb')),
    '.',
  );
}

export default function install() {
  for (const module of ['tools', 'tools/actionlint', 'tools/sigstore', 'tools/act'])
    run(path.join(import.meta.dirname, module), 'go', 'install', 'tool');
  if (!fs.existsSync(tool('docker-registry'))) unpackRegistry();
}
