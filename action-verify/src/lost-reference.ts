// A runner empties a job output that holds a masked value. A called workflow cannot tell that from an input that was
// left empty on purpose, and to take the pointers instead would end green without the caller's bundle.
import path from 'node:path';
import { isRecord, LIMITS, parseYaml, Problem, valueAt, yamlText } from '@evidence-ingest/evidence';
import { readFile, type Host } from '@evidence-ingest/io';

/** Whether an expression anywhere in `value` reads that context. */
const uses = (context: string, value: unknown): boolean =>
  new RegExp(`(?<![\\w.-])${context}[.[]`, 'i').test(yamlText(value));

/** A value that was typed, or comes from an input or variable, cannot have been lost. */
function mayBeLost(workflow: unknown, input: string): boolean {
  const jobs = valueAt(workflow, 'jobs');
  const callers = Object.values(isRecord(jobs) ? jobs : {}).filter((job) => valueAt(job, 'with', input) !== undefined);
  // Either a person filled in the workflow's own form, or the value came through a workflow that we cannot see.
  if (callers.length === 0) return valueAt(workflow, 'on', 'workflow_dispatch', 'inputs', input) === undefined;
  return callers.some((job) => {
    const value = valueAt(job, 'with', input);
    return uses('needs', value) || (uses('matrix', value) && uses('needs', valueAt(job, 'strategy')));
  });
}

/** Call it when the reusable workflow's `input` arrived empty. */
export async function refuseLostReference(input: string, { env, workspace }: Host): Promise<void> {
  const file = /\.github\/workflows\/[^@]+/.exec(env['GITHUB_WORKFLOW_REF'] ?? '')?.[0] ?? '';
  const workflow = await readFile(path.join(workspace, file), LIMITS.document, 'input_invalid')
    .then((bytes) => parseYaml(bytes, file, 'input_invalid').value)
    .catch(() => undefined);
  if (!mayBeLost(workflow, input)) return;
  throw new Problem('input_invalid', `expected a reference in ${input}, got none`, {
    remedy: `The runner drops a job output that holds a masked value, so hand over only the digest. To ingest the pointers, leave ${input} out or give scope.`,
  });
}
