import { expect, test } from 'vitest';
import { refusalOf } from '../../test/support/in-process.ts';
import { scratch } from '../../test/support/scratch.ts';
import { refuseLostReference } from './lost-reference.ts';

const env = { GITHUB_WORKFLOW_REF: 'acme/aicr/.github/workflows/caller.yml@refs/heads/a@b' };
const refusalIn = (files) => refusalOf(() => refuseLostReference('bundle_ref', { env, workspace: scratch(files) }));
const refusalFor = (workflow) => refusalIn({ '.github/workflows/caller.yml': workflow });
const passing = (value, more = '') => `jobs:\n  ingest:\n${more}    with:\n      bundle_ref: ${value}\n`;
const matrixOf = (source) => `    strategy:\n      matrix:\n        ref: \${{ fromJSON(${source}) }}\n`;

test.for([
  ["a job's output", passing('${{ needs.validate.outputs.bundle }}')],
  ['one on a line of its own', passing('\n        ${{ needs.validate.outputs.bundle }}')],
  ['one at the start of a line in a block', passing('|\n        ${{\n        needs.validate.outputs.bundle }}')],
  ['one by index', passing("${{ NEEDS['validate'].outputs.bundle }}")],
  ['one as a fallback', passing('${{ inputs.bundle || needs.validate.outputs.bundle }}')],
  ['a matrix made of one', passing('${{ matrix.ref }}', matrixOf('needs.list.outputs.refs'))],
  ['a workflow in between', 'jobs: {ingest: {with: {reference: x}}}'],
  ['a file that is no YAML', '{'],
])('an empty reference from %s may have been lost', async ([, workflow]) => {
  expect(await refusalFor(workflow)).toBe('input_invalid');
});

test("an empty reference may have been lost if the caller's file is not there", async () => {
  expect(await refusalIn({})).toBe('input_invalid');
});

test.for([
  ['an input', passing('${{ inputs.bundle }}')],
  ['an input called needs', passing('${{ github.event.inputs.needs.ref }}')],
  ['a variable, in a job that needs another', passing('${{ vars.BUNDLE }} # needs.x', '    needs: [build]\n')],
  ['an empty string', passing("''")],
  ['no value', passing('')],
  ['a matrix of variables', passing('${{ matrix.ref }}', matrixOf('vars.REFS'))],
  ["the workflow's own form", 'on: {workflow_dispatch: {inputs: {bundle_ref: {type: string}}}}'],
])('an empty reference from %s was meant', async ([, workflow]) => {
  expect(await refusalFor(workflow)).toBeUndefined();
});
