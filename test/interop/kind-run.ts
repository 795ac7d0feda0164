// A run on a kind cluster, in the shapes that `aicr recipe` and jest's CTRF reporter write.

/** It names no operating system. */
export const KIND_RECIPE = `kind: RecipeResult
apiVersion: aicr.nvidia.com/v1alpha1
metadata:
  version: 1.0.0
  appliedOverlays:
    - base
    - kind
criteria:
  service: kind
  accelerator: h100
  intent: training
  os: any
  platform: any
constraints:
  - name: K8s.server.version
    value: '>= 1.33'
`;

const jestTest = (title, status, duration) => ({
  name: `operator ${title}`,
  duration,
  status,
  rawStatus: status,
  type: 'unit',
  filePath: '/checks/operator.test.js',
  retries: 0,
  flaky: false,
  suite: 'operator.test.js > operator',
});

/** Its `suite` is a string, where the dashboard wants a list. */
export const JEST_REPORT = JSON.stringify({
  reportFormat: 'CTRF',
  specVersion: '0.0.0',
  timestamp: '2026-01-05T10:00:00.250Z',
  generatedBy: 'jest-ctrf-json-reporter',
  results: {
    tool: { name: 'jest' },
    summary: {
      tests: 2,
      passed: 1,
      failed: 1,
      pending: 0,
      skipped: 0,
      other: 0,
      start: 1767607200000,
      stop: 1767607200250,
    },
    tests: [jestTest('becomes ready', 'passed', 180), jestTest('labels every node', 'failed', 42)],
  },
});
