import { expect, test } from 'vitest';
import { ctrf } from '../../../../test/support/evidence.ts';
import { refusalOf } from '../../../../test/support/in-process.ts';
import { shipped } from '../../../../test/support/packing.ts';

const REFUSED = 'phase_summary_mismatch';
const steps = (...outcomes) => ({ outcomes: outcomes.map((outcome) => ({ phase: 'performance', outcome })) });

test.for([
  [['success'], ['passed'], undefined],
  [[0], ['passed'], undefined],
  [['success'], ['failed'], undefined],
  [['failure'], ['passed', 'failed'], undefined],
  [[130], ['other'], undefined],
  [['skipped'], undefined, undefined],
  ...['failure', 'cancelled', 'skipped', 1, -9, undefined].map((outcome) => [
    [outcome],
    ['passed', 'skipped'],
    REFUSED,
  ]),
  [[5], [], REFUSED],
  [['failure', 'success'], ['passed'], REFUSED],
  [['failure'], undefined, REFUSED],
  [['success'], undefined, REFUSED],
])('steps that ended with %j, over the tests %j: %s', async ([outcomes, statuses, code]) => {
  // A failure in another phase explains nothing.
  const files = {
    'ctrf/deployment.json': ctrf('deployment', ['failed']),
    'ctrf/performance.json': statuses && ctrf('performance', statuses),
  };
  expect(await refusalOf(() => shipped(files, steps(...outcomes)))).toBe(code);
});

test.for([
  ['<testcase name="a"/>', steps(), true],
  ['<testcase name="a"/>', steps(0), false],
  ['<testcase name="a"><failure/></testcase>', steps(), false],
])('JUnit with %s and %j warns that only it says so: %s', async ([testcase, options, warns]) => {
  const { warned } = await shipped({ 'ctrf/performance.xml': `<testsuite>${testcase}</testsuite>` }, options);
  expect(warned.includes('leave no trace')).toBe(warns);
});

test.for([
  [['success'], ['failed'], true],
  [[0], ['other'], true],
  [['success'], ['passed'], false],
  [['success', 'failure'], ['failed'], false],
  [[], ['failed'], false],
])(
  'steps that ended with %j, over the tests %j, warn of unrecognized reruns: %s',
  async ([outcomes, statuses, warns]) => {
    const { warned } = await shipped({ 'ctrf/performance.json': ctrf('performance', statuses) }, steps(...outcomes));
    expect(warned.includes('reran failed tests')).toBe(warns);
  },
);
