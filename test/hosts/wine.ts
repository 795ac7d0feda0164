// Runs Windows' Node under Wine. Wine shows Linux's `/` as the drive Z:, and ignores letter case as Windows does.
import fs from 'node:fs';
import path from 'node:path';
import { entry, exec, reported, toFlags } from '../support/run.ts';
import { later, scratch } from '../support/scratch.ts';
import { reply, serve } from '../support/server.ts';
import { WINDOWS_NODE } from './install.ts';

export const onWindows = (file) => `Z:${file.replaceAll('/', '\\')}`;
const onLinux = (file) => file.slice('Z:'.length).replaceAll('\\', '/');

export async function startWine() {
  const wineEnv = {
    WINEPREFIX: scratch(),
    WINEDEBUG: '-all',
    // Otherwise Wine tries to download Mono and Gecko.
    WINEDLLOVERRIDES: 'mscoree=;mshtml=',
    LANG: 'C.UTF-8',
  };

  /** Output goes to files, because Windows' Node cannot use a Unix pipe. */
  async function run(command, env = {}) {
    const cwd = scratch();
    const redirected = ['-c', '"$@" >stdout 2>stderr </dev/null', 'sh', ...command];
    const { status } = await exec('sh', redirected, { cwd, env: { ...wineEnv, ...env } });
    const [stdout, stderr] = ['stdout', 'stderr'].map((name) => fs.readFileSync(path.join(cwd, name), 'utf8'));
    return { status, stdout, log: stdout + stderr };
  }

  await run(['wineserver', '--persistent']);
  later(() => exec('sh', ['-c', 'wineserver --kill; wineserver --wait'], { cwd: '/', env: wineEnv }));
  const setUp = await run(['wine', 'reg', 'add', 'HKCU\\Software\\Wine', '/v', 'Version', '/d', 'win10', '/f']);
  if (setUp.status !== 0) throw new Error(`Wine did not start:\n${setUp.log}`);

  /** For a checkout that git would spell differently: git runs in `spelledByGit`, and answers for `onDisk`. */
  const startGitRelay = ({ onDisk = '', spelledByGit = '' } = {}) =>
    serve(async ({ body }, response) => {
      const { directory, args } = JSON.parse(body);
      const git = await exec('git', ['-C', onLinux(directory).replace(onDisk, spelledByGit), ...args]);
      const isPath = args.includes('--show-toplevel') && git.status === 0;
      reply(response, 200, { ...git, stdout: isPath ? `Z:${git.stdout.replace(spelledByGit, onDisk)}` : git.stdout });
    });

  /** `cwd` is a Windows path, in any spelling. */
  async function node(args, { cwd = onWindows(scratch()), env, checkouts } = {}) {
    const preload = `file:///Z:${path.join(import.meta.dirname, 'wine-preload.js')}`;
    const relay = await startGitRelay(checkouts);
    const own = { NODE_OPTIONS: `--import "${preload}"`, START_IN: cwd, GIT_RELAY: relay.url };
    return run(['wine', WINDOWS_NODE, ...args], { ...own, ...env });
  }

  const cli = (args, flags = {}, options?) => node([onWindows(entry('cli')), ...args, ...toFlags(flags)], options);

  /** Runs a script in Linux's bash, in which `evidence-ingest` is the CLI on Windows' Node. Git is not relayed. */
  function shell(script, directory) {
    const command = `evidence-ingest() { wine "$NODE" "$CLI" "$@"; }`;
    const env = { NODE: WINDOWS_NODE, CLI: onWindows(entry('cli')), DIRECTORY: directory };
    return run(['bash', '-ec', `${command}\ncd "$DIRECTORY"\n${script}`], env);
  }

  return { node, cli, shell, reported: (args, flags, options?) => reported(args, flags, options, cli) };
}
