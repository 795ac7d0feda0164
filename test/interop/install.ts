// Puts the pinned Go and Python tools, and Debian's docker-registry, into .cache/. What cannot be had fails the suite.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

const CACHE = path.resolve(import.meta.dirname, '../../.cache');
export const PYTHON_TOOLS = path.join(CACHE, 'python');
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

/** pytest, and the CMake that PyPI has, for its `ctest`. */
function installPythonTools() {
  const [wanted, installed] = [path.join(import.meta.dirname, 'tools'), PYTHON_TOOLS].map((at) =>
    path.join(at, 'requirements.txt'),
  );
  if (fs.existsSync(installed) && fs.readFileSync(installed).equals(fs.readFileSync(wanted))) return;
  fs.rmSync(PYTHON_TOOLS, { recursive: true, force: true });
  run(CACHE, 'python3', '-m', 'pip', 'install', '--quiet', '--target', PYTHON_TOOLS, '--requirement', wanted);
  fs.copyFileSync(wanted, installed);
}

export default function install() {
  for (const module of ['tools', 'tools/actionlint', 'tools/sigstore', 'tools/act', 'tools/ginkgo'])
    run(path.join(import.meta.dirname, module), 'go', 'install', 'tool');
  // The specs are built in a test, which has no network.
  run(path.join(import.meta.dirname, 'tools/ginkgo'), 'go', 'mod', 'download');
  installPythonTools();
  if (!fs.existsSync(tool('docker-registry'))) unpackRegistry();
}
