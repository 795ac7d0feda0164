import { expect, test } from 'vitest';
import { delegationProblems } from './delegation.ts';

const GITHUB = 'https://token.actions.githubusercontent.com';
const workflow = (host) => `https://${host}/lab/tests/.github/workflows/sign.yaml@refs/heads/main`;
const pipeline = (host) => `https://${host}/lab/tests//.gitlab-ci.yml@refs/heads/main`;

// The identities and repositories have the forms of Fulcio's config/identity/config.yaml.
test.for([
  [GITHUB, workflow('github.com'), 'https://GitHub.com/Lab/other', false],
  [GITHUB, workflow('github.com'), 'https://github.com/lab-2/tests', true],
  [GITHUB, workflow('github.com'), 'https://example.com/lab/tests', true],
  [`${GITHUB}/enterprise`, workflow('github.com'), 'https://example.com/lab/tests', true],
  ['https://token.actions.acme.ghe.com', workflow('acme.ghe.com'), 'https://github.com/lab/tests', true],
  ['https://git.example.com/_services/token', workflow('git.example.com'), 'somewhere', true],
  ['https://gitlab.com', pipeline('gitlab.com'), 'https://gitlab.com/lab/other', false],
  ['https://gitlab.com', pipeline('gitlab.com'), 'https://gitlab.com/stranger/tests', true],
  ['https://gitlab.com', pipeline('gitlab.com'), 'gitlab.com/stranger/tests', true],
  ['https://gitlab.com', pipeline('gitlab.com'), 'https://user@GitLab.com:443/stranger/tests', true],
  ['https://gitlab.archlinux.org', pipeline('gitlab.archlinux.org'), 'https://gitlab.com/lab/tests', false],
  [
    'https://oidc.circleci.com/org/1',
    'https://circleci.com/api/v2/projects/1/pipeline-definitions/2',
    'github.com/lab/tests',
    false,
  ],
  ['https://oidc.codefresh.io', 'https://g.codefresh.io/lab/tests:1/2', 'https://github.com/lab/tests', false],
  [`${GITHUB}.example.com`, workflow('example.com'), 'https://github.com/lab/tests', false],
  ['https://accounts.example.com', 'lab@github.com', 'https://github.com/lab/tests', false],
])('by %s, %s run from %s is delegated: %s', ([issuer, identity, repository, delegated]) => {
  const allowlist = { entries: [{ class: 'partner', issuer, admits: () => true }] };
  const problems = delegationProblems({ issuer, identity, source: { repository } }, allowlist);
  expect(problems.map(({ code }) => code)).toEqual(delegated ? ['signer_delegated'] : []);
});
