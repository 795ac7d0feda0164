// Runs the set-up in docs/gcs.md with shell functions in place of gcloud and gh, and checks what it would create.
import fs from 'node:fs';
import path from 'node:path';
import { runInNewContext } from 'node:vm';
import { load } from 'js-yaml';
import { expect, test } from 'vitest';
import { exec, must, ROOT } from '../support/run.ts';

const read = (file) => fs.readFileSync(path.join(ROOT, file), 'utf8');
const [, script] = /```sh\n([^]*?)```/.exec(read('docs/gcs.md'));
const STUBS = `gh() { echo 42; }; gcloud() { if [ "$2" = describe ]; then echo 123; else printf '%s\\0' "$@"; fi; }`;
const args = (await must('bash', ['-euc', `${STUBS}\n${script.replaceAll('=your-', '=my-')}`])).split('\0');
const valuesOf = (flag) => args.filter((arg) => arg.startsWith(`${flag}=`)).map((arg) => arg.slice(flag.length + 1));

const WORKFLOW = 'my-org/evidence-ingest/.github/workflows/evidence-ingest.yml';
/** Apart from `in`, the condition's CEL is also JavaScript. */
function admits(claims) {
  const condition = valuesOf('--attribute-condition')[0].replace(/(\S+) in (\[.*?\])/g, '$2.includes($1)');
  const job = { repository_id: '42', ref: 'refs/heads/main', event_name: 'push' };
  return runInNewContext(condition, { assertion: { ...job, job_workflow_ref: `${WORKFLOW}@refs/tags/v1`, ...claims } });
}

test('each placeholder is a variable, and the identity may create and read', () => {
  expect(args.filter((arg) => arg.includes('your-'))).toEqual([]);
  expect(valuesOf('--role')).toEqual(['roles/storage.objectCreator', 'roles/storage.objectViewer']);
});

test('the roles go to a pool of our own, which is the one that the examples name', () => {
  const [pool] = valuesOf('--workload-identity-pool');
  expect([pool, args[args.indexOf('workload-identity-pools') + 2]]).toEqual(['evidence-ingest', 'evidence-ingest']);
  for (const text of [...valuesOf('--member'), read('examples/workflows/push.yml')])
    expect(text).toContain(`/workloadIdentityPools/${pool}/`);
});

test('no role is granted after an error, and the shell that it was pasted into stays open', async () => {
  const failing = `gh() { echo 42; }; gcloud() { echo "$*"; [ "$2 $3" != 'workload-identity-pools create' ]; }`;
  const { stdout } = await exec('bash', ['-c', `${failing}\n${script}\necho open`]);
  expect(stdout).toMatch(/workload-identity-pools create .*\nopen\n$/);
});

test('the trigger of each example that publishes is admitted', () => {
  const triggers = fs
    .readdirSync(path.join(ROOT, 'examples/workflows'))
    .map((name) => read(`examples/workflows/${name}`))
    .filter((text) => text.includes('evidence-ingest.yml@'))
    .flatMap((text) => Object.keys(load(text).on));
  expect(triggers).toContain('push');
  expect([...triggers, 'schedule', 'workflow_run'].filter((name) => !admits({ event_name: name }))).toEqual([]);
});

test.for([
  [{ job_workflow_ref: `${WORKFLOW}@${'a'.repeat(40)}` }, true],
  [{ job_workflow_ref: `${WORKFLOW}@refs/heads/main`, event_name: 'workflow_dispatch' }, true],
  [{ job_workflow_ref: 'my-org/my-repository/.github/workflows/uat-eks.yaml@refs/heads/main' }, false],
  [{ event_name: 'pull_request_target' }, false],
  [{ ref: 'refs/heads/topic' }, false],
  [{ repository_id: '43' }, false],
])('%j is admitted: %s', ([claims, admitted]) => {
  expect(admits(claims)).toBe(admitted);
});
