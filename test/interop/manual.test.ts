// docs/contributing-evidence.md, run as it is printed, by a person whose pytest run fails.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test, vi } from 'vitest';
import { ALLOWLIST, ALLOWLIST_PATH } from '../support/evidence.ts';
import { git, repository } from '../support/git.ts';
import { codeBlocks, sectionOf } from '../support/manual.ts';
import { entry, exec, ingest, reported } from '../support/run.ts';
import { scratch } from '../support/scratch.ts';
import { GITHUB_TOKEN, startHosts } from './hosts.ts';
import { browse, startProvider } from './provider.ts';
import { startSigstore } from './sigstore.ts';
import { PYTEST } from './test-tools.ts';

const EMAIL = 'person@example.com';
const sigstore = await startSigstore({ emailIssuers: [await startProvider()] });
const hosts = await startHosts();
const gate = { 'trusted-registry': 'ghcr.io', 'trust-root': sigstore.rootFile };
const words = (command) => command.map((word) => `'${word}'`).join(' ');

// All that differs: the Sigstore is a private one, the shell passes for a terminal, and `docker login` only saves a login.
const COMMANDS = `
evidence-ingest() {
  case "$*" in
    *--login*) set -- "$@" --signing-config '${sigstore.signingConfigFile}' ;;
    check*) set -- "$@" --trust-root '${sigstore.rootFile}' ;;
  esac
  ${words([process.execPath, '--import', 'data:text/javascript,process.stderr.isTTY=true', entry('cli')])} "$@"
}
docker() { mkdir ~/.docker && printf '{"auths":{"%s":{"auth":"${btoa(`you:${GITHUB_TOKEN}`)}"}}}' "$2" > ~/.docker/config.json; }
pytest() { ${words(PYTEST)} "$@"; }
git config --global user.name Person && git config --global user.email ${EMAIL}
`;

const { workspace: upstream } = await repository({ [ALLOWLIST_PATH]: ALLOWLIST });
await git(upstream, 'branch', '-M', 'main');
const cwd = scratch({ 'test_gpu.py': 'def test_driver(): pass\ndef test_bandwidth(): assert 1 > 2\n' });
await git(cwd, 'clone', '-q', upstream, 'fork');
const fork = path.join(cwd, 'fork');

const steps = codeBlocks(sectionOf('docs/contributing-evidence.md', 'From a laptop'), 'sh').join('');
let said = '';
const onSpawn = (child) => child.stderr.on('data', (chunk) => (said += chunk));
const running = exec('bash', ['-ec', COMMANDS + steps], { cwd, env: hosts.env, onSpawn });
await vi.waitFor(() => expect(said).toMatch(/To log in, open \S+ /), 120_000);
const beforeLogin = said;
await browse(/To log in, open (\S+)/.exec(said)[1], EMAIL);
const ended = await running;

test("the steps end in a commit that passes the gate, with the person's own tests and no others", async () => {
  expect(ended.status, ended.log).toBe(0);
  expect(ended.log).not.toMatch(/without a login|your own login|git checkout/);
  const { result, tree } = await ingest([], gate, { cwd: fork, env: hosts.env });
  expect(result).toMatchObject({ verdict: 'valid-with-failures', signer: { identity: EMAIL, allowlisted: true } });
  expect(Date.now() - Date.parse(result.attestedAt)).toBeLessThan(600_000);
  const [report, meta] = Object.values(tree).map((bytes) => JSON.parse(bytes));
  expect(report.results.tests.map(({ status, name }) => `${status} ${name}`)).toEqual([
    'passed test_driver',
    'failed test_bandwidth',
  ]);
  expect(meta.k8sVersion).toBe('1.33.4');
});

test('the reports and every warning came before the login', () => {
  expect(beforeLogin).toMatch(/Packing[^]*Packing[^]*"ctrf\/deployment.xml": 1 passed, 1 failed[^]*warning:/);
  expect(ended.stderr.slice(beforeLogin.length)).not.toContain('warning:');
});

test('for a pointer that another producer wrote, check gives its path and the entry', async () => {
  const clone = scratch();
  await git(clone, 'clone', '-q', upstream, '.');
  async function commitAndCheck() {
    await git(clone, 'add', '-A');
    await git(clone, 'commit', '-qm', 'Add evidence');
    return (await reported(['check'], { ...gate, base: 'origin/main' }, { cwd: clone, env: hosts.env })).result;
  }
  const dropped = path.join(clone, 'recipes/evidence/mine.yaml');
  fs.copyFileSync(path.join(cwd, 'pointer.yaml'), dropped);
  const { issues, details } = await commitAndCheck();
  expect(issues).toEqual(['pointer_misplaced', 'signer_unlisted']);

  const place = path.join(clone, /recipes\/evidence\/h100\S+\.yaml/.exec(JSON.stringify(details[0]))[0]);
  fs.mkdirSync(path.dirname(place), { recursive: true });
  fs.renameSync(dropped, place);
  fs.appendFileSync(path.join(clone, ALLOWLIST_PATH), `${details[1].remedy.replace(/^.*\n/, '')}\n`);
  expect((await commitAndCheck()).issues).toEqual([]);
});
