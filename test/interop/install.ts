// Puts the pinned Go and Python tools, and Debian's docker-registry and GoogleTest, into .cache/. If a tool cannot be
// installed, the suite fails.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

export const CACHE = path.resolve(import.meta.dirname, '../../.cache');
const DEBIAN_TOOLS = path.join(CACHE, 'debian');
export const PYTHON_TOOLS = path.join(CACHE, 'python');
export const tool = (name) => path.join(CACHE, name === 'docker-registry' ? 'debian/usr/bin' : 'bin', name);

export const run = (cwd, program, ...args) =>
  execFileSync(program, args, {
    cwd,
    stdio: ['ignore', 2, 2],
    env: { ...process.env, GOBIN: path.join(CACHE, 'bin') },
  });

export const asRoot = (...command) => run(CACHE, ...(process.getuid() === 0 ? [] : ['sudo']), ...command);

/** Unpacked, not installed: installing docker-registry would start it as a service on every interface. */
function unpackDebianPackage(name) {
  if (fs.existsSync(path.join(DEBIAN_TOOLS, 'usr/share/doc', name))) return;
  fs.mkdirSync(DEBIAN_TOOLS, { recursive: true });
  try {
    run(DEBIAN_TOOLS, 'apt-get', 'download', name);
  } catch {
    asRoot('apt-get', 'update');
    run(DEBIAN_TOOLS, 'apt-get', 'download', name);
  }
  const archive = fs.readdirSync(DEBIAN_TOOLS).find((file) => file.startsWith(`${name}_`));
  run(DEBIAN_TOOLS, 'dpkg-deb', '-x', archive, '.');
}

function buildGoogleTestProgram() {
  const source = path.join(import.meta.dirname, 'tools/googletest/gpu_test.cc');
  const [library] = fs.globSync('usr/lib/*/libgtest.a', { cwd: DEBIAN_TOOLS });
  run(DEBIAN_TOOLS, 'g++', '-Iusr/include', '-pthread', '-o', tool('gpu_test'), source, library);
}

/** pytest, ReFrame, and the CMake that PyPI has, for its `ctest`. */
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
  for (const module of ['tools', 'tools/actionlint', 'tools/sigstore', 'tools/act', 'tools/ginkgo', 'tools/gotestsum'])
    run(path.join(import.meta.dirname, module), 'go', 'install', 'tool');
  // The specs are built in a test, which has no network.
  run(path.join(import.meta.dirname, 'tools/ginkgo'), 'go', 'mod', 'download');
  installPythonTools();
  unpackDebianPackage('docker-registry');
  unpackDebianPackage('libgtest-dev');
  buildGoogleTestProgram();
}
