import { isProposal, type WorkflowEvent } from '@evidence-ingest/actions';
import { mismatch, Problem, quote, stringAt } from '@evidence-ingest/evidence';

/** Under `pull_request_target` and `workflow_run` the job has the base repository's name and rights, whoever wrote its content. */
export function refuseUntrustedEvent({ name, payload }: WorkflowEvent, repository: string | undefined): void {
  if (isProposal(name)) throw new Problem('event_untrusted', `expected an event about merged content, got ${name}`);
  if (name !== 'workflow_run') return;

  const trigger = stringAt(payload, 'workflow_run', 'event');
  // A run that another run started no longer shows where the chain began.
  if (trigger === undefined || trigger === 'workflow_run' || isProposal(trigger)) {
    throw new Problem(
      'event_untrusted',
      `expected a workflow_run about merged content, got one started by ${quote(trigger)}`,
    );
  }
  const source = stringAt(payload, 'workflow_run', 'head_repository', 'full_name');
  if (source === undefined || source.toLowerCase() !== repository?.toLowerCase())
    throw mismatch('event_untrusted', 'repository of the workflow_run', repository, source);
}
